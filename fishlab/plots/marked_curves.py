"""A per-recruit curve, with reference points marked on it."""

from collections.abc import Mapping

import holoviews as hv
import numpy as np

from fishlab.errors import InputError
from fishlab.plots import frames, samples, style
from fishlab.plots.frames import Result
from fishlab.plots.samples import Levels


def marked_curve(
    result: Result,
    variable: str = "spr",
    *,
    marks: Mapping[str, float],
    levels: Levels | None = None,
    title: str = "",
) -> hv.Overlay:
    """A quantity along its one dimension, with an upright line to it from each of `marks`.

    `marks` names places on that dimension, such as ``{"today": 0.3, "Fmax": points.f_max}``. One
    that is infinite or beyond the curve keeps its legend entry but has no line. `levels` names
    dashed horizontal lines, in the variable's own units.
    """
    array = frames.pick(result, variable).squeeze()
    if array.ndim != 1:
        raise InputError(
            f"a curve needs one dimension with two or more values; {array.name or 'the array'} "
            f"has {dict(array.sizes)}. Choose from the others with .sel(...)."
        )
    along = str(array.dims[0])
    array = array.sortby(along)
    axis = frames.axis(array, along)
    x, y = style.shown(axis).values, style.shown(array).values
    paths = []
    for name, mark in marks.items():
        place = samples.scale_of(axis) * float(mark)
        place = place if x[0] <= place <= x[-1] else np.nan
        paths.append(
            {"x": [place] * 2, "y": [0, np.interp(place, x, y)], "name": style.plain(name)}
        )
    colours = {style.plain(name): c for name, c in style.colours("mark", marks).items()}
    named = samples.levels_of(result, array, levels)
    layers = [
        hv.Contours(paths, ["x", "y"], "name").opts(
            color="name", cmap=colours, line_width=2, show_legend=True
        ),
        hv.Curve((x, y)).opts(color=style.INK, line_width=2),
        *style.reference_lines(named, x[0] + 0.7 * np.ptp(x)),
    ]
    ylim = frames.room_for(y, named.values())
    return frames.frame(layers, title, axis, array, len(marks), legend_cols=4, ylim=ylim)
