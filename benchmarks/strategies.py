"""The eleven geelbek strategies x 1000 replicates: fishlab beside a plain NumPy loop.

Run with: python benchmarks/strategies.py (in a git clone)
"""

import os
import subprocess
import sys
import tempfile
from itertools import count

import numpy as np
import xarray as xr
from release import COMMIT, first_release
from scipy import stats
from timing import in_turn, report

import fishlab as fl

REPLICATES = 1000
E, SSW, SE = range(3)
HARVEST = np.array([[0.14, 0.05, 0.06], [0, 0.17, 0.18], [0, 0.10, 0.14]])
AGES = np.arange(13) + np.arange(3)[:, None] / 3
START, MIDDLE = (1124.011 * (1 - np.exp(-0.27 * (AGES + t + 0.723))) for t in (0, 1 / 6))
START_WEIGHT, MIDDLE_WEIGHT = 8.42e-12 * START**3.01, 8.42e-12 * MIDDLE**3.01
FECUNDITY = START_WEIGHT[0] * np.clip((np.arange(13) - 4) / 2, 0, 1)
TO_E, TO_SE = fl.ogive(START, 779.6, 19.5), fl.ogive(START, 705.4, 44.0)

VARY = {
    "stocks.geelbek.natural_mortality": stats.lognorm(s=0.1, scale=0.38),
    "stocks.geelbek.recruitment.steepness": stats.uniform(0.75, 0.2),
    "stocks.geelbek.growth.linf": stats.norm(1124, 30),
}

COLD = """
import resource, sys, time
import fishlab as fl
model, began = fl.load("geelbek"), time.perf_counter()
fl.simulate(model, replicates=1000)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.perf_counter() - began, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
"""


def move(n: np.ndarray, period: int) -> None:
    """Geelbek's migration, on numbers over (replicate, region, age)."""
    if period == 0:
        n[:, SE] += n[:, E] * 0.5 * TO_SE[0]
        n[:, SSW] += n[:, E] * (1 - 0.5 * TO_SE[0])
        n[:, E] = 0
        return
    eastwards, homewards = n[:, SSW] * TO_SE[period], n[:, SE] * TO_E[period] * (period == 2)
    n[:, SSW] -= eastwards
    n[:, SE] += eastwards - homewards
    n[:, E] += homewards


def numpy_loop(model: fl.Model, unfished: np.ndarray) -> np.ndarray:
    """Loop over strategies, years and periods, with the replicates in one array."""
    noise = np.exp(np.random.default_rng(1).normal(-0.18, 0.6, (101, REPLICATES)))
    depletion = np.empty((len(model.strategies), REPLICATES, 101))
    catch = np.empty((*depletion.shape, 3, 3))
    for s, rule in enumerate(model.strategies.values()):
        managed = HARVEST * (1 if rule.effort is None else rule.effort)
        for period, region in rule.closed:
            managed[model.periods.index(period), model.regions.index(region)] = 0
        n = np.tile(unfished, (REPLICATES, 1, 1))
        for y, year in enumerate(range(1950, 2051)):
            limit = 400 if year < 1992 else 600 if year < 2020 else rule.min_size or 600
            selected = fl.ogive(MIDDLE, (limit + 0.757) / 1.06, 27.7)
            taken = (HARVEST if year < 2020 else managed)[:, :, None] * selected[:, None]
            d = depletion[s, :, y] = n[:, E] @ ((1 - 0.6 * taken[0, E]) * FECUNDITY) / 3500
            n[:, E, 0] = unfished[E, 0] * 3.4 * d / (0.15 + 3.25 * d) * noise[y]
            for p in range(3):
                weight = np.exp(-0.38 / 6) * taken[p] * MIDDLE_WEIGHT[p]
                catch[s, :, y, p] = (n * weight).sum(axis=2)
                n *= (1 - taken[p]) * np.exp(-0.38 / 3)
                move(n, p)
            n[:, :, 1:] = n[:, :, :-1].copy()
            n[:, :, 0] = 0
    return depletion


def main() -> None:
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": empty}
        cold = subprocess.check_output([sys.executable, "-c", COLD], env=environment, text=True)
    report("first run, with compilation", float(cold.split()[0]), "s")
    report("peak memory of that process", float(cold.split()[1]), "MB", below=450)

    model = fl.load("geelbek")
    unfished = fl.equilibrium(model, fl.Regulation(effort=0)).numbers.values[0]
    ours = fl.simulate(model, replicates=REPLICATES).depletion.values
    medians = [np.median(runs[:, :, -1], axis=1) for runs in (ours, numpy_loop(model, unfished))]
    np.testing.assert_allclose(*medians, rtol=0.05)  # the same model, with other draws

    seeds = count()

    def simulate(**options: object) -> xr.Dataset:
        return fl.simulate(model, replicates=REPLICATES, seed=next(seeds), **options)

    with first_release() as theirs:
        theirs('model = fl.load("geelbek")')
        slow, then, fast, single, loaded, varied = in_turn(
            lambda: numpy_loop(model, unfished),
            lambda: theirs(f"fl.simulate(model, replicates={REPLICATES})"),
            simulate,
            lambda: simulate(threads=1),
            lambda: simulate().load(),
            lambda: simulate(vary=VARY),
        )
    report("NumPy loop", slow, "s")
    report(f"fl.simulate at {COMMIT}", then, "s")
    report("fl.simulate", fast, "s")
    report("  speed-up over NumPy", slow / fast, "x", above=20)
    report("  on one thread", slow / single, "x")
    report("  with every strategy's copy of the past read as well", slow / loaded, "x")
    report("fl.simulate, with M, steepness and Linf varied", varied, "s")
    report("  over the cost with nothing varied", varied / fast, "x", below=4)


if __name__ == "__main__":
    main()
