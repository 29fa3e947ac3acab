"""Fitting the 2006 hake model, and simulating its reference set.

Run with: python benchmarks/fitting.py
"""

import numpy as np
from timing import median_seconds, report

import fishlab as fl
from fishlab.assessment.free_parameters import expand
from fishlab.assessment.optimiser import STEP, Problem


def main() -> None:
    hake, models = fl.load("hake-2006"), fl.reference_set("hake-2006")
    cold = median_seconds(lambda: fl.fit(hake, progress=False), repeats=1)
    report("cold fit of 116 parameters", cold, "s", below=30)
    some = ["unfished_biomass", "steepness"]
    refit = median_seconds(lambda: fl.fit(hake, some, progress=False), repeats=5)
    report("refit of K and steepness, from the cold start", refit, "s", below=1)

    problem = Problem(hake, expand(hake, hake.fit.free, cold=False), {})
    x, nudges = problem.start, STEP * np.eye(len(problem.start))
    plain = median_seconds(lambda: [problem.at(x - nudge).nll for nudge in nudges], repeats=3)
    report("one gradient, by a whole evaluation for each parameter", plain, "s")
    ours = median_seconds(lambda: problem.gradient(x), repeats=5)
    report("one gradient and Hessian, as fl.fit takes them", ours, "s")

    pooled = median_seconds(lambda: fl.simulate(models, fl.OMP2007(), 100), repeats=5)
    report("OMP-2007, 24 models x 100 replicates x 21 years", pooled, "s", below=1.5)


if __name__ == "__main__":
    main()
