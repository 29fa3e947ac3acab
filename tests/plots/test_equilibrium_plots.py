"""The equilibrium plots: what they draw, that they follow a slider, and what they refuse."""

import holoviews as hv
import numpy as np
import pytest
import xarray as xr
from bokeh.models import GlyphRenderer, Text

import fishlab as fl
from fishlab import plots

MODEL = fl.load("geelbek")
TODAY = fl.equilibrium(MODEL)
SURFACE = fl.sweep(MODEL, effort=np.linspace(0, 1.5, 31), min_size=np.arange(400, 1101, 25))


def layers(plot, kind):
    hv.render(plot)
    return [layer for layer in plot if type(layer) is kind]


def lines(plot):
    (drawn,) = layers(plot, hv.Contours)
    return {path["name"]: path["y"] for path in drawn.data}


def contours(plot):
    points = layers(plot, hv.Curve)[0].array()
    pieces = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    return [piece[1:] for piece in pieces if len(piece) > 1]


def texts(figure):
    renderers = [r for r in figure.select(GlyphRenderer) if isinstance(r.glyph, Text)]
    return sorted(text for r in renderers for text in r.data_source.data.get("text", []))


def bowl(x, y):
    """x^2 + y^2, whose contours are circles."""
    return xr.DataArray(np.add.outer(x**2, y**2), {"across": x, "up": y}, name="height")


def test_grid_reads_like_a_table_and_sums_over_age():
    cells = {"region": ["north", "south"], "period": ["wet", "dry"], "age": [1, 2]}
    fish = xr.DataArray([[[100, 20], [3, 4]], [[50, 6], [0, 0]]], cells, name="numbers")
    plot = plots.grid(fish, labels={"wet": "Rains"})
    drawn = layers(plot, hv.Labels)[0].dframe().set_index(["x", "y"]).text.to_dict()
    assert drawn == {(0, 0): "120", (1, 0): "56", (0, -1): "7", (1, -1): "0"}
    assert hv.render(plot).yaxis[0].major_label_overrides == {0: "wet Rains", -1: "dry"}


def test_grid_shows_fractions_as_percentages_and_owns_up_to_gaps():
    rate = xr.DataArray([0.25, np.nan], {"period": [1, 2]}, name="rate", attrs={"units": "1"})
    figure = hv.render(plots.grid(rate))
    assert (texts(figure), figure.title.text) == (["25.0", "n/a"], "Rate (%)")


def test_movement_draws_the_five_published_routes():
    routes = lines(plots.movement(TODAY))
    assert set(routes) == {
        *("P1: E to SSW", "P1: E to SE", "P2: SSW to SE", "P3: SSW to SE", "P3: SE to E")
    }
    length = 1124.011 * (1 - np.exp(-0.27 * (np.arange(13) + 2 / 3 + 0.723)))
    assert routes["P3: SE to E"] == pytest.approx(100 / (1 + np.exp(-(length - 779.6) / 19.5)))
    assert list(lines(plots.movement(TODAY, period="P2"))) == ["P2: SSW to SE"]


def test_curves_adds_up_the_years_catch_and_leaves_zeros_off_a_log_axis():
    cells = {"period": ["a", "b"], "age": [1, 2, 3]}
    catch = xr.DataArray([[5, 0, 1], [5, 0, 2]], cells, name="catch_numbers")
    np.testing.assert_array_equal(lines(plots.curves(catch))["all"], [10, 0, 3])
    np.testing.assert_array_equal(lines(plots.curves(catch, log=True))["all"], [10, np.nan, 3])


@pytest.mark.parametrize(
    "x", [np.linspace(0, 3, 61), np.linspace(3, 0, 61), 3 * np.linspace(0, 1, 61) ** 1.5]
)
def test_contours_of_a_bowl_are_circles_however_the_axis_is_spaced(x):
    plot = plots.heat_map(bowl(x, np.linspace(0, 5, 81)), levels={"rim": 4, "absent": 99})
    (path,) = contours(plot)
    assert np.hypot(*path.T) == pytest.approx(2, abs=0.01)
    assert texts(hv.render(plot)) == ["rim 4"]
    field = plot.get(0)
    np.testing.assert_allclose(field["value"], field["x"] ** 2 + field["y"] ** 2, atol=1e-9)


def test_curves_run_along_any_numeric_dimension_in_order():
    spr = xr.DataArray([[0.2, 1.0]], {"stock": ["a"], "f": [0.5, 0]}, attrs={"units": "1"})
    assert lines(plots.curves(spr, along="f", by="stock"))["a"].tolist() == [100, 20]


def test_contours_default_to_round_values():
    plot = plots.heat_map(bowl(np.linspace(0, 3, 9), np.linspace(0, 4, 9)))
    assert texts(hv.render(plot)) == ["10", "15", "20", "5"]


def test_the_target_contour_joins_rules_that_meet_the_target():
    plot = plots.heat_map(SURFACE, marks={"today": (1, 600)})
    assert texts(hv.render(plot)) == ["limit 25%", "target 40%", "today"]
    assert layers(plot, hv.Points)[0].array().tolist() == [[1, 600]]
    for effort, size in contours(plot)[0][::8]:
        rule = fl.Regulation(effort=effort, min_size=size)
        assert fl.equilibrium(MODEL, rule).depletion.item() == pytest.approx(0.4, abs=0.005)


def test_a_mark_on_an_axis_of_fractions_is_scaled_with_it():
    surface = bowl(np.linspace(0, 1, 5), np.linspace(0, 4, 5))
    surface.across.attrs["units"] = "1"
    plot = plots.heat_map(surface, marks={"here": (0.5, 2)})
    assert layers(plot, hv.Points)[0].array().tolist() == [[50, 2]]


def test_the_yield_curve_peaks_at_msy_and_its_parts_add_up():
    curves = lines(plots.yield_curve(fl.sweep(MODEL, effort=np.linspace(0, 1.5, 151)), mark=1))
    assert curves["total"].max() == pytest.approx(fl.reference_points(MODEL).msy.item(), rel=1e-3)
    assert curves["total"] == pytest.approx(curves["E"] + curves["SSW"] + curves["SE"])


@pytest.mark.parametrize(
    "draw",
    [
        lambda k: plots.grid(k * TODAY.catch),
        lambda k: plots.curves(k * TODAY.catch_numbers, log=True),
        lambda k: plots.movement(k * TODAY.movement),
        lambda k: plots.heat_map(k * SURFACE.depletion),
        lambda k: plots.yield_curve(k * SURFACE.catch.sel(min_size=600)),
    ],
)
@pytest.mark.parametrize("start", [0, 1])
def test_a_live_plot_goes_between_a_stock_and_an_empty_sea(draw, start):
    pipe = hv.streams.Pipe(data=draw(start))
    live = hv.renderer("bokeh").get_plot(hv.DynamicMap(lambda data: data, streams=[pipe]))
    pipe.send(draw(1 - start))
    fresh = hv.render(draw(1 - start))
    assert texts(live.state) == texts(fresh)
    assert live.state.y_range.end == pytest.approx(fresh.y_range.end)


def test_a_title_stays_text():
    title = hv.render(plots.grid(TODAY, title="{label} $$x$$")).title.text
    assert "$$" not in title
    assert title.replace("\u2060", "") == "{label} $$x$$"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.grid(TODAY, "biomas"), "Did you mean 'biomass'"),
        (lambda: plots.grid(MODEL), "got a Model"),
        (lambda: plots.grid(TODAY, "depletion"), "no period or region"),
        (lambda: plots.grid(SURFACE), "cannot be summed over effort"),
        (lambda: plots.grid(TODAY, "selectivity"), "cannot be summed over age"),
        (lambda: plots.grid(TODAY, "length"), "cannot be summed over age"),
        (lambda: plots.grid(TODAY.isel(region=[])), "selection is empty"),
        (lambda: plots.curves(TODAY, "numbers"), r"choose one with .sel\(period"),
        (lambda: plots.curves(TODAY, "catch"), "needs the dimension 'age'"),
        (lambda: plots.curves(TODAY, by="regoin"), "Did you mean 'region'"),
        (lambda: plots.movement(TODAY, period="P4"), "unknown period"),
        (lambda: plots.movement(SURFACE), "several regions"),
        (lambda: plots.heat_map(SURFACE.sel(effort=0)), "needs two dimensions"),
        (lambda: plots.heat_map(TODAY.catch), "must be numbers"),
        (lambda: plots.heat_map(SURFACE.depletion * np.nan), "every value is missing"),
        (lambda: plots.heat_map(SURFACE, marks={"today": 1}), "today"),
        (lambda: plots.yield_curve(SURFACE), "has effort, min_size"),
        (lambda: plots.yield_curve(TODAY), "follows one lever"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(fl.InputError, match=message):
        call()


def test_a_contour_name_moves_out_of_the_way_of_a_mark():
    surface = bowl(np.linspace(0, 3, 61), np.linspace(0, 3, 61))

    def place(**options):
        plot = plots.heat_map(surface, levels={"rim": 4}, **options)
        return layers(plot, hv.Labels)[0].array([0, 1])[0]

    usual = place()
    moved = place(marks={"today": tuple(usual)})
    assert np.hypot(*moved) == pytest.approx(2, abs=0.01)
    assert np.hypot(*(moved - usual)) > 0.2


@pytest.mark.parametrize(
    ("level", "log"),
    [(50, False), (2.01, False), (-5, False), (0.5, False), (5000, True), (1e-6, True)],
)
@pytest.mark.parametrize("plot", ["curves", "marked_curve"])
def test_a_level_beyond_the_data_stays_in_view_with_room_for_its_name(plot, level, log):
    array = xr.DataArray([1.9, 2.0], {"age": [1, 2]})
    options = {"log": log} if plot == "curves" else {"marks": {"here": 1.5}}
    view = hv.render(getattr(plots, plot)(array, levels={"far": level}, **options)).y_range
    scale = np.log if options.get("log") else np.array
    low, high, line, top = scale([view.start, view.end, level, 2])
    assert low < line < high - 0.05 * (high - low) and top < high
