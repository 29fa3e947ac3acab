"""A fitted growth curve among its fish."""

from typing import Any

import holoviews as hv
import numpy as np

from fishlab.biology.growth import VonBertalanffy
from fishlab.datalimited.growth_fit import GrowthFit
from fishlab.errors import InputError
from fishlab.plots import style

MOST_POINTS = 3000


def growth_curve(
    fit: GrowthFit,
    truth: VonBertalanffy | None = None,
    *,
    max_age: float = 0,
    title: str = "",
) -> Any:
    """The fish, the fitted curve and the 95% band of its mean, with any `truth` dashed.

    The curves run on to `max_age` if no fish is that old. A large sample is thinned for drawing,
    and the legend says so.
    """
    if not isinstance(fit, GrowthFit):
        raise InputError(f"expected the result of fl.fit_growth; got a {type(fit).__name__}.")
    age, length = fit.fish["age"].values, fit.fish["length"].values
    step = -(-age.size // MOST_POINTS)
    ages = np.linspace(0, max(age.max(), max_age), 100)
    blue, orange = style.PALETTE[:2]
    fish = hv.Scatter((age[::step], length[::step]), label="fish" + f" (1 in {step})" * (step > 1))
    band = hv.Area((ages, *fit.length_interval(ages)), vdims=["y", "upper"], label="95% band")
    fitted = fit.growth.length(ages)
    layers = [
        fish.opts(color=style.GREY, alpha=0.5, size=4),
        band.opts(color=blue, alpha=0.25, line_alpha=0),
        hv.Curve((ages, fitted), label="fitted").opts(color=blue, line_width=2),
    ]
    top = max(length.max(), fitted.max())
    if truth is not None:
        true = (truth.to(fit.growth.unit) if fit.growth.unit else truth).length(ages)
        layers.append(hv.Curve((ages, true), label="true").opts(color=orange, line_dash="dashed"))
        top = max(top, true.max())
    return style.finish(
        hv.Overlay(layers),
        title,
        xlabel="Age (years)",
        ylabel=style.label(fit.fish["length"]),
        xlim=(0, 1.03 * ages[-1]),
        ylim=(0, 1.2 * top),
        legend_position="bottom_right",
        legend_opts={"border_line_alpha": 0, "padding": 2, "spacing": 0},
    )
