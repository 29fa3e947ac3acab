"""A von Bertalanffy curve fitted to the ages and lengths of single fish."""

from dataclasses import dataclass, field
from typing import Any
from warnings import warn

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from fishlab.biology.growth import VonBertalanffy
from fishlab.errors import InputError, InputWarning, require_known
from fishlab.summary import summary_table

PARAMETERS = ("linf", "k", "t0")
VAGUE = 0.25
"""Linf counts as not pinned down once its 95% interval reaches this share to either side."""

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class GrowthFit:
    """A fitted curve, with standard errors and 95% intervals. Lengths are in `growth.unit`.

    `covariance` has rows and columns linf, k and t0. `fish` is the sample, with each `residual`.
    `notes` repeats any warning, and is empty when the data settle the curve.
    """

    growth: VonBertalanffy
    linf_se: float
    k_se: float
    t0_se: float
    linf_interval: Interval
    k_interval: Interval
    t0_interval: Interval
    residual_se: float
    notes: tuple[str, ...]
    covariance: pd.DataFrame = field(repr=False)
    fish: xr.Dataset = field(repr=False)

    def length_interval(self, age: Any) -> tuple[np.ndarray, np.ndarray]:
        """The 95% interval of the mean length at each age, by the delta method."""
        age = np.asarray(age, dtype=float)
        slopes = _slopes(self.growth, age)
        se = np.sqrt(np.abs((slopes @ self.covariance.to_numpy() * slopes).sum(axis=-1)))
        reach, mean = _t(self.fish.age.size) * se, self.growth.length(age)
        return np.maximum(mean - reach, 0), mean + reach

    def _repr_html_(self) -> str:
        unit, age = self.growth.unit or "unit not given", self.fish.age
        names = (f"Linf ({unit})", "K (per year)", "t0 (years)")
        rows = {}
        for name, key in zip(names, PARAMETERS, strict=True):
            low, high = getattr(self, f"{key}_interval")
            top = f"to {high:.4g}" if np.isfinite(high) else "upwards"
            rows[name] = (
                f"{getattr(self.growth, key):.4g}, standard error "
                f"{getattr(self, f'{key}_se'):.2g}, 95% interval {low:.4g} {top}"
            )
        rows[f"scatter ({unit})"] = f"standard deviation {self.residual_se:.3g}"
        if self.notes:
            rows["caution"] = " ".join(self.notes)
        return summary_table(
            f"Growth of {age.size:,} fish aged {age.min():.3g} to {age.max():.3g}", rows
        )


def fit_growth(fish: xr.Dataset, *, pool: bool = False) -> GrowthFit:
    """Fit L = Linf (1 - exp(-K (age - t0))) to single fish, by unweighted least squares.

    `fish` is from `read_length_at_age`: `age` in years and `length`, whose unit the curve takes.
    A sample of several sexes, years or sites is refused unless `pool` is true. No starting values
    are needed. With J the curve's derivatives at each fish, the covariance is
    (J'J)^-1 RSS / (n - 3), and an interval is the estimate plus or minus Student's t standard
    errors. There is a warning when the data cannot pin down Linf or K. If a straight line fits as
    well as the curve (F test, 5%), Linf's interval has no upper end.

    >>> age = np.arange(1, 9)
    >>> length = (60 * (1 - np.exp(-0.4 * age))).round(1)
    >>> fit = fit_growth(xr.Dataset({"age": ("fish", age), "length": ("fish", length)}))
    >>> round(fit.growth.linf), round(fit.growth.k, 1)
    (60, 0.4)
    """
    age, length = _checked(fish, pool)
    linf, k, t0, line_rss = _least_squares(age, length)
    growth = VonBertalanffy(linf=linf, k=k, t0=t0, unit=fish["length"].attrs.get("units") or None)
    residual = length - linf * (1 - np.exp(-k * (age - t0)))
    rss, t = residual @ residual, _t(age.size)
    variance = rss / (age.size - 3)
    # Inverting J's triangular factor keeps the digits that forming J'J would lose.
    root = np.linalg.inv(np.linalg.qr(_slopes(growth, age), mode="r"))
    covariance = variance * root @ root.T
    linf_se, k_se, t0_se = np.sqrt(np.diag(covariance)).tolist()
    straight = line_rss - rss < t**2 * variance
    notes = []
    if straight or t * linf_se > VAGUE * linf:
        cause = (
            "a straight line fits them as well as the curve does"
            if straight
            else f"its interval reaches {t * linf_se / linf:.0%} to either side"
        )
        notes.append(
            f"These data cannot pin down Linf: {cause}. Do not rely on Linf, K or their "
            f"intervals. Add more fish, above all older than {age.max():.3g}."
        )
    elif t * k_se > k:
        notes.append(
            "These data cannot pin down K or t0: the interval of K reaches 0. Add more fish, "
            f"above all younger than {age.min():.3g}."
        )
    for note in notes:
        warn(note, InputWarning, stacklevel=2)
    attrs = fish["length"].attrs | {"long_name": "Observed - fitted length"}
    return GrowthFit(
        growth=growth,
        linf_se=linf_se,
        k_se=k_se,
        t0_se=t0_se,
        linf_interval=(max(linf - t * linf_se, 0.0), np.inf if straight else linf + t * linf_se),
        k_interval=(0.0 if straight else max(k - t * k_se, 0.0), k + t * k_se),
        t0_interval=(t0 - t * t0_se, t0 + t * t0_se),
        residual_se=float(np.sqrt(variance)),
        notes=tuple(notes),
        covariance=pd.DataFrame(covariance, list(PARAMETERS), list(PARAMETERS)),
        fish=fish.assign(residual=(fish["length"].dims, residual, attrs)),
    )


def _t(n: int) -> float:
    return float(scipy.special.stdtrit(n - 3, 0.975))


def _slopes(growth: VonBertalanffy, age: np.ndarray) -> np.ndarray:
    """The derivatives of length by linf, k and t0, on the last axis."""
    time = age - growth.t0
    left = np.exp(-growth.k * time)
    return np.stack([1 - left, growth.linf * time * left, -growth.linf * growth.k * left], axis=-1)


def _checked(fish: xr.Dataset, pool: bool) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(fish, xr.Dataset):
        raise InputError(
            f"expected ages and lengths, but got a {type(fish).__name__}. "
            "Pass your file or table through fl.read_length_at_age first"
        )
    for name in ("age", "length"):
        require_known("variable", name, fish.variables)
        values = fish[name].values
        if values.ndim != 1 or fish[name].dims != fish["age"].dims:
            raise InputError("age and length should each have one value for each fish")
        if values.dtype.kind not in "iuf":
            raise InputError(f"{name} should be numbers. fl.read_length_at_age converts text")
        wrong = ~np.isfinite(values) | (values < 0) | ((values == 0) & (name == "length"))
        if wrong.any():
            label = fish[fish[name].dims[0]].values[wrong][0]
            raise InputError(
                f"fish {label} has the {name} {values[wrong][0]:g}. Correct it or leave it out"
            )
    for key, labels in fish.coords.items():
        if not pool and key not in ("age", "length", *fish.dims):
            kinds = pd.unique(labels.values.ravel())
            if len(kinds) > 1:
                raise InputError(
                    f"the fish differ in {key} ({', '.join(map(str, kinds[:6]))}"
                    f"{', ...' * (len(kinds) > 6)}). Fit each part of fish.groupby({key!r}), "
                    "or give pool=True"
                )
    age, length = (fish[name].values.astype(float) for name in ("age", "length"))
    if age.size < 4 or np.unique(age).size < 3:
        raise InputError(
            "a growth curve needs at least 4 fish of 3 different ages, but the sample has "
            f"{age.size} fish of {np.unique(age).size}"
        )
    return age, length


def _least_squares(age: np.ndarray, length: np.ndarray) -> tuple[float, float, float, float]:
    """Linf, K, t0, and the residual sum of squares of a straight line.

    For a given K the curve is a straight line in 1 - exp(-K age), so only K is searched for.
    """
    ages, place, counts = np.unique(age, return_inverse=True, return_counts=True)
    time, share = ages - ages[0], counts / age.size
    centred = np.bincount(place, length) / counts - length.mean()

    def regress(x: np.ndarray) -> tuple[float, float, float]:
        """Slope, intercept and the mean square by which the line misses the mean lengths."""
        dx = x - share @ x
        slope = (share * dx) @ centred / (share @ dx**2)
        return slope, length.mean() - slope * (share @ x), share @ (centred - slope * dx) ** 2

    def misfit(log_k: float) -> float:
        return regress(-np.expm1(-np.exp(log_k) * time))[2]

    # From a curve that is all but straight to one that is level after the youngest age.
    grid = np.linspace(np.log(1e-3 / time[-1]), np.log(12 / time[1]), 60)
    best = int(np.argmin([misfit(log_k) for log_k in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    found = scipy.optimize.minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-10})
    k = float(np.exp(found.x))
    gain, first, _ = regress(-np.expm1(-k * time))
    if gain <= 1e-9 * length.mean():
        raise InputError("length does not rise with age in this sample. Check the two columns")
    if best == 0:
        raise InputError(
            "these data cannot pin down Linf: growth shows no sign of slowing by the oldest age, "
            f"{ages[-1]:.3g}. Add older fish"
        )
    if best == grid.size - 1:
        raise InputError(
            "these data cannot pin down K: the fish show no growth after the youngest age, "
            f"{ages[0]:.3g}. Add younger fish"
        )
    linf = float(first + gain)
    within = length - length.mean() - centred[place]
    line_rss = within @ within + age.size * regress(time)[2]
    return linf, k, float(ages[0] + np.log(gain / linf) / k), float(line_rss)
