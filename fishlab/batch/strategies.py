"""The parameters of the scenario report: what they mean, and whether they can run."""

import json
from typing import Any

from fishlab.errors import InputError, require_known, within
from fishlab.model.model import Model
from fishlab.model.procedure import Strategy
from fishlab.model.regulation import Regulation
from fishlab.simulation.model_sets import members
from fishlab.simulation.record import require_memory
from fishlab.simulation.simulate import simulate
from fishlab.spec import check

TAG = "scenario"  # on the parameters cell, so that an edited copy of the report is checked too


def chosen_strategies(model: Model, given: Any) -> dict[str, Any]:
    """Strategies from a list of the model's own, or a mapping of names to settings.

    If `given` is empty, they are all of the model's.
    """
    own = dict(model.strategies) or {"status quo": Regulation()}
    if not given:
        return own
    if isinstance(given, dict):
        return {str(name): check(f"strategy {name!r}", given[name], Strategy) for name in given}
    names = [given] if isinstance(given, str) else [str(name) for name in given]
    for name in names:
        require_known("strategy", name, own)
        if names.count(name) > 1:
            raise InputError(f"the strategy {name!r} is listed twice")
    return {name: own[name] for name in names}


class Trials:
    """Tries strategies on a model, each for one replicate and only once."""

    def __init__(self, model: Model) -> None:
        self.model, self.unvaried = model, model.replace(vary={}) if model.vary else model
        self.faults: dict[str, str] = {}
        self.sizes: dict[str, int] = {}  # the numbers that one replicate yields

    def require(self, given: Any, replicates: int) -> None:
        """Refuse each strategy that this model cannot run, or results too large to hold."""
        given = given or list(chosen_strategies(self.model, []))
        if isinstance(given, dict):
            parts: list[Any] = [{name: settings} for name, settings in given.items()]
        else:
            parts = [[name] * given.count(name) for name in given]
        if faults := list(filter(None, map(self._fault, parts))):
            raise InputError("\n".join(faults))
        require_memory((self.sizes[json.dumps(part)], replicates) for part in parts)

    def require_variation(self, vary: Any, replicates: int, seed: int) -> None:
        """Refuse a wrong key under `vary`, or a value out of range in any replicate."""
        members({"": (self.model, replicates)}, seed, vary)

    def _fault(self, part: Any) -> str:
        key = json.dumps(part)
        if key not in self.faults:
            try:
                with within("strategies"):
                    chosen = chosen_strategies(self.model, part)
                    runs = simulate(self.unvaried, chosen, replicates=1)
                self.sizes[key] = sum(variable.size for variable in runs.data_vars.values())
                self.faults[key] = ""
            except InputError as error:
                self.faults[key] = str(error)
        return self.faults[key]
