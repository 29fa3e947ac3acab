"""Fitting the 2006 hake model and simulating its reference set, beside the first release.

Run with: python benchmarks/fitting.py (in a git clone)
"""

import warnings
from functools import partial

from release import COMMIT, first_release
from timing import in_turn, report

import fishlab as fl

SET_UP = 'hake, models, seed = fl.load("hake-2006"), fl.reference_set("hake-2006"), 0'
COLD_FIT = "answer = fl.fit(hake, progress=False).nll"
REFIT = 'answer = fl.fit(hake, ["unfished_biomass", "steepness"], progress=False).nll'
ONE_MODEL = "fl.simulate(hake, fl.OMP2007(), 2400, seed := seed + 1)"
WHOLE_SET = "fl.simulate(models, fl.OMP2007(), 100, seed := seed + 1)"


def main() -> None:
    warnings.simplefilter("ignore", fl.InputWarning)
    names = {"fl": fl}

    def ours(line: str) -> None:
        exec(line, names)

    with first_release() as theirs:

        def both(*lines: str, **options: int) -> list[float]:
            work = [partial(run, line) for run in (ours, theirs) for line in lines]
            return in_turn(*work, **options)

        ours(SET_UP)
        theirs(SET_UP)
        now, then = both(COLD_FIT, repeats=1, rounds=3)
        report("cold fit of 116 parameters", now, "s")
        report(f"  at {COMMIT}", then, "s")
        report("  speed-up", then / now, "x", above=5)
        report("  difference in -lnL", abs(names["answer"] - float(theirs("pass"))), "", below=0.01)

        now, then = both(REFIT)
        report("refit of K and steepness, from the cold start", now, "s", below=0.3)
        report(f"  at {COMMIT}", then, "s")

        one, pooled, one_then, pooled_then = both(ONE_MODEL, WHOLE_SET)
        report("OMP-2007, one model x 2400 replicates", one, "s")
        report(f"  at {COMMIT}", one_then, "s")
        report("OMP-2007, 24 models x 100 replicates", pooled, "s")
        report(f"  at {COMMIT}", pooled_then, "s")
        report("  the set over the one model", pooled / one, "x", below=1.5)


if __name__ == "__main__":
    main()
