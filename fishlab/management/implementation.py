"""From one TAC to what each fleet sets out to catch of each stock."""

import numpy as np
import scipy

from fishlab.management.draws import IMPLEMENTATION, MIX, Draws
from fishlab.population.history import RECENT, history, recent_effort
from fishlab.population.model import Model
from fishlab.population.quotas import limits
from fishlab.population.step import Fishing, Quota

RANDOM_MIX_YEARS = 5


class Allocation:
    """Each fleet gets its share of the TAC, and fishes the stocks in its recent ratio of F.

    The catch aimed at is TAC (1 + overcatch) exp(e - sd^2 / 2), with e normal (Rademeyer 2012).
    """

    def __init__(self, model: Model, draws: Draws) -> None:
        self.model, management, past = model, model.management, history(model)
        years = range(model.years.managed_from, model.years.last + 1)
        recent = past.outcome.catch[-RECENT:].sum(axis=(0, 1, 3, 4, 5))
        stated = [fleet.tac_share or 0.0 for fleet in model.fleets.values()]
        shares = np.array(stated) if any(stated) else recent if recent.any() else recent + 1
        self.shares = shares / shares.sum()

        sd = management.implementation_sd
        error = draws.normal((IMPLEMENTATION, 0), years) if sd else np.zeros((len(years), 1))
        self.error = (1 + management.overcatch) * np.exp(sd * error - sd**2 / 2)

        random = management.mix == "random"
        effort = past.effort[-(RANDOM_MIX_YEARS if random else RECENT) :]
        ratios = np.stack([_ratios(effort[:, :, f, 0]) for f in range(len(model.fleets))], axis=2)
        self.mix = np.tile(ratios.mean(axis=0)[..., None], (len(years), 1, 1, 1))
        if random and len(ratios) > 1:
            # A normal that is cut at two standard deviations, by squeezing its quantiles.
            tail = scipy.special.ndtr(-2)
            quantile = scipy.special.ndtr(draws.normal((MIX, 0), years, *ratios.shape[1:]))
            cut = scipy.special.ndtri(tail + (1 - 2 * tail) * quantile)
            spread = ratios.std(axis=0, ddof=1)[..., None]
            self.mix = np.maximum(self.mix + spread * cut, 0)

    def prepare(self, fishing: Fishing, most: float | None = None) -> tuple[Fishing, np.ndarray]:
        """This fishing with the model's cap on harvest, and the ceilings on effort.

        `most` is a further limit, as a multiple of today's effort.
        """
        cap, ceiling = limits(self.model, fishing, self.model.management.max_harvest)
        if most is not None:
            ceiling = np.minimum(ceiling, most * recent_effort(self.model))
        return fishing._replace(cap=cap), ceiling * fishing.landed.any(axis=(2, 3))

    def quota(self, year: int, tac: np.ndarray | float, ceiling: np.ndarray) -> Quota:
        """A year's catch for each fleet."""
        y = year - self.model.years.managed_from
        group = np.tile(np.arange(len(self.shares)), (len(ceiling), 1))
        return Quota(np.outer(self.shares, tac * self.error[y]), group, self.mix[y], ceiling)


def _ratios(effort: np.ndarray) -> np.ndarray:
    """One fleet's effort over (year, stock), relative to the last stock that it always fished."""
    always = np.flatnonzero(effort.all(axis=0))
    if always.size:
        return effort / effort[:, always[-1:]]
    return np.broadcast_to(effort.mean(axis=0) if effort.any() else 1.0, effort.shape)
