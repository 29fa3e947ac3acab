"""A 20-year carpenter projection, and how cost grows with the size of a model.

Run with: python benchmarks/scaling.py
"""

from timing import median_seconds, report

import fishlab as fl


def sized(regions: int = 3, periods: int = 12, ages: int = 27) -> fl.Model:
    """Carpenter, in a ring of regions that each pass a tenth of their fish to the next."""
    names = [f"r{number}" for number in range(regions)]
    ring = [{"from": names[i - 1], "to": name, "share": 0.1} for i, name in enumerate(names)]
    changes = {
        "stocks.carpenter.movement": ring,
        "stocks.carpenter.recruits_to": names[0],
        "stocks.carpenter.recruitment.sd": 0.5,
        "ages.last": 3 + ages,
    }
    return fl.load("carpenter").replace(changes, regions=names, periods=periods, strategies={})


def seconds(model: fl.Model, replicates: int = 200, repeats: int = 5, **rule: float) -> float:
    return median_seconds(lambda: fl.simulate(model, fl.Regulation(**rule), replicates), repeats)


if __name__ == "__main__":
    carpenter = fl.load("carpenter")
    for name, rule in [("a size limit", {"min_size": 300}), ("a quota", {"quota": 790})]:
        report(f"carpenter, {name}", 1000 * seconds(carpenter, 1, 50, **rule), "ms", below=10)
    usual = seconds(sized())
    report("3 regions x 12 periods x 27 ages x 200 replicates", 1000 * usual, "ms")
    for name, size in [("regions", 30), ("periods", 120), ("ages", 270)]:
        report(f"ten times the {name}", seconds(sized(**{name: size})) / usual, "x", below=11)
    report("ten times the replicates", seconds(sized(), 2000) / usual, "x", below=11)
