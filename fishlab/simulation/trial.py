"""Setting up a simulation: the history and the draws that all strategies share, and their plans."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fishlab.engine.history import past_control
from fishlab.engine.operating_model import OperatingModel, Stage
from fishlab.engine.projection import blank_outcome, copied, project
from fishlab.engine.reference_points import msy_points
from fishlab.engine.state import Population
from fishlab.errors import within
from fishlab.model.arrays.axes import every_array, for_replicates, from_year, side_by_side, width
from fishlab.model.arrays.fishery import as_arrays
from fishlab.model.description import Description
from fishlab.model.keys import assign
from fishlab.model.regulation import Regulation
from fishlab.simulation import draws
from fishlab.simulation.briefing import Measured
from fishlab.simulation.closed_loop import Conditions, Rule, Run, measurements, results
from fishlab.simulation.model_sets import Member
from fishlab.simulation.observation import monitoring
from fishlab.simulation.record import Record, Wanted, require_memory


class Trial(NamedTuple):
    """Every replicate at the start of management, and what each strategy is to do with it."""

    population: Population
    conditions: Conditions
    measured: list[Measured]
    stages: dict[str, list[Stage]]  # for a rule, one stage with a TAC of 1
    rules: dict[str, Rule]


def prepare(
    pooled: list[Member], wanted: Wanted, strategies: int
) -> tuple[OperatingModel, dict[str, np.ndarray], np.ndarray]:
    """The operating model, its reference points, and each replicate's place in their arrays."""
    models = tuple(member.model for member in pooled)
    widths = tuple(member.replicates if member.varied else 1 for member in pooled)
    indices = tuple(wanted.model.coords["index"]) if wanted.has_indices else ()
    if any(member.varied for member in pooled):
        shapes = wanted.memory(strategies, sum(member.replicates for member in pooled))
        require_memory([*shapes, *(_size(m, wanted) for m in pooled if m.varied)])
        operating, points = _prepared.__wrapped__(models, widths, indices, wanted.needs_ages)
    else:
        operating, points = _prepared(models, widths, indices, wanted.needs_ages)
    operating.warn_of_strain()
    copies = [member.replicates // n for member, n in zip(pooled, widths, strict=True)]
    places = np.arange(sum(widths)).repeat(np.repeat(copies, widths))
    return operating, points, places


@lru_cache(maxsize=8)
def _prepared(
    models: tuple[Description, ...], widths: tuple[int, ...], indices: tuple[str, ...], ages: bool
) -> tuple[OperatingModel, dict[str, np.ndarray]]:
    """This is remembered, since a slider or `fl.tune` runs the same models again and again."""
    operating = OperatingModel(*models, places=widths, indices=indices, detail=ages)
    points = msy_points(operating, operating.fishing(Regulation()))
    return operating, {name: points[name] for name in ("msy", "b_msy", "f_msy")}


def _size(member: Member, wanted: Wanted) -> tuple[int, int]:
    """The shape of all that a model's arrays and history will hold, going by two replicates."""
    pair = assign(member.model, {key: values[:2] for key, values in member.varied.items()})
    fishery = as_arrays(pair, pair.coords["index"])
    history = blank_outcome(fishery.fishing, len(pair.years.past), 2, wanted.needs_ages)
    sizes = [a.size // 2 for a in every_array([fishery, history]) if a.shape[-1] == 2]
    return sum(sizes), member.replicates


def set_up(
    operating: OperatingModel,
    places: np.ndarray,
    pooled: list[Member],
    strategies: dict[str, Any],
    wanted: Wanted,
) -> tuple[Trial, list[dict[str, np.ndarray]]]:
    """Draw the random numbers, run the past and plan the future.

    The past's results come too, in pieces that each have an axis of strategy of length 1.
    """
    model, fishery = operating.model, operating.fishery

    def drawn(draw: Any, *arguments: Any) -> np.ndarray:
        each = [draw(member.model, member.streams, *arguments) for member in pooled]
        return side_by_side(each, [member.replicates for member in pooled])

    # Until the first year in which anything is random, the history serves as it is.
    first_random = _first_random_year(operating)
    fixed, random = (
        range(model.years.first, first_random),
        range(first_random, model.years.last + 1),
    )
    past = Stage(
        model.years.past, fishery.fishing, past_control(fishery), fishery.management.past_tac
    )
    conditions = Conditions(
        biology=fishery.biology,
        recruitment_deviations=fishery.recruitment_deviations,
        monitoring=monitoring(operating),
        observation_errors=np.zeros((1, 1, 1, 1)),
        effort_weights=operating.today.weights[None],
        fleet_size={
            "effort": np.ones((1, 1)),
            "boat_days": fishery.fleets.boat_days[None],
            "boats": fishery.fleets.boats[None],
        },
    )
    measured, pieces = [], []
    if fixed:
        stage, outcome = from_year(
            [past._replace(years=fixed), operating.history.outcome], 0, len(fixed)
        )
        found = results(wanted, conditions, stage, outcome)
        if wanted.has_indices:
            measured.append(for_replicates(measurements(fixed, found), places))
        years = len(wanted.kept(fixed))
        kept = for_replicates(from_year(found, len(fixed) - years, years), places)
        pieces.append({n: np.broadcast_to(v, (1, years, *v.shape[1:])) for n, v in kept.items()})

    conditions = for_replicates(from_year(conditions, len(fixed)), places)
    conditions = conditions._replace(
        recruitment_deviations=drawn(draws.recruitment_deviations, random)
    )
    if fishery.indices:
        conditions = conditions._replace(observation_errors=drawn(draws.observation_errors, random))
    random_past = model.years.past[len(fixed) :]
    record = Record(wanted, 1, random_past, len(places))
    population = for_replicates(_population_in(operating, first_random), places)
    run = Run(population, conditions, record, strategy=0)
    if random_past:
        rest = for_replicates(from_year(past, len(fixed)), places)
        run.follow(rest._replace(years=random_past))
    pieces.append(record.arrays)
    run.population.numbers[:] *= drawn(draws.young_fish_errors)

    tac_errors = drawn(draws.implementation_errors)
    mix_errors = drawn(draws.mix_errors)
    if mix_errors.any():
        mix_errors = mix_errors * for_replicates(operating.allocation.mix_sd, places)
    stages = {}
    for name, strategy in strategies.items():
        with within(f"strategy {name!r}"):
            planned = operating.stages(Regulation(quota=1) if callable(strategy) else strategy)
        stages[name] = [
            _as_implemented(for_replicates(stage, places), model, tac_errors, mix_errors)
            for stage in planned
        ]
    rules = {name: strategy for name, strategy in strategies.items() if callable(strategy)}
    return Trial(run.population, run.conditions, measured + run.measured, stages, rules), pieces


def _first_random_year(operating: OperatingModel) -> int:
    """The first year with random recruitment, a simulated index or a strategy."""
    years = operating.model.years
    firsts = [years.managed_from, *(model.years.first_random for model in operating.models)]
    for index in operating.fishery.indices.values():
        if index.simulated.any():
            firsts.append(years.first + int(index.simulated.any(axis=1).argmax()))
    return min(firsts)


def _population_in(operating: OperatingModel, year: int) -> Population:
    """The population at the start of a year, with no random recruitment before it."""
    fishery, years = operating.fishery, operating.model.years
    if year == years.first:
        return operating.start
    if year == years.managed_from:
        return operating.history.end
    history = operating.history
    replicates = width(history.end)
    population = copied(history.start, replicates)
    arrays = fishery.biology, fishery.fishing, history.control, fishery.recruitment_deviations
    project(population, year - years.first, *arrays, blank_outcome(fishery.fishing, 1, replicates))
    return population


def _as_implemented(
    stage: Stage, model: Description, tac_errors: np.ndarray, mix_errors: np.ndarray
) -> Stage:
    """Under a TAC, the fleets miss their quotas, and their ratio between stocks, by these errors."""
    if np.isnan(stage.tac).all():
        return stage
    start = stage.years.start - model.years.managed_from
    tac_error, mix_error = from_year([tac_errors, mix_errors], start, len(stage.years))
    quota = stage.control.quota * tac_error[:, None, None]
    mix = np.maximum(stage.control.effort + mix_error, 0)
    return stage._replace(control=stage.control._replace(quota=quota, effort=mix))
