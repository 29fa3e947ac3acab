"""The years before management, which every strategy shares."""

import numpy as np

from fishlab.engine.history import past_control
from fishlab.engine.operating_model import OperatingModel, Stage
from fishlab.engine.projection import blank_outcome, copied, project
from fishlab.engine.state import Population
from fishlab.model.arrays.axes import from_year, width
from fishlab.simulation import draws
from fishlab.simulation.closed_loop import Conditions, Run, measurements, results
from fishlab.simulation.observation import monitoring
from fishlab.simulation.pool import Pool
from fishlab.simulation.record import Record, Wanted


def run_past(pool: Pool, wanted: Wanted) -> tuple[Run, list[dict[str, np.ndarray]]]:
    """Every replicate at the start of management, and the results so far, in runs of years.

    Until the first year in which anything is random, the operating model's history serves as it
    is. From then on, each replicate lives through the past with its own draws.
    """
    operating, fishery, years = pool.operating, pool.operating.fishery, wanted.model.years
    first_random = _first_random_year(operating)
    known, drawn = range(years.first, first_random), range(first_random, years.last + 1)
    past = Stage(years.past, fishery.fishing, past_control(fishery), fishery.management.past_tac)
    conditions = _without_draws(operating)

    from_then = pool.for_all(from_year(conditions, len(known)))._replace(
        recruitment_deviations=pool.draw(draws.recruitment_deviations, drawn),
        observation_errors=pool.draw(draws.observation_errors, drawn, len(fishery.indices)),
    )
    rest = pool.for_all(from_year(past, len(known)))._replace(years=years.past[len(known) :])
    record = Record(wanted, 1, rest.years, pool.replicates)
    run = Run(pool.for_all(_population_in(operating, first_random)), from_then, record, strategy=0)
    run.follow(rest)
    run.population.numbers[:] *= pool.draw(draws.young_fish_errors)
    if not known:
        return run, [record.arrays]

    stage = from_year(past._replace(years=known), 0, len(known))
    found = results(wanted, conditions, stage, from_year(operating.history.outcome, 0, len(known)))
    if wanted.has_indices:
        run.measured.insert(0, pool.for_all(measurements(known, found)))
    count = len(wanted.kept(known))
    kept = from_year(found, len(known) - count, count)
    first = {name: np.broadcast_to(v, (1, count, *v.shape[1:])) for name, v in kept.items()}
    return run, [first, record.arrays]


def _without_draws(operating: OperatingModel) -> Conditions:
    """The conditions from the first year on, with only the known recruitment and no errors."""
    fishery = operating.fishery
    return Conditions(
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
