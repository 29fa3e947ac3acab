"""Compute our side of every published figure, and write the tables of docs/published.md.

The page's prose is edited in place. Only what lies between its table markers is replaced.
"""

import sys
from pathlib import Path

import numpy as np

import fishlab as fl

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from printed import FIGURES, printed, within  # noqa: E402

PAGE = ROOT / "docs/published.md"
HAKES = ["paradoxus", "capensis"]


def markdown(headings, rows):
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in [headings, *rows]]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def beside(ours, published, tolerance=""):
    """Our values, to the published precision but at least 3 digits. Misses are in bold."""
    ours, texts = np.ravel(ours), published.split(" / ")
    good = within(ours, np.array(texts, float), tolerance) if tolerance else [True] * len(texts)
    cells = []
    for value, text, near in zip(ours, texts, good, strict=True):
        decimals = max(len(text.partition(".")[2]), 3 - len(str(abs(int(value))).lstrip("0")))
        cell = f"{value:.{0 if tolerance == '0' else decimals}f}"
        cells.append(cell if near else f"**{cell}**")
    return " / ".join(cells)


def figures(case, **columns):
    """A case's rows of figures.csv, with a column for each way in which we compute them."""
    rows = [
        [row.quantity, row.published]
        + [beside(ours[key], row.published, row.tolerance) for ours in columns.values()]
        + [row.tolerance or "none"]
        for key, row in FIGURES.loc[case].iterrows()
    ]
    return markdown(["quantity", "published", *columns, "tolerance"], rows)


def geelbek():
    model, size = fl.load("geelbek"), 1.06 * 648 - 0.757  # the source's ogive, as a total length
    source = model.replace({"stocks.geelbek.unfished_biomass": 1000})
    state = fl.equilibrium(source, fl.Regulation(min_size=size))
    shares = [[0.14, 0.04, 0.04], [0, 0.26, 0.20], [0, 0.09, 0.22]]
    depletion = printed("geelbek", "depletion").item() / 100
    rates = fl.harvest_from_shares(
        source, state.catch.copy(data=shares), depletion=depletion, min_size=size
    ).values
    ours = {f"catch {cell.period.item()}": cell.values[cell > 0] for cell in state.catch}
    ours |= {"depletion": 100 * state.depletion, "recruits": state.relative_recruitment}
    ours |= {"rates": rates[rates > 0], "yearly rate": state.harvest_rate}
    yield "geelbek", figures("geelbek", fishlab=ours)

    percent, rows = 100 * fl.simulate(model, replicates=1000, seed=1, since=2020).depletion, []
    for name, years, median, low, high in fl.published("geelbek").itertuples(index=False):
        ours = percent.sel(strategy=name, year=2019 + years).quantile([0.5, 0.025, 0.975]).values
        tolerance = "25%" if years == 5 else "8%"
        mine = f"{beside(ours[0], f'{median:.2f}', tolerance)} ({ours[1]:.1f} to {ours[2]:.1f})"
        rows.append([name, years, f"{median:.2f} ({low:.2f} to {high:.2f})", mine, tolerance])
    yield "strategies", markdown(["strategy", "years", "published", "fishlab", "tolerance"], rows)


def carpenter():
    model, (_, target) = fl.load("carpenter"), printed("carpenter", "reference")

    def run(model=model, **rules):
        return fl.simulate(model, fl.Regulation(**rules), 1, since=2013).squeeze()

    def solve(lever, **rules):
        base = fl.Regulation(**rules)
        return fl.what_it_takes(model, lever, biomass=target, base=base, replicates=1).control

    points, quota = fl.reference_points(model), solve("quota")
    settled = model.replace({"years.last": 2300})
    past = fl.what_it_takes(settled, "effort", depletion=0.32, replicates=1, bounds=(0.5, 1))
    from_32 = model.replace({"fleets.line.past_effort": past.control})
    ours = {
        "start": 100 * fl.simulate(model, "status quo", 1).depletion.sel(year=2012),
        "msy": points.msy,
        "f_msy": points.f_msy,
        "biomass": run().spawning_biomass[-1],
        "to target": run(boat_days=60000).spawning_biomass[-1] / target,
        "catch": [run(boat_days=days).catch.sum() / 20 for days in (60000, 75000, 90000)],
        "size": [solve("min_size", boat_days=days) for days in (60000, 90000, 120000)],
        "season": solve("boat_days", closed=[1, 2, 3]),
        "quota": [quota, run(quota=quota).boat_days.mean()],
        "reference": [run(from_32, effort=f / 0.15).spawning_biomass[-1] for f in (0, 0.12)],
    }
    equilibria = f"{points.b0.item():.0f} / {points.b_msy.item():.0f}"
    yield (
        "carpenter",
        figures("carpenter", fishlab=ours)
        + (f"\n| Bk, Bmsy (t), as equilibria | | {equilibria} | |"),
    )


def linefish():
    survey, rows = fl.linefish_survey(), []
    for row in fl.published("linefish").itertuples():
        mine, life = survey.loc[row.species], fl.species(row.species)
        estimates = fl.natural_mortality(life.growth, life.max_age)
        pairs = [
            (estimates.m.iloc[0], f"{row.m_hoenig:.3f}", "0.001"),
            (mine.natural_mortality, f"{row.m_mean:.3f}", "0.001"),
            (mine.optimum_length, f"{row.l_opt_mm:.2f}", "1"),
            (100 * mine.calculated_spr, f"{row.spr_2008_percent:.1f}", "0.6"),
            (100 * mine.change, f"{row.change_points:.1f}", "0.5"),
        ]
        cells = ["" if pair[1] == "nan" else f"{pair[1]} / {beside(*pair)}" for pair in pairs]
        rows.append([row.species, *cells])
    headings = ["Hoenig's M (0.001)", "mean M (0.001)", "Lopt, mm (1)", "SPR, % (0.6)"]
    yield "species", markdown(["species", *headings, "change in SPR, points (0.5)"], rows)

    compared = survey.drop("red stumpnose")
    counts = compared.status.value_counts()[["underexploited", "overexploited", "collapsed"]]
    tests = fl.trait_tests(compared, ["movement", "reproduction", "distribution"])
    yield "linefish", figures("linefish", fishlab={"status": counts, "categories": tests.statistic})

    found = {"linf", "capture_to_linf", "capture_to_optimum"}  # by the thesis
    rows = [
        [f"`{name}`", "yes" if name in found else "no", f"{row.statistic:.2f}", f"{row.p:.4f}"]
        for name, row in fl.trait_tests(compared).iterrows()
    ]
    yield "traits", markdown(["trait", "published: p under 0.05?", "our r", "our p"], rows)


def assessed(model, year):
    """A hake model's figures as it stands. Pairs are paradoxus and capensis."""
    found, points = fl.likelihood(model), fl.reference_points(model)
    last, terms, stocks = found.history.sel(year=year), found.terms, model.stocks.values()

    def nll(*patterns):
        return [terms.nll[terms.term.str.fullmatch(pattern)].sum() for pattern in patterns]

    def by_stock(pattern):
        return nll(*(f"{pattern}, {stock}" for stock in HAKES))

    return {
        "k": points.b0,
        "h": [stock.recruitment.steepness for stock in stocks],
        "msy": points.msy,
        "b_msy": points.b_msy,
        "b_msy/k": points.depletion_msy,
        "b": last.spawning_biomass,
        "b/k": last.depletion,
        **{f"m{age}": [stock.natural_mortality[age] for stock in stocks] for age in (2, 5)},
        "q west": found.catchability.loc["west_summer"],
        "q south": found.catchability.loc["south_autumn"],
        "icseaf": nll("icseaf_west", "icseaf_south"),
        "glm": by_stock("glm"),
        "glm west": by_stock("glm_west"),
        "glm south": by_stock("glm_south"),
        "surveys": by_stock("(west|south)_.*"),
        "recruitment": by_stock("recruitment"),
        "ages": nll("offshore_ages", "west_summer_ages_paradoxus", "south_autumn_ages_paradoxus"),
        "total": found.nll,
    }


def assessments():
    yield "hake-2006", figures("hake-2006", fishlab=assessed(fl.load("hake-2006"), 2006))

    model = fl.load("hake-2016")
    refit = fl.fit(model, progress=False).model
    yield (
        "hake-2016",
        figures("hake-2016", loaded=assessed(model, 2016), refitted=assessed(refit, 2016)),
    )


def reference_set():
    models = fl.reference_set("hake-2006")
    now = fl.simulate(models, fl.ZeroCatch(), 1, since=2006).sel(year=2006).squeeze()
    k = [[stock.unfished_biomass for stock in model.stocks.values()] for model in models.values()]
    ours = {"k": np.median(k, 0), "msy": now.msy.median("replicate")}
    for key, share in {"b/k": 0.5, "lowest": 0, "highest": 1}.items():
        ours[key] = now.depletion.quantile(share, "replicate")
    yield "reference set", figures("reference set", fishlab=ours)
    yield from omp_2007(models)


def omp_2007(models):
    """With the settings of lesson 12."""
    stats = fl.statistics
    goal = {"stock": "paradoxus", "replicates": 20, "tolerance": 0.002}
    tight = fl.OMP2007(up=0.05, down=0.05)
    candidates = {
        "OMP-2007": (lambda x: fl.OMP2007(target_rate=x), (-0.05, 0.15), "T = {:.1%}"),
        "with 5% limits": (lambda x: tight.replace(target_rate=x), (-0.05, 0.2), "T = {:.1%}"),
        "f0.n, Schaefer": (lambda n: fl.Limited(fl.ProductionRule(n=n)), (0, 0.9), "n = {:.2f}"),
        "constant catch": (lambda kt: fl.ConstantCatch(catch=kt), (80, 160), "{:.0f} kt"),
    }
    measures = {
        "depletion in 2027": (stats.depletion(), ".0%"),
        "mean catch (kt)": (stats.mean_catch(), ".1f"),
        "catch variation": (stats.variation(), ".1%"),
        "risk": (stats.chance_below(0.1, skip=10), ".0%"),
        "collapse": (stats.chance_below(0.02), ".1%"),
    }
    rows = []
    for name, (build, bounds, form) in candidates.items():
        found = fl.tune(models, build, stats.depletion(), 0.2, bounds, **goal)
        if name == "OMP-2007":
            yield "omp-2007", figures("omp-2007", fishlab={"rate": 100 * found.control})
        runs = fl.simulate(models, found.strategy, 20, seed=2, since=2006)
        rows.append([name, form.format(found.control)])
        for statistic, style in measures.values():
            score = fl.performance(runs, statistic).query("stock != 'capensis'")
            rows[-1].append(format(score.value.item(), style))
    yield "candidates", markdown(["candidate", "tuned control", *measures], rows)


def tac_of_2011():
    indices = fl.read_indices(fl.data_file("hake/omp2011_inputs.csv"))
    shares = {"paradoxus": 0.8012, "capensis": 0.1988}
    advice = fl.OMP2011().advise(indices, year=2011, last_tac=119.8, shares=shares)
    ours = {"trend": 100 * advice.trend, "catch": advice.catch, "total": advice.total}
    yield "omp-2011", figures("omp-2011", fishlab=ours | {"tac": advice.tac})


def page():
    """The page, with every table computed afresh."""
    text = PAGE.read_text("utf-8")
    for case in [geelbek, carpenter, linefish, assessments, reference_set, tac_of_2011]:
        for name, table in case():
            start = f"<!-- table: {name} -->\n"
            before, after = text.split(start)
            text = f"{before}{start}\n{table}\n\n{after[after.index('<!-- end -->') :]}"
    return text


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
    print(PAGE)
