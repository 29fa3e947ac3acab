"""Bias and the coverage of 95% intervals, over fits to simulated data: recovery.py [SEEDS]."""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import fishlab as fl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import sampled

SEEDS = range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)


def assessment(sexes: int, **options: float) -> None:
    """Refit the made-up fishery from a wrong start."""
    truth, start = sampled.fishery(sexes), time.process_time()
    fits = [sampled.refit(truth, sampled.draw(truth, seed, **options)) for seed in SEEDS]
    rows = pd.concat(estimates for _, estimates in fits)
    error = rows.estimate - rows.true
    columns = {"bias %": error / rows.true, "covered %": error.abs() < 1.96 * rows.se}
    table = pd.DataFrame(columns).groupby("parameter", sort=False).mean()
    table.insert(1, "SD %", (error / rows.true).groupby("parameter").std())
    converged = sum(fitted.converged for fitted, _ in fits)
    seconds = (time.process_time() - start) / len(SEEDS)
    print(f"\n{sexes} sex(es), {options}: {converged} converged, {seconds:.2f} s of CPU each")
    print((100 * table).round(1).to_string())


def ageing() -> None:
    """Three readers of 600 fish: each one's bias and SD at ages 2 and 10."""
    rows, converged, start = [], 0, time.process_time()
    for seed in SEEDS:
        found = fl.fit_ageing_error(sampled.readings(seed))
        converged += found.converged
        for kind, lines in (("bias", sampled.BIAS), ("sd", sampled.SD)):
            for (reader, age), row in found.curves.sel(age=[2, 10]).to_dataframe().iterrows():
                if row[f"{kind}_se"]:
                    error = row[kind] - np.polyval(lines[reader][::-1], age)
                    rows.append((kind, reader, age, error, abs(error) < 1.96 * row[f"{kind}_se"]))
    table = pd.DataFrame(rows, columns=["of", "reader", "age", "error in years", "covered"])
    seconds = (time.process_time() - start) / len(SEEDS)
    print(f"\nAgeing error: {converged} converged, {seconds:.2f} s of CPU each")
    print(table.groupby(["of", "reader", "age"]).mean().round(3).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", fl.InputWarning)
    assessment(1)
    assessment(1, weight=1)
    assessment(2)
    ageing()
