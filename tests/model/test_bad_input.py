"""Bad arguments and bad model files get a message that names the cause."""

import numpy as np
import pytest

import fishlab as fl
from fishlab.cases.files import DATA

GEELBEK = (DATA / "geelbek.toml").read_text(encoding="utf-8")
MODEL = fl.load("geelbek")


def run(**regulation):
    return fl.simulate(MODEL, {"mine": fl.Regulation(**regulation)}, replicates=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fl.load("gelbek"), "Did you mean 'geelbek'"),
        (lambda: fl.load("absent.toml"), "absent.toml: cannot read the file"),
        (lambda: fl.load(None), "a model's name or a file's path"),
        (lambda: run(effort=-1), "effort: should be greater than or equal to 0"),
        (lambda: run(effort=np.nan), "effort: should be a finite number"),
        (lambda: run(effort="half"), "effort: should be a valid number"),
        (lambda: run(effort=True), "effort: should be a valid number"),
        (lambda: run(efort=1), "Did you mean 'effort'"),
        (lambda: run(effort=10), "'mine': the harvest rate would be 1.8 in P2, SE"),
        (lambda: run(closed=[("P2", "SWS")]), "'mine': closed: unknown region.*Did you mean 'SSW'"),
        (lambda: run(closed=[("E", "P1")]), "the period comes first"),
        (lambda: run(closed=("P1", "E")), r"write \[\('P1', 'E'\)\]"),
        (lambda: run(closed=[("P1", "E", "SE")]), "is a .period, region. pair"),
        (lambda: run(min_size=1500), "1500 mm, but the fish grow only towards 1191 mm"),
        (lambda: run(min_size=80), "Give it in mm"),
        (lambda: fl.Regulation(0.5), "give each argument by name"),
        (lambda: fl.simulate("geelbek"), "expected a model, from fl.load"),
        (lambda: fl.simulate(MODEL, ["moratorum"]), "Did you mean 'moratorium'"),
        (lambda: fl.simulate(MODEL, ["moratorium"] * 2), "listed twice"),
        (lambda: fl.simulate(MODEL, [fl.Regulation()]), "each strategy needs a name"),
        (lambda: fl.simulate(MODEL, {}), "no strategies"),
        (lambda: fl.simulate(MODEL, {1: fl.Regulation()}), "name should be some text"),
        (lambda: fl.simulate(MODEL, {"a": 0.5}), "strategy 'a': expected a fl.Regulation"),
        (lambda: fl.simulate(MODEL, replicates=0), "replicates: should be greater"),
        (lambda: fl.simulate(MODEL, replicates=2.5), "replicates: should be a valid integer"),
        (lambda: fl.simulate(MODEL, replicates=10**7), "GB. Use fewer replicates"),
        (lambda: fl.simulate(MODEL, seed=-1), "seed: should be greater"),
        (lambda: fl.simulate(MODEL, since=1900), "between 1950 and 2050"),
        (lambda: fl.performance(MODEL), "expected the result of fl.simulate"),
        (lambda: fl.statistics.chance_above(40), "level: should be less than or equal to 1"),
        (lambda: fl.sweep(MODEL, effort=[1, -1]), "effort: should be greater"),
        (lambda: fl.sweep(MODEL, effort=[1, 9]), "harvest rate would be"),
        (lambda: fl.reference_points(MODEL, fl.Regulation(closed=MODEL.periods)), "no fishing"),
        (lambda: fl.harvest_from_shares(MODEL, {"P1": {"E": 1}}), "one overall level"),
        (lambda: fl.harvest_from_shares(MODEL, {"P1": 0.2}, depletion=0.1), "add up to 0.6"),
        (
            lambda: fl.harvest_from_shares(MODEL, {"P2": {"E": 0.5, "SE": 0.5}}, depletion=0.1),
            "E has too few fish in P2",
        ),
        (lambda: MODEL.replace({"stocks.gelbek.growth.k": 1}), "Did you mean 'geelbek'"),
        (lambda: MODEL.replace({"stocks.geelbek.growth.kk": 1}), "Did you mean 'k'"),
        (lambda: fl.VonBertalanffy(linf=60, k=-0.2), "k: should be greater than 0"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(fl.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 99", "format 99.*Upgrade fishlab"),
        ("format = 1", "", "version is missing. It should be format = 1"),
        ("k = 0.27", "k = 0,27", r"not valid TOML.*at line \d+"),
        ("steepness", "stepness", "stocks.geelbek.recruitment: .*Did you mean 'steepness'"),
        ("steepness = 0.85", "steepness = 1.2", "steepness should be above 0.2 and at most 1"),
        ("steepness = 0.85", "steepness = 0.2", "recruitment.steepness: should be greater"),
        ("= 0.38", "= -0.38", "natural_mortality: should be greater than 0, but is -0.38"),
        ("= 0.38", "= nan", "natural_mortality: should be a finite number"),
        ("= 0.38", '= "0.38"', "natural_mortality: should be a valid number"),
        ("unfished_biomass = 3500", "", "stocks.geelbek.unfished_biomass: this is required"),
        ('length = "mm"', 'length = "inch"', "units.length: should be 'mm', 'cm' or 'm'"),
        ("linf = 1124.011", "linf = 112.4", "movement: l50 is 705.4 mm.*the same unit"),
        ("by_age = { 4 = 0, 5 = 0.5, 6 = 1 }", "l50 = 1200", "maturity: l50 is 1200 mm"),
        ("scale = 0.5", "scale = 1.5", "movement.0.share.scale: should be less than or equal"),
        ('share = "rest"', "share = 0.8", "leave E in P1 add up to 1.3"),
        ('to = "SSW"', 'to = "SW"', "movement: unknown region 'SW'. Did you mean 'SSW'"),
        ('recruits_to = "E"', "", "recruits_to: with several regions"),
        ("E = 0.14", "E = 14", "harvest rate would be 14 in P1, E"),
        ("P2 = { SSW", "P4 = { SSW", "fleets.line.rate: unknown period or region 'P4'"),
        ("1992 = 600", "2092 = 600", "2092 comes after management starts"),
        ("last = 2050", "last = 2010", "years: .*first < managed_from <= last"),
        ('"SSW", "SE"]', '"SSW", "P1"]', "its own name"),
        ('[["P1", "E"]]', '[["P1", "East"]]', "strategies.close E in P1: closed: unknown region"),
    ],
)
def test_bad_files(tmp_path, old, new, message):
    assert old in GEELBEK
    path = tmp_path / "mine.toml"
    path.write_text(GEELBEK.replace(old, new), encoding="utf-8")
    with pytest.raises(fl.InputError, match=f"mine.toml: .*{message}"):
        fl.load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_loads_however_it_was_saved(tmp_path, encoding, recwarn):
    path = tmp_path / "geelbek.toml"
    path.write_text(GEELBEK.replace("east", "côte est"), encoding=encoding, newline="\r\n")
    model = fl.load(path)
    assert model.labels["E"] == "côte est"
    assert model.replace(labels=MODEL.labels) == MODEL
    assert any("read as Windows-1252" in str(w.message) for w in recwarn) == (encoding == "cp1252")


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "big.toml").write_bytes(b"#" * 6_000_000)
    with pytest.raises(fl.InputError, match="6 MB, and the limit is 5 MB"):
        fl.load(tmp_path / "big.toml")


def test_a_stock_that_never_spawns_is_refused():
    with pytest.raises(fl.InputError, match="no mature fish"):
        fl.equilibrium(MODEL.replace({"spawning.period": "P2"}))


def test_whole_periods_and_regions_can_be_closed():
    cells = [(period, "SE") for period in MODEL.periods]
    assert run(closed="SE").equals(run(closed=cells))
    assert run(closed=["P1"]).equals(run(closed=[("P1", "*")]))


def test_text_in_a_model_stays_text():
    html = MODEL.replace(title="<script>x</script>")._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
