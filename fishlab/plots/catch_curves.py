"""Plots of a catch curve and of a capture ogive."""

from typing import Any

import holoviews as hv
import numpy as np

from fishlab.datalimited.catch_curve import CatchCurve
from fishlab.datalimited.classes import Classes, Fits
from fishlab.datalimited.selectivity import CaptureOgive
from fishlab.errors import InputError
from fishlab.plots import frames, style

_LEGEND = frames.legend(wide=False, entries=3)


def catch_curve(fit: CatchCurve, *, title: str | None = None) -> Any:
    """The log of the catch against age, with the fitted line.

    Points that were used are filled. Hovering over a point shows its class, its count, and why
    it was left out. Classes that have no logarithm or no age cannot be drawn.
    """
    _require(fit, CatchCurve, "fl.age_catch_curve or fl.length_catch_curve")
    points = fit.points.dropna(subset=["age", "log_catch"])
    ends = points[points["used"]].iloc[[0, -1]]
    by_length = fit.growth is not None
    table = {
        "x": points["age"].to_numpy(),
        "y": points["log_catch"].to_numpy(),
        "class": points.index.to_numpy(),
        "count": points["count"].to_numpy(),
        "reason": np.where(points["used"], "used", points["reason"]),
        "point": np.where(points["used"], "used", "left out"),
    }
    dots = hv.Scatter(table, "x", list(table)[1:]).opts(
        fill_color="point",
        cmap={"used": style.PALETTE[0], "left out": "white"},
        line_color=style.PALETTE[0],
        size=8,
        hover_tooltips=[(fit.sample.dim, "@class"), ("count", "@count"), ("point", "@reason")],
    )
    line = hv.Curve((ends["age"].to_numpy(), ends["fitted"].to_numpy()))
    name = f"{fit.sample.name}: " if fit.sample.name else ""
    estimate = "Z = {:.2f} ({:.2f} to {:.2f})".format(fit.z, *fit.z_interval)
    return style.finish(
        dots * line.opts(color=style.PALETTE[1], line_width=2),
        name[:1].upper() + name[1:] + estimate if title is None else title,
        xlabel="Age from length (years)" if by_length else "Age (years)",
        ylabel="ln(catch / years in the class)" if by_length else "ln(catch)",
        padding=0.06,
        **_LEGEND,
    )


def capture_ogive(fit: CaptureOgive, *, title: str | None = None) -> Any:
    """The share caught at each length: the points from the sample, and the fitted ogive."""
    _require(fit, CaptureOgive, "fl.capture_ogive")
    points = fit.points[fit.points["used"]]
    dots = hv.Scatter((points["length"].to_numpy(), 100 * points["observed"].to_numpy()))
    line = hv.Curve((fit.sample.middle, 100 * fit.points["fitted"].to_numpy()))
    return style.finish(
        dots.opts(color=style.PALETTE[0], size=7) * line.opts(color=style.PALETTE[1], line_width=2),
        f"L50 = {fit.l50:.4g} {fit.unit or ''} ({fit.method})" if title is None else title,
        xlabel=_length_label(fit.sample),
        ylabel="Selectivity (%)",
        ylim=(-4, 104),
    )


def length_classes(fit: CatchCurve, *, title: str = "The sample") -> Any:
    """A histogram of the lengths behind a catch curve, with the classes that it used filled in."""
    _require(fit, CatchCurve, "fl.length_catch_curve")
    if fit.growth is None:
        raise InputError("this catch curve is by age, so it has no length classes.")
    sample = fit.sample
    upper = np.where(np.isinf(sample.upper), 2 * sample.middle - sample.lower, sample.upper)
    state = np.where(fit.points["used"], "used", "left out")
    count = np.nan_to_num(sample.count)
    bars = hv.Rectangles((sample.lower, 0 * count, upper, count, state), vdims="class").opts(
        fill_color="class",
        cmap={"used": style.PALETTE[0], "left out": "white"},
        line_color=style.PALETTE[0],
        show_legend=True,
    )
    labels: dict[str, Any] = {
        "xlabel": _length_label(sample),
        "ylabel": "Fish" if sample.whole else "Catch",
    }
    # Only an overlay passes on the legend's options.
    return style.finish(hv.Overlay([bars]), title, padding=(0.03, (0, 0.06)), **labels, **_LEGEND)


def _length_label(sample: Classes) -> str:
    return style.plain(f"Length ({sample.unit})" if sample.unit else "Length")


def _require(fit: object, kind: type, source: str) -> None:
    if isinstance(fit, Fits):
        raise InputError(f"these are {len(fit)} fits: choose one, as in fits[{next(iter(fit))!r}].")
    if not isinstance(fit, kind):
        raise InputError(f"expected the result of {source}; got a {type(fit).__name__}.")
