"""A 100 x 100 yield isopleth with a selectivity ogive.

Run with: python benchmarks/isopleth.py
"""

import numpy as np
from timing import median_seconds, report

import fishlab as fl

if __name__ == "__main__":
    life, f, sizes = fl.species("carpenter"), np.linspace(0, 1, 100), np.linspace(150, 550, 100)
    seconds = median_seconds(lambda: fl.per_recruit(life, f, sizes), repeats=50)
    report("100 x 100 isopleth, 30 ages", 1000 * seconds, "ms", below=20)
