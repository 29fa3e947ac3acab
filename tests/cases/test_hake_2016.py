"""The 2016 hake model against Rademeyer and Butterworth (2017), and the engine's lengths and sexes.

Pairs are paradoxus and capensis. "Independent" figures are those of a separate implementation of
the same equations, which should agree far more closely than the published ones.
"""

import numpy as np
import pytest
import scipy
from fisheries import tiny
from printed import agrees, printed
from pytest import approx

import fishlab as fl

HAKE = fl.load("hake-2016")
K = "stocks.paradoxus.unfished_biomass"
YEARS = range(1917, 2017)


def with_k(log_k):
    return HAKE.replace({K: float(np.exp(log_k))})


def b2016(result):
    return result.history.spawning_biomass.sel(year=2016).values


def require_published_state(result, k, msy, biomass):
    points = fl.reference_points(result.model)
    for key, ours in {"k": points.b0, "msy": points.msy, "b_msy": points.b_msy}.items():
        assert agrees("hake-2016", key, ours), key
    assert 90 < b2016(result)[0] < 150
    assert b2016(result)[1] == approx(printed("hake-2016", "b")[1], rel=0.1)
    assert [*points.b0.values, *points.msy.values] == approx([*k, *msy], rel=0.01)
    assert b2016(result) == approx(biomass, rel=0.01)


def test_the_forward_run_gives_table_b1():
    require_published_state(fl.likelihood(HAKE), [538.7, 211.7], [113.6, 67.3], [135, 142])


@pytest.mark.parametrize(
    ("key", "pattern", "independent"),
    [
        ("glm west", "glm_west, .*", [-56.6, -44.2]),
        ("glm south", "glm_south, .*", [-53.2, -30.9]),
        ("surveys", "(west|south)_.*", [-12.8, -26.0]),
        ("icseaf", "icseaf_.*", [-28.9, -10.7]),
        ("recruitment", "recruitment, .*", [3.83, 4.75]),
    ],
)
def test_the_forward_run_gives_table_1(key, pattern, independent):
    terms = fl.likelihood(HAKE).terms
    terms = terms[terms.term.str.fullmatch(pattern)]
    ends = ["west", "south"] if key == "icseaf" else HAKE.stocks
    nll = [terms.nll[terms.term.str.endswith(end)].sum() for end in ends]
    assert agrees("hake-2016", key, nll)
    assert nll == approx(independent, abs=0.06)


def test_both_forms_of_msy():
    published, taken = (fl.reference_points(HAKE, equation=form) for form in (None, "model"))
    assert published.b_msy.values == approx([156, 36.6], rel=0.01)
    assert taken.msy.values == approx([134, 81], abs=0.5)
    assert taken.b_msy.values == approx([135, 28], abs=0.5)
    # The second is what the fleets can really take.
    recent = HAKE.replace({"management.msy_years": None, "management.msy_equation": "model"})
    points = fl.reference_points(recent).sel(stock="paradoxus")
    state = fl.equilibrium(recent, fl.Regulation(effort=points.effort_msy)).sel(stock="paradoxus")
    assert [state.catch.sum(), state.f] == approx([points.msy.item(), points.f_msy.item()])


def test_retuning_k_to_the_six_indices():
    def misfit(log_k):
        terms = fl.likelihood(fl.set_parameters(HAKE, {K: float(np.exp(log_k))})).terms
        return terms.nll[terms.term.str.fullmatch("(glm|west|south)_.*paradoxus")].sum()

    best = min(np.arange(6.28, 6.32, 0.004), key=misfit)
    found = scipy.optimize.minimize_scalar(
        misfit, bounds=(best - 0.004, best + 0.004), options={"xatol": 1e-6}
    )
    assert found.x == approx(6.28918, abs=1e-5)
    assert np.log(HAKE.stocks["paradoxus"].unfished_biomass) == approx(found.x, abs=2e-6)


@pytest.mark.parametrize(("log_k", "biomass"), [(6.2885, 70), (6.29, 163), (6.316, 220)])
def test_the_knife_edge(log_k, biomass):
    assert b2016(fl.likelihood(with_k(log_k)))[0] == approx(biomass, abs=0.5)


def test_the_cap_is_reported():
    with pytest.warns(fl.InputWarning, match="paradoxus cannot supply its recorded catch"):
        fl.simulate(with_k(6.286), fl.ZeroCatch(), 1)
    # Two fleets that together want all of the oldest age can make up their catch from younger fish.
    fleet = {"catch": {2000: 80}, "selectivity": {"by_age": {1: 0.2, 2: 0.2, 3: 1}}}
    with pytest.warns(fl.InputWarning, match="the most allowed of some age, 95%, in 2000"):
        runs = fl.simulate(tiny(fleets={"a": fleet, "b": fleet}), fl.ZeroCatch(), 1)
    assert runs.catch.sel(year=2000).sum() == approx(160)


@pytest.mark.parametrize("cold", [False, True])
def test_the_refit_to_the_indices(cold):
    zeros = dict.fromkeys(range(1985, 2017), 0.0)
    start = {K: 553} | {f"stocks.{name}.recruitment.residuals": zeros for name in HAKE.stocks}
    fitted = fl.fit(HAKE.replace(start if cold else {}), progress=False)
    assert fitted.converged and len(fitted.estimates) == 2 + 64 + 3
    require_published_state(fitted, [538, 210], [113.6, 66.5], [127, 142])


def by_hand(name):
    """One stock's history from the published equations, with nothing of the engine."""
    stock, age, length = HAKE.stocks[name], np.arange(16.0), np.arange(1.0, 106)
    m = 0.375 + 0.375 * (6 / (age.clip(2, 5) + 1) - 1)

    def shares(sex, t):
        mu = sex.growth.linf * (1 - np.exp(-sex.growth.k * (age + t - sex.growth.t0)))
        sd = np.interp(age, list(sex.length_sd), list(sex.length_sd.values())) / mu
        below = scipy.stats.lognorm.cdf(length[:-1] + 0.5, sd[:, None], scale=mu[:, None])
        return np.diff(below, prepend=0, append=1)

    def gear(curves, year, new=None):
        s = np.zeros((2, 1, 105))
        for x, sex in enumerate(["female", "male"]):
            for c in curves:
                mine = c.stock == name and c.sex in (None, sex) and c.gear in (None, new)
                if mine and (c.from_year or 0) <= year <= (c.to_year or 3000):
                    late = 5 / 9 if year < 1977 else np.clip((year - 1984) / 9, 0, 1)
                    share = 1 if c.blend == 1 else late if c.blend[1993] else 1 - late
                    sd = np.where(length > c.peak, c.right, c.left)
                    s[x] += share * c.scale * np.exp(-0.5 * ((length - c.peak) / sd) ** 2)
        return s

    start, middle = (np.array([shares(sex, t) for sex in (stock, stock.male)]) for t in (0, 0.5))
    w = np.array([[sex.weight.a * length**sex.weight.b / 1e9] for sex in (stock, stock.male)])
    mature = 1 / (1 + np.exp(-(length - stock.maturity.l50) / stock.maturity.width))
    eggs = (start[0] @ mature) * (start[0] @ w[0, 0]) * (age > 0)
    alive = np.exp(-np.append(0, m[:-1].cumsum()))
    alive[-1] /= 1 - np.exp(-m[-1])
    k, curve = stock.unfished_biomass, stock.recruitment
    beta = np.log(5 * curve.steepness) / (k**curve.gamma * (1 - 5**-curve.gamma))
    alpha = np.exp(beta * k**curve.gamma) / (alive @ eggs)
    n, rows = np.array([alive, alive]) * k / (alive @ eggs), []
    for year in YEARS:
        b, sd = n[0] @ eggs, np.interp(year, [2012, 2016], [0.45, 0.1])
        luck = np.exp(curve.residuals[year] - sd**2 / 2) if year >= 1985 else 1
        n[:, 0] = alpha * b * np.exp(-beta * b**curve.gamma) * luck
        u = np.zeros((2, 16))
        for fleet in HAKE.fleets.values():
            if catch := fleet.catch.get(name, {}).get(year):
                s = gear(fleet.selectivity, year) * middle
                u += s.sum(axis=2) * catch / ((s * w).sum(axis=2) * n * np.exp(-m / 2)).sum()
        autumn, t = HAKE.indices["south_autumn"], 4.5 / 12
        s = gear(autumn.selectivity, year, "new" if year in autumn.new_gear else "old")
        survey = (s * start * w).sum(axis=2) * n * np.exp(-m * t) * (1 - t * u)
        s = gear(HAKE.fleets["offshore_south"].selectivity, year)
        cpue = (s * middle * w).sum(axis=2) * n * np.exp(-m / 2) * (1 - u / 2)
        ratio = autumn.gear_ratio[name] if year in autumn.new_gear else 1
        rows.append((n, b, survey.sum() * ratio, cpue.sum()))
        left = n * np.exp(-m) * (1 - u)
        n = np.column_stack([[0, 0], left[:, :-2], left[:, -2:].sum(axis=1)])
    return map(np.array, zip(*rows, strict=True))


@pytest.mark.parametrize("name", HAKE.stocks)
def test_the_sexed_step_against_plain_numpy(name):
    numbers, spawners, survey, cpue = by_hand(name)
    runs = fl.simulate(HAKE, fl.ZeroCatch(), 1, numbers=True).squeeze()
    past = runs.sel(stock=name, year=list(YEARS))
    assert past.numbers.dims == ("year", "sex", "age")
    # The knife edge magnifies the rounding of the file's 4/9 and 5/9.
    assert past.numbers.values == approx(numbers, rel=1e-5)
    assert past.spawning_biomass.values == approx(spawners, rel=1e-5)
    assert past.recruits.values == approx(numbers[:, :, 0].sum(axis=1), rel=1e-5)
    for index, biomass in {"south_autumn": survey, "glm_south": cpue}.items():
        q = past.expected_indices.sel(index=index).values / biomass
        assert q == approx(q[0], rel=1e-5)


@pytest.mark.parametrize("plus_group", [False, True])
def test_identical_sexes_are_one_stock_with_half_its_spawners(plus_group):
    one = fl.load("geelbek").replace({"ages.plus_group": plus_group})
    half = one.stocks["geelbek"].unfished_biomass / 2
    two = one.replace({"stocks.geelbek.male": {}, "stocks.geelbek.unfished_biomass": half})
    ours, theirs = (fl.simulate(m, fl.Regulation(effort=0.5), 3, numbers=True) for m in (two, one))
    assert ours.numbers.sum("sex").values == approx(theirs.numbers.values)
    assert ours.catch.values == approx(theirs.catch.values)
    assert ours.spawning_biomass.values == approx(theirs.spawning_biomass.values / 2)
    assert fl.reference_points(two).msy == approx(fl.reference_points(one).msy)


def test_males_can_die_faster():
    model = tiny({"stocks.fish.male": {"natural_mortality": np.log(4)}})
    state = fl.equilibrium(model, fl.Regulation(effort=0))
    assert state.numbers.values / 1000 == approx(np.array([[400, 200, 100], [400, 100, 25]]))


def test_a_size_limit_acts_on_each_length_class():
    fish = fl.at_length(HAKE)
    kept = (fish.selectivity * fish.length_share).sel(length=slice(45, None)).sum("length")
    state = fl.equilibrium(HAKE, fl.Regulation(min_size=45))
    assert state.selectivity.values == approx(kept.transpose(*state.selectivity.dims).values)
    landed = (fish.selectivity * fish.length_share * fish.weight).where(fish.length >= 45)
    catch = (state.catch_numbers * landed.sum("length") / kept).sum(["sex", "age"])
    assert catch.values == approx(state.catch.values)


def test_the_longline_peak_moves_in_2000_and_2006():
    where = {"stock": "paradoxus", "sex": "male", "fleet": "longline_west", "age": 5}
    curves = (fl.at_length(HAKE, year).selectivity.sel(where) for year in (1999, 2000, 2006, 2030))
    assert [curve.idxmax("length") for curve in curves] == [80, 74, 72, 72]


@pytest.mark.parametrize(
    ("discards", "past", "future"),
    [
        ({"ratio": 1}, [0.4, 0.4], [0.4, 0.4]),
        ({"ratio": 1, "to_year": 2000}, [0.4, 0.4], [0.2, 0.2]),
        ({"selectivity": {"by_age": {1: 0.5, 2: 0}}, "to_year": 2000}, [0.3, 0.2], [0.2, 0.2]),
        ({"ratio": 0.5, "from_year": 2001}, [0.2, 0.2], [0.3, 0.3]),
    ],
)
def test_discards_die_but_are_not_landed(discards, past, future):
    model = tiny({"fleets.boats.past_effort": 1, "fleets.boats.discards": discards})
    runs = fl.simulate(model, fl.Regulation(), 1, numbers=True).squeeze()
    n = runs.numbers.values
    assert 1 - 2 * n[1:3, 1:] / n[:2, :2] == approx(np.array([past, future]))
    assert runs.catch.values == approx(0.2 * n.sum(axis=1) / 2**0.5 / 1000)
    state = fl.equilibrium(model)
    assert state.catch_numbers.values == approx(0.2 * state.numbers.values / 2**0.5)


def test_omp_2011_reads_its_four_indices():
    runs = fl.simulate(HAKE, {"OMP": fl.OMP2011()}, 20, since=2016).squeeze("strategy")
    assert runs["index"].values.tolist() == ["glm_west", "glm_south", "west_summer", "south_autumn"]
    future = runs.sel(year=slice(2017, None))
    assert np.isfinite(future.indices).all()
    assert (future.catch.sum(["stock", "fleet"]) + future.shortfall).values == approx(future.tac)
    change = runs.tac.values[:, 1:] / runs.tac.values[:, :-1]
    assert 0.75 <= change.min() < 1 < change.max() < 1.1 + 1e-9
    for name in runs["index"].values:
        drifting = HAKE.replace({f"indices.{name}.drift": 0.1})
        assert fl.simulate(drifting, fl.OMP2011(), 20, since=2017).tac.mean() > future.tac.mean()


def test_it_can_be_saved(tmp_path):
    fl.save(HAKE, tmp_path / "copy.toml")
    assert fl.load(tmp_path / "copy.toml") == HAKE


LINE, SURVEY = "fleets.longline_west.selectivity.", "indices.west_summer."


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lengths": None}, "length_sd needs the model's `lengths`"),
        ({"stocks.capensis.length_sd": None}, "capensis: with `lengths` classes, give its"),
        ({"stocks.capensis.male": None}, "every stock a `male` table"),
        ({"stocks.capensis.male.maturity": 1}, "maturity"),
        ({"stocks.capensis.length_sd": 0}, "greater than 0"),
        ({"lengths.width": 3}, "whole number of widths"),
        ({"lengths.first": 200}, "whole number of widths"),
        ({"lengths": {"first": 100, "last": 1000, "width": 10}}, "fall in an end class"),
        ({LINE + "0.left": None}, "all of peak, left and right"),
        ({LINE + "0.l50": 30}, "only one of l50 and peak"),
        ({LINE + "0.peak": 773}, "peak is 773 cm.*same unit"),
        ({LINE + "0.sex": "f"}, "'female' or 'male'"),
        ({LINE + "0.to_year": 1990}, "no curve covers 1991 for females"),
        ({LINE + "0.to_year": 2003}, "add up to over 1 in 2000"),
        ({LINE + "0.gear": "new"}, "only for a survey with new_gear"),
        ({SURVEY + "new_gear": []}, "only for a survey with new_gear"),
        ({SURVEY + "selectivity.1.gear": "old"}, "no curve covers 2004 for females"),
        ({"fleets.inshore_south.min_size": 350}, "grow only towards 105 cm"),
        ({"fleets.inshore_south.discards": {"to_year": 2020}}, "should be in the history"),
        ({"management.msy_equation": "pope"}, "'model' or 'midyear'"),
    ],
)
def test_a_bad_model_is_refused(changes, message):
    with pytest.raises(fl.InputError, match=message):
        HAKE.replace(changes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tiny({"fleets.boats.selectivity": {"sex": "male"}}), "no `male` table"),
        (lambda: fl.equilibrium(tiny({"fleets.boats.discards": {"ratio": 5}})), "would be 1.2"),
        (lambda: fl.equilibrium(HAKE, fl.Regulation(effort=3)), "cannot pass 1"),
        (lambda: fl.reference_points(HAKE, equation="published"), "midyear"),
        (lambda: fl.at_length(tiny()), "no length classes"),
        (lambda: fl.at_length(HAKE, 1900), "between 1917 and 2036"),
    ],
)
def test_a_bad_call_is_refused(call, message):
    with pytest.raises(fl.InputError, match=message):
        call()
