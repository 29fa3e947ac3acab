"""How long it takes to read a file of single fish and fit a catch curve to it."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from timing import median_seconds, report

import fishlab as fl

GROWTH = fl.VonBertalanffy(linf=62, k=0.24, t0=-0.35, unit="cm")


def simulated_fish(rows: int, digits: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    ages = 1 + rng.exponential(1 / 0.7, rows)
    lengths = GROWTH.linf * (1 - np.exp(-GROWTH.k * (ages - GROWTH.t0)))
    return pd.DataFrame({"Year": 2020, "Region": "East", "Length (cm)": lengths.round(digits)})


def read_and_fit(path: Path) -> object:
    return fl.length_catch_curve(fl.read_lengths(path, by=[]), GROWTH, use=(22, 50))


with TemporaryDirectory() as folder:
    path = Path(folder) / "fish.csv"
    for what, rows, digits, style, goal in [
        ("100,000 fish", 100_000, 1, {}, None),
        ("1,000,000 fish", 1_000_000, 1, {}, 3),
        ("1,000,000 fish with decimal commas", 1_000_000, 1, {"sep": ";", "decimal": ","}, 3),
        ("1,000,000 fish with unrounded lengths", 1_000_000, 12, {}, 3),
    ]:
        simulated_fish(rows, digits).to_csv(path, index=False, **style)
        seconds = median_seconds(partial(read_and_fit, path), repeats=3)
        report(f"read and fit {what}", seconds, "s", below=goal)
