"""Life histories and natural mortality, against Haupt (2018), FSA and TropFishR."""

import tomllib

import numpy as np
import pytest

import fishlab as fl

PUBLISHED = fl.published("linefish").set_index("species")
CARPENTER = fl.species("carpenter")
PEER_NAMES = {
    "Hoenig": ("HoenigO", "Hoenig_joint"),
    "Hoenig, fish only": ("HoenigOF", "Hoenig_fish"),
    "Then, longevity": ("HoenigNLS", "Then_tmax"),
    "Then, growth": ("PaulyLNoT", "Then_growth"),
    "Pauly": ("PaulyL", "Pauly_Linf"),
    "Jensen": ("JensenK1", None),
}


@pytest.mark.parametrize("name", PUBLISHED.index)
def test_published_mortality_and_optimum_length(name):
    life = fl.species(name)
    assert life.mortality().mean() == pytest.approx(PUBLISHED.m_mean[name], abs=0.001)
    assert life.optimum_length() == pytest.approx(PUBLISHED.l_opt_mm[name], abs=1)


def test_the_user_is_told_where_chen_watanabe_is_unusable():
    names = [n for n in fl.species().index if "negative" in fl.species(n).mortality().method]
    assert names == ["catface rockcod", "red stumpnose", "white stumpnose"]
    life = fl.species(names[0])
    with pytest.raises(fl.InputError, match="turns negative at age"):
        fl.chen_watanabe(life.growth, life.ages)


def test_estimators_agree_with_other_packages(shared):
    cases = tomllib.loads((shared / "data/peers/expected.toml").read_text("utf-8"))["case"]
    cases = [case for case in cases if case["method"] == "natural_mortality"]
    assert len(cases) == 4
    for case in cases:
        given, rounded = case["settings"], case["peer"] == "TropFishR"
        growth = fl.VonBertalanffy(linf=10 * given["Linf"], k=given["K"], unit="mm")
        ours = fl.natural_mortality(growth, given["tmax"], given["temperature_c"]).m
        assert ours["mean"] == pytest.approx(ours[list(PEER_NAMES)].mean())
        for name, theirs in PEER_NAMES.items():
            if theirs[rounded]:
                tolerance = {"abs": 0.0005} if rounded else {"rel": 1e-4}
                assert ours[name] == pytest.approx(case["expected"][theirs[rounded]], **tolerance)


def test_a_change_of_unit_changes_no_result():
    life = CARPENTER.replace({"maturity.width": 20})
    in_mm, in_cm = fl.per_recruit(life, 0.2, 330), fl.per_recruit(life.to("cm"), 0.2, 33)
    np.testing.assert_allclose(in_mm.to_array(), in_cm.to_array())


def test_age_undoes_length():
    growth = CARPENTER.growth
    assert growth.age(growth.length(7.3)) == pytest.approx(7.3)
    assert growth.age(700) == np.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fl.species("carpentre"), "Did you mean 'carpenter'"),
        (lambda: CARPENTER.replace(maturity=700), "maturity is 700, but Linf is only 619 mm"),
        (lambda: CARPENTER.replace(natural_mortality=-0.1), "natural_mortality: should be greater"),
        (lambda: CARPENTER.replace(max_age=np.nan), "max_age: should be a finite number"),
        (lambda: CARPENTER.replace({"growth.unit": None}), "growth needs its unit"),
        (lambda: fl.natural_mortality(fl.VonBertalanffy(linf=60, k=0.2)), "with a unit"),
        (lambda: fl.natural_mortality(CARPENTER.growth, methods=["Pauly"]), "needs temperature"),
        (lambda: fl.natural_mortality(CARPENTER.growth, temperature=290), "degrees C"),
        (lambda: fl.natural_mortality(), "nothing to estimate M from"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fl.InputError, match=message):
        call()
