"""Minimising -lnL by Gauss-Newton steps, with Levenberg-Marquardt damping and bounds.

Nearly every term is a sum of squared residuals. One set of forward differences on those
residuals therefore gives the Hessian as well as the gradient, and a fit takes tens of steps where
a quasi-Newton method takes over a thousand.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from fishlab.assessment.objective import Likelihood
from fishlab.assessment.parameters import Parameter, assign
from fishlab.errors import InputError
from fishlab.population.history import past_years
from fishlab.population.model import Model

STEP = 1e-7
STEEP = 100
"""A parameter that moves some residual this many times as fast gets a central difference."""
CORRECTIONS = 4
SETTLED = 1e-4
"""The search ends when a full Newton step promises to lower -lnL by less than this."""
CONVERGED = 0.01
"""It may stall sooner. It has converged if the promise is under this: 0.14 of an SE."""


class Rows(NamedTuple):
    """-lnL near a point, as half the sum of (residual + scale x change in value)^2."""

    value: np.ndarray  # (row, replicate)
    scale: np.ndarray
    residual: np.ndarray


def _values(point: Likelihood) -> np.ndarray:
    lanes, blocks = point.past.luck.shape[-1], []
    for term in point.all:
        if point.weight(term):
            blocks.append(term.residual)
            if term.free_variance:
                blocks.append(np.log(term.variance) + 0 * term.residual)
    return np.concatenate(blocks if lanes == 1 else [b + np.zeros(lanes) for b in blocks])


def _rows(point: Likelihood) -> Rows:
    scales, residuals = [], []
    for term in point.all:
        if root := point.weight(term) ** 0.5:
            scales.append(root / np.sqrt(term.variance) + 0 * term.residual)
            residuals.append(scales[-1] * term.residual)
            if term.free_variance:  # Fisher scoring for ln(variance)
                scales.append(root / 2**0.5 + 0 * term.residual)
                residuals.append(scales[-1] * (1 - term.residual**2 / term.variance))
    return Rows(_values(point)[:, 0], np.concatenate(scales)[:, 0], np.concatenate(residuals)[:, 0])


class Problem:
    """-lnL as a function of a vector x, which holds each parameter or its logarithm."""

    def __init__(self, model: Model, free: list[Parameter], weights: Mapping[str, float]) -> None:
        self.model, self.free, self.weights = model, free, weights
        self.log = np.array([p.log for p in free])
        self.start, self.low, self.high = (
            np.array([np.log(getattr(p, end)) if p.log else getattr(p, end) for p in free])
            for end in ("start", "low", "high")
        )

    def natural(self, x: np.ndarray) -> np.ndarray:
        """The parameters in their own units."""
        values = np.where(self.log, np.exp(x * self.log), x)
        return np.clip(values, [p.low for p in self.free], [p.high for p in self.free])

    def at(self, x: np.ndarray) -> Likelihood:
        """The likelihood at x."""
        values = {
            p.key: value for p, value in zip(self.free, self.natural(x).tolist(), strict=True)
        }
        return Likelihood(assign(self.model, values), self.weights)

    def slopes(self, x: np.ndarray, point: Likelihood) -> np.ndarray:
        """Forward differences of every row's value, over (row, parameter).

        Recruitment residuals ride the replicate axis, so one run of the history serves them all.
        """
        model, base = point.model, _values(point)
        steps = STEP * np.maximum(np.abs(x), 1)
        steps = np.where(x + steps > self.high, -steps, steps)
        ahead, behind = self.natural(x + steps).tolist(), self.natural(x - steps).tolist()
        room = (self.low <= x - steps) & (x - steps <= self.high)
        slopes, riders = np.empty((len(base), len(x))), {}

        def change(j: int, values: list[float]) -> np.ndarray:
            nudged = Likelihood(assign(model, {self.free[j].key: values[j]}), self.weights, point)
            return (_values(nudged) - base)[:, 0]

        for j, parameter in enumerate(self.free):
            words = parameter.key.split(".")
            if words[-2:-1] == ["residuals"] and not parameter.log and self._rides(parameter):
                riders[j] = (
                    int(words[-1]) - past_years(model)[0],
                    list(model.stocks).index(words[1]),
                )
            else:
                slopes[:, j] = change(j, ahead)
                # On a knife edge, the error of a forward difference is enough to stall the search.
                if np.abs(slopes[:, j]).max() > STEEP * abs(steps[j]) and room[j]:
                    slopes[:, j] = (slopes[:, j] - change(j, behind)) / 2
        if riders:
            luck = point.past.luck.repeat(len(riders), axis=-1)
            for lane, (j, cell) in enumerate(riders.items()):
                luck[(*cell, lane)] *= np.exp(steps[j])
            slopes[:, list(riders)] = _values(Likelihood(model, self.weights, luck=luck)) - base
        return np.nan_to_num(slopes / steps, posinf=0, neginf=0)

    def _rides(self, parameter: Parameter) -> bool:
        """Whether a residual acts only through its own year's recruits."""
        plan, name = self.model.fit, parameter.name.rpartition(".")[0]
        tied = any(name in formula for formula in plan.tied.values())
        return not tied and not (name in plan.free and plan.free[name].prior)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        """The slope of -lnL."""
        point = self.at(x)
        rows = _rows(point)
        return (rows.scale * rows.residual) @ self.slopes(x, point)


class Minimum(NamedTuple):
    """Where a search ended. `promise` is what a further Newton step was expected to gain."""

    x: np.ndarray
    point: Likelihood
    gradient: np.ndarray
    hessian: np.ndarray
    promise: float
    iterations: int


def minimise(
    problem: Problem, x: np.ndarray, most: int, report: Callable[[float], None]
) -> Minimum:
    """Take up to `most` steps from x, and report -lnL after each."""
    point, damping, size = problem.at(x), 1e-3, np.full(len(x), 1e-8)
    held, near = np.zeros(len(x), bool), 1e-3 * (problem.high - problem.low)
    if not np.isfinite(point.nll):
        raise InputError("-lnL has no value at the start. Is a sampled age or year never caught?")
    for iteration in range(most + 1):
        rows, slopes = _rows(point), problem.slopes(x, point)
        jacobian = rows.scale[:, None] * slopes
        hessian, gradient = jacobian.T @ jacobian, jacobian.T @ rows.residual
        # Damping follows each parameter's own curvature, but not so far as to freeze a steep one.
        most_size = 1e3 / np.where(problem.log, 1, np.maximum(np.abs(x), 1)) ** 2
        size = np.minimum(np.maximum(np.diag(hessian), 0.5 * size + 1e-8), most_size)
        room = (problem.low - x) * ~held, (problem.high - x) * ~held
        newton = _step(hessian, gradient, 1e-11 * size, room)
        promise = -float(gradient @ newton + newton @ hessian @ newton / 2)
        if promise < SETTLED or iteration == most:
            break
        best, best_x = point, x
        while best is point and damping < 1e8:
            step, last = _step(hessian, gradient, damping * size, room), np.inf
            for _ in range(CORRECTIONS):
                trial = _try(problem, x + step)
                if trial is None or not trial.nll < last - SETTLED:
                    break
                last = trial.nll
                if trial.nll < best.nll:
                    best, best_x = trial, x + step
                # Valleys are narrow and curved: aim again, allowing for the bend just measured.
                bend = rows.scale * (_values(trial)[:, 0] - rows.value - slopes @ step)
                step = _step(hessian, gradient + jacobian.T @ bend, damping * size, room)
            damping *= 10 if best is point else 0.2
        if point.nll - best.nll < SETTLED / 10:
            # Stalled at a kink. A rescaled curve has them where its decline is nearly 0.
            edge = np.minimum(x - problem.low, problem.high - x)
            kinked = (edge < near) & (np.abs(newton) > 0) & ~held
            if not kinked.any():
                break
            held, damping = held | kinked, 1e-3
        point, x, damping = best, np.clip(best_x, problem.low, problem.high), max(damping, 1e-10)
        report(point.nll)
    return Minimum(x, point, gradient, hessian, promise, iteration)


def _try(problem: Problem, x: np.ndarray) -> Likelihood | None:
    """The likelihood at x, or None if there is no such fishery."""
    try:
        point = problem.at(x)
    except InputError:
        return None
    return point if np.isfinite(point.nll) else None


def _step(
    hessian: np.ndarray,
    gradient: np.ndarray,
    ridge: np.ndarray,
    room: tuple[np.ndarray, np.ndarray],
) -> np.ndarray:
    """The step s within bounds that minimises g s + s (H + ridge) s / 2."""
    matrix, (low, high) = hessian + np.diag(ridge), room
    step = np.zeros(len(gradient))
    fixed = low == high
    held = fixed | ((low > -1e-12) & (gradient > 0)) | ((high < 1e-12) & (gradient < 0))
    for _ in range(3 * len(step)):  # an active-set method
        move, slope = np.zeros(len(step)), gradient + matrix @ step
        move[~held] = -np.linalg.solve(matrix[np.ix_(~held, ~held)], slope[~held])
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.where(move == 0, np.inf, (np.where(move > 0, high, low) - step) / move)
        step += min(max(reach.min(), 0), 1) * move
        if reach.min() < 1:
            held[reach.argmin()] = True
            continue
        pull = (
            (gradient + matrix @ step) * np.where(high - step < step - low, 1, -1) * (held & ~fixed)
        )
        if pull.max() <= 1e-9:
            break
        held[pull.argmax()] = False
    return step
