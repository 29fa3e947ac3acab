"""Plots of what `simulate` returns.

Each takes the Dataset and the name of a variable, or a DataArray made from it. Replicates (and
the models of a reference set) are the sample; an amount is summed over periods, regions and
fleets; several stocks get a plot each.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from bokeh.models.annotations import Legend

from fishlab.errors import InputError, require_known
from fishlab.plots import samples, style
from fishlab.plots.samples import Levels, Runs


def bands(
    runs: Runs,
    variable: str = "depletion",
    *,
    interval: float = 0.95,
    since: int | None = None,
    levels: Levels | None = None,
    title: str | None = None,
    wide: bool | None = None,
) -> Any:
    """Each strategy's median through time, in a band that holds `interval` of the replicates.

    `interval=0` draws medians alone. `levels` names dashed reference lines, in the variable's own
    units; depletion gets the model's target and limit. A dotted line marks the first managed
    year. The plot is `wide` if it has more than three strategies, unless told otherwise.
    """
    if not 0 <= interval <= 1:
        raise InputError(f"interval is a fraction from 0 to 1, such as 0.95; got {interval}.")
    array = samples.from_year(samples.pick(runs, variable), since)
    marks = samples.levels_of(runs, array, levels), runs.attrs.get("managed_from")
    heading = f"Median and {100 * interval:g}% interval" if interval else "Median"

    def draw(sample: xr.DataArray, prefix: str) -> Any:
        years, colours = sample.year.values, _colours(sample)
        low, median, high = np.quantile(
            sample.values, [0.5 - interval / 2, 0.5, 0.5 + interval / 2], axis=1
        )
        outlines = [
            {"year": np.r_[years, years[::-1]], "value": np.r_[a, b[::-1]], "strategy": name}
            for name, a, b in zip(colours, low, high, strict=True)
        ]
        band = hv.Polygons(outlines, ["year", "value"], "strategy").opts(
            color="strategy", cmap=colours, fill_alpha=0.18, line_alpha=0, show_legend=False
        )
        medians = _lines(years, zip(colours, median, strict=True), colours, line_width=2)
        default = heading if sample.sizes["replicate"] > 1 else "One run"
        name = prefix + (default if title is None else title)
        return _through_time([band, medians], sample, name, wide, *marks)

    return samples.by_stock(array, draw)


def worms(
    runs: Runs,
    variable: str = "depletion",
    *,
    count: int = 5,
    since: int | None = None,
    levels: Levels | None = None,
    title: str | None = None,
    wide: bool | None = None,
) -> Any:
    """The first `count` replicates of each strategy: single futures, which a median smooths away.

    The other arguments are those of `bands`.
    """
    if not isinstance(count, int | np.integer) or count < 1:
        raise InputError(f"count is the number of replicates to draw, 1 or more; got {count!r}.")
    array = samples.from_year(samples.pick(runs, variable), since)
    array = array.isel(replicate=slice(count), missing_dims="ignore")
    marks = samples.levels_of(runs, array, levels), runs.attrs.get("managed_from")

    def draw(sample: xr.DataArray, prefix: str) -> Any:
        colours, few = _colours(sample), sample.values[:, :count]
        series = [(name, row) for name, rows in zip(colours, few, strict=True) for row in rows]
        lines = _lines(sample.year.values, series, colours, line_width=1.2, line_alpha=0.85)
        default = f"{few.shape[1]} single runs" if few.shape[1] > 1 else "One run"
        name = prefix + (default if title is None else title)
        return _through_time([lines], sample, name, wide, *marks)

    return samples.by_stock(array, draw)


def distributions(
    runs: Runs,
    variable: str = "depletion",
    *,
    year: int | None = None,
    levels: Levels | None = None,
    crosses: Levels | None = None,
    title: str | None = None,
    wide: bool = False,
) -> Any:
    """The spread of outcomes in one `year` (by default the last), with a row for each strategy.

    The dot is the median; the thick bar holds 50% of replicates and the thin one 95%. `crosses`
    maps strategies to values to compare with, such as published medians, in the variable's units.
    """
    array = samples.pick(runs, variable)
    if year is not None or "year" in array.dims:
        year = int(samples.years_of(array)[-1]) if year is None else year
        array = samples.between(array, year, year)
    else:
        array = array.expand_dims(year=[0])
    lines, scale = samples.levels_of(runs, array, levels), samples.scale_of(array)

    def draw(sample: xr.DataArray, prefix: str) -> Any:
        colours, names = list(_colours(sample).values()), list(sample.strategy.values)
        rows = -np.arange(len(names))
        q = np.quantile(sample.values[..., 0], [0.025, 0.25, 0.5, 0.75, 0.975], axis=1)
        ends = ["value", "row", "upper", "same_row"]
        layers = [
            hv.Segments((q[i], rows, q[-1 - i], rows, colours), ends, "colour").opts(
                color="colour", line_width=width
            )
            for i, width in enumerate([1.5, 7])
        ]
        dots = hv.Points((q[2], rows), ["value", "row"])
        layers.append(dots.opts(color="white", line_color=style.INK, size=7))
        if crosses:
            for name in crosses:
                require_known("strategy", name, names)
            where = [(scale * value, 0.3 - names.index(name)) for name, value in crosses.items()]
            marks = hv.Points(where, ["value", "row"])
            layers.append(marks.opts(marker="x", color=style.INK, size=8, line_width=1.5))
        if lines:
            tags = [(level, 0.45, f" {style.plain(name)}") for name, level in lines.items()]
            layers += [
                hv.VLines(list(lines.values())).opts(
                    color=style.GREY, line_dash="dashed", line_width=1
                ),
                style.line_labels(tags),
            ]
        default = "Median, 50% and 95% intervals" + (f", {year}" if year else "")
        name = prefix + (default if title is None else title)
        span = _span(q, [*lines.values(), *(scale * x for x in (crosses or {}).values())])
        return _in_rows(layers, names, 22, name, wide, xlabel=style.label(sample), xlim=span)

    return samples.by_stock(array, draw)


def catch_change(
    runs: xr.Dataset,
    baseline: str | None = None,
    *,
    by: str | None = None,
    years: tuple[int, int] | None = None,
    relative: bool = True,
    labels: Mapping[str, str] | None = None,
    title: str | None = None,
    wide: bool = False,
) -> Any:
    """Who pays: the catch that each region gains or loses against the `baseline` strategy.

    Bars are C / C_baseline - 1, or C - C_baseline unless `relative`, where C is the mean yearly
    catch over replicates and `years` (first and last; by default all the managed ones). The
    baseline is the first strategy unless named. `by` is the dimension that shares the catch: by
    default region, fleet or stock, whichever comes first. `labels` gives its members longer names.
    """
    catch = samples.pick(runs, "catch")
    names = list(catch.strategy.values)
    baseline = names[0] if baseline is None else baseline
    require_known("strategy", baseline, map(str, names))
    if len(names) < 2:
        raise InputError(f"there is nothing to compare with {baseline!r}: run a second strategy.")
    by = by or next((d for d in ("region", "fleet", "stock") if d in catch.dims), None)
    if by is None:
        by, catch = "fleet", catch.expand_dims(fleet=["whole fishery"])
    require_known(
        "dimension", by, [d for d in catch.dims if d not in ("strategy", *samples.AVERAGED)]
    )
    start, end = samples.years_of(catch)[[0, -1]]
    first, last = years or (max(int(start), runs.attrs.get("managed_from", 0)), end)
    mean = samples.between(catch, first, last).mean(
        set(samples.AVERAGED) & set(catch.dims), skipna=False
    )
    mean = mean.sum(set(mean.dims) - {"strategy", by}, skipna=False).transpose("strategy", by)
    base = mean.sel(strategy=baseline, drop=True)
    change = mean.drop_sel(strategy=baseline) - base
    if relative:  # a share of no catch is undefined, and gets no bar
        change = 100 * change / base.where(base > 0)

    colours = style.colours(by, change[by].values)
    legend = {name: style.plain((labels or {}).get(name, name)) for name in colours}
    thickness = 0.8 / len(colours)
    bars = [
        (0, (top := 0.4 - row - i * thickness) - thickness, value, top, legend[name], value)
        for row, values in enumerate(change.values)
        for i, (name, value) in enumerate(zip(colours, values, strict=True))
    ]
    layers = [
        hv.Rectangles(bars, ["value", "row", "end", "top"], [by, "change"]).opts(
            color=by,
            cmap={legend[name]: colour for name, colour in colours.items()},
            line_color=None,
            show_legend=True,
        ),
        hv.VLines([0]).opts(color=style.INK, line_width=1),
    ]
    units = "%" if relative else catch.attrs.get("units")
    return _in_rows(
        layers,
        change.strategy.values,
        max(22, 8 * len(colours)),
        f"Who gains and who pays, {first} to {last}" if title is None else title,
        wide,
        xlabel=style.plain(f"Catch against {baseline}" + (f" ({units})" if units else "")),
        xlim=_span(change.values, [-75, 75] if relative else []),
        **_legend(wide, len(colours)),
    )


def _colours(sample: xr.DataArray) -> dict[str, str]:
    chosen = style.colours("strategy", sample.strategy.values)
    return {style.plain(name): colour for name, colour in chosen.items()}


def _lines(
    years: np.ndarray, series: Iterable[tuple[str, Any]], colours: dict[str, str], **look: Any
) -> hv.Contours:
    # One element for all the lines: HoloViews' time to redraw goes by the number of elements.
    paths = [{"year": years, "value": values, "strategy": name} for name, values in series]
    return hv.Contours(paths, ["year", "value"], "strategy").opts(
        color="strategy", cmap=colours, show_legend=True, **look
    )


def _span(values: np.ndarray, levels: Iterable[float]) -> tuple[float, float]:
    """An axis from zero with room beyond every level, so that it rarely moves with a slider."""
    ends = [0.0, *(1.05 * values[np.isfinite(values)]), *(1.4 * level for level in levels)]
    return float(min(ends)), float(max(ends)) if any(ends) else 1.0


def _legend(wide: bool, entries: int) -> dict[str, Any]:
    """A legend outside the frame, where it cannot hide data."""
    look = {"border_line_alpha": 0, "padding": 2, "margin": 2, "spacing": 0 if wide else 6}

    # HoloViews' own outer positions move the legend on every frame, so the page lays out afresh.
    def move_once(plot: Any, _element: Any) -> None:
        for legend in [part for part in plot.state.center if isinstance(part, Legend)]:
            plot.state.add_layout(legend, "right" if wide else "below")

    columns = {} if wide else {"legend_cols": min(entries, 3)}
    return {"legend_opts": look, "legend_position": "top_left", "hooks": [move_once], **columns}


def _through_time(
    layers: list[Any],
    sample: xr.DataArray,
    title: str,
    wide: bool | None,
    levels: Levels,
    managed_from: int | None,
) -> Any:
    first, last = sample.year.values[[0, -1]]
    entries = sample.sizes["strategy"]
    span = _span(layers[0].dimension_values("value"), levels.values())
    wide = entries > 3 if wide is None else wide
    layers = [*layers, *style.reference_lines(levels, first)]
    if managed_from is not None and first < managed_from <= last:
        start = hv.VLines([managed_from])
        layers.append(start.opts(color=style.GREY, line_dash="dotted", line_width=1))
    return style.finish(
        hv.Overlay(layers),
        title,
        wide=wide,
        height=max(style.HEIGHT, 21 * entries + 80 if wide else 0),
        xlabel="Year",
        ylabel=style.label(sample),
        ylim=span,
        padding=0,
        **_legend(wide, entries),
    )


def _in_rows(
    layers: list[Any], names: Iterable[object], pitch: int, title: str, wide: bool, **options: Any
) -> Any:
    ticks = [(-row, style.plain(name)) for row, name in enumerate(names)]
    return style.finish(
        hv.Overlay(layers),
        title,
        wide=wide,
        # Four rows at a time, so that the page seldom jumps as strategies come and go.
        height=max(style.HEIGHT, 110 + pitch * 4 * math.ceil(len(ticks) / 4)),
        yticks=ticks,
        ylabel="",
        ylim=(0.4 - len(ticks), 0.6 + len(ticks) / 16),
        padding=0,
        **options,
    )
