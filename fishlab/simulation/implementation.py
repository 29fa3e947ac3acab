"""From a strategy to what the fleets do, which is never quite what they were told."""

from typing import Any

import numpy as np

from fishlab.engine.operating_model import Stage
from fishlab.errors import within
from fishlab.model.arrays.axes import from_year
from fishlab.model.regulation import Regulation
from fishlab.simulation import draws
from fishlab.simulation.pool import Pool


def plans(pool: Pool, strategies: dict[str, Any]) -> dict[str, list[Stage]]:
    """The stages of each strategy. A rule has one, with a TAC of 1 that its answers will multiply.

    Under a TAC, the fleets miss their quotas, and their ratios of F between stocks, at random.
    """
    operating = pool.operating
    tac_errors, mix_errors = pool.draw(draws.implementation_errors), pool.draw(draws.mix_errors)
    if mix_errors.any():
        mix_errors = mix_errors * pool.for_all(operating.allocation.mix_sd)

    def as_implemented(stage: Stage) -> Stage:
        if np.isnan(stage.tac).all():
            return stage
        start = stage.years.start - operating.model.years.managed_from
        tac_error, mix_error = from_year([tac_errors, mix_errors], start, len(stage.years))
        quota = stage.control.quota * tac_error[:, None, None]
        mix = np.maximum(stage.control.effort + mix_error, 0)
        return stage._replace(control=stage.control._replace(quota=quota, effort=mix))

    planned = {}
    for name, strategy in strategies.items():
        with within(f"strategy {name!r}"):
            stages = operating.stages(Regulation(quota=1) if callable(strategy) else strategy)
        planned[name] = [as_implemented(pool.for_all(stage)) for stage in stages]
    return planned
