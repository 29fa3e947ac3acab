"""Agreement with TropFishR and FSA. docs/catch-curves.md explains each difference in convention."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishlab as fl

pytestmark = pytest.mark.filterwarnings("ignore::fishlab.InputWarning")


@pytest.fixture
def cases(shared):
    def load(method, number):
        folder = shared / "data" / "peers"
        every = tomllib.loads((folder / "expected.toml").read_text(encoding="utf-8"))["case"]
        chosen = [case for case in every if case["method"] == method]
        assert len(chosen) == number
        for case in chosen:
            yield case["id"], pd.read_csv(folder / case["data"]), case["settings"], case["expected"]

    return load


def agree(name, ours, expected):
    for key, value in ours.items():
        assert value == pytest.approx(expected[key], rel=1e-4, abs=1e-6), f"{name}: {key}"


def estimate(fit):
    return {"Z": fit.z, "Z_se": fit.z_se, "Z_ci95": fit.z_interval}


def line(fit):
    return estimate(fit) | {"intercept": fit.intercept, "r_squared": fit.r_squared}


def ages(table, column):
    kept = [name for name in ("age", "plus_group", column) if name in table]
    return fl.read_ages(table[kept].rename(columns={column: "count"}))


def lengths(table, given):
    table = table[["length_lower", "length_upper", given["column"]]]
    unit = given["length_unit"]
    sample = fl.read_lengths(table.set_axis(["lower", "upper", "count"], axis=1), unit=unit)
    return sample, fl.VonBertalanffy(linf=given["Linf"], k=given["K"], unit=unit)


def test_regression_on_age(cases):
    for name, table, given, expected in cases("catch_curve_age", 12):
        span = given.get("ages") or [given["age_first"], given["age_last"]]
        method = "weighted" if given.get("weighted") else "regression"
        fit = fl.age_catch_curve(ages(table, given["column"]), (span[0], span[-1]), method)
        ours = line(fit)
        if given["x_is"] == "age":
            ours |= {
                "A_percent": 100 * (1 - fit.survival),
                "residual_df": fit.points.used.sum() - 2,
            }
        else:
            ours["intercept"] += fit.z / 2
        agree(name, ours, expected)


def test_a_cohort(cases):
    for name, table, given, expected in cases("catch_curve_cohort", 1):
        years = range(1974, 1981)
        sample = xr.concat([ages(table, f"catch_{y}") for y in years], pd.Index(years, name="year"))
        use = given["age_first"], given["age_last"]
        agree(name, line(fl.age_catch_curve(sample, use, cohort=given["cohort_born"])), expected)


def test_chapman_robson(cases):
    for name, table, given, expected in cases("chapman_robson", 15):
        use = given["ages"][0], given["ages"][-1]
        correction = "none" if given["zmethod"] == "original" else "bias"
        fit = fl.age_catch_curve(ages(table, "catch"), use, "chapman-robson", correction=correction)
        ours = estimate(fit)
        if given["zmethod"] == "original":
            ours["S_percent"] = 100 * fit.survival
        if given["zmethod"] == "Smithetal":  # ours, times FSA's own measure of dispersion
            rows = table[table.age.between(*use)]
            fitted = rows.catch.iloc[0] * (expected["S_percent"] / 100) ** (rows.age - use[0])
            dispersion = ((rows.catch - fitted) ** 2 / fitted).sum() / (len(table) - 1)
            ours = {"Z": fit.z, "Z_se": fit.z_se * np.sqrt(dispersion)}
        agree(name, ours, expected)


def test_length_converted_curves_and_their_ogives(cases):
    for name, table, given, expected in cases("catch_curve_length", 5):
        fit = fl.length_catch_curve(*lengths(table, given), (given["mid_first"], given["mid_last"]))
        used = fit.points[fit.points.used]
        ours = {"classes_used": list(used.length), "x": list(used.age), "y": list(used.log_catch)}
        if given["calc_ogive"]:
            ogive = fl.capture_ogive(fit)
            ours |= {"L50": ogive.l50, "L75": ogive.l75, "L95": ogive.l95}
            ours["selection_observed"] = list(ogive.points.observed.dropna())
            ours["ogive_classes_used"] = list(ogive.points.length[ogive.points.used])
        agree(name, line(fit) | ours, expected)


def test_mean_length(cases):
    for name, table, given, expected in cases("beverton_holt_z_length", 4):
        sample, growth = lengths(table, given)
        fit = fl.mean_length_z(
            sample, growth, float(sample.lower.sel(length=given["Lprime_tprime"]))
        )
        agree(name, {"Z": fit.z, "Lmean": fit.mean, "Lprime": fit.cutoff}, expected)


def test_mean_age(cases):
    for name, table, given, expected in cases("beverton_holt_z_age", 1):
        fit = fl.mean_age_z(
            xr.DataArray(table[given["column"]].values, {"age": table.age_mid.values}), 2
        )
        agree(name, {"Z": fit.z, "tmean": fit.mean, "tprime": fit.cutoff}, expected)
