"""Samples of ages and lengths as arrays: the fish that were seen, and those a model expects."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fishlab.errors import InputError
from fishlab.population.arrays import position
from fishlab.population.fit_parts import (
    AgeLengthKey,
    AgeSample,
    Composition,
    LengthComposition,
    Sample,
)
from fishlab.population.history import History
from fishlab.population.indices import lens
from fishlab.population.model import Model
from fishlab.population.parts import Ages, Fleet, Index, Lengths
from fishlab.population.sizes import by_sex, length_shares, sample_timing, selectivity_at_length
from fishlab.population.step import EXPOSED, PRESSURE

TINY = 1e-300


def _rows(model: Model, sample: Sample) -> np.ndarray:
    """Where the sample's years lie in the history."""
    years = sample.years
    if years[0] < model.years.first or years[-1] >= model.years.managed_from:
        raise InputError(f"the years {years[0]} to {years[-1]} are not all in the history")
    return years - model.years.first


def _chosen(model: Model, sample: Sample, values: np.ndarray) -> np.ndarray:
    """The sample's own part of an array over (year, stock, sex, ...)."""
    if sample.stock is not None:
        values = values[:, position(model, "stock", sample.stock), None]
    if sample.sex is not None:
        values = values[:, :, position(model, "sex", sample.sex), None]
    return values


def _require_fish(sample: Sample, taken: np.ndarray) -> None:
    """Refuse a sample of a stock, sex or year that the gear does not catch."""
    if not taken.all():
        year = sample.years[taken.argmin()]
        raise InputError(f"{sample.fleet or sample.index} takes none of these fish in {year}")


def expected_ages(model: Model, past: History, sample: Composition) -> np.ndarray:
    """Shares by the age that is read, over (year, age group, replicate)."""
    rows = _rows(model, sample)
    detail = past.outcome.detail
    if sample.index is not None:
        view = lens(model, model.indices[sample.index])
        numbers = view.numbers(past.start.biology, detail[rows]) * view.selected[rows, ..., None]
    else:
        f = position(model, "fleet", str(sample.fleet))
        gears = [past.plan[row][0] for row in rows]
        share = np.array([gear.rate[:, f, ..., None] * gear.kept[:, f, :, None] for gear in gears])
        numbers = np.einsum("yspral,yspra->ysal", detail[rows, EXPOSED], share)
        numbers *= past.effort[rows, :, f, None]
    numbers = _chosen(model, sample, by_sex(model, numbers, 2)).sum(axis=(1, 2))
    _require_fish(sample, numbers[..., 0].any(axis=1))
    return shares(reading(sample, model.ages) @ numbers)


def age_groups(sample: AgeSample, ages: Ages) -> np.ndarray:
    """The ages that a sample tells apart. The two ends take all the fish beyond them."""
    young, old = sample.ages or (ages.first, ages.last)
    if young < ages.first or old > ages.last:
        raise InputError(f"ages should lie between {ages.first} and {ages.last}")
    return np.arange(young, old + 1)


@lru_cache(maxsize=64)
def reading(sample: AgeSample, ages: Ages) -> np.ndarray:
    """The chance that a fish is put in each group, over (age group, true age)."""
    groups = age_groups(sample, ages)
    chances = np.zeros((len(groups), ages.last + 1 - ages.first))
    for age in range(ages.first, ages.last + 1):
        if sample.ageing_error and age not in sample.ageing_error:
            raise InputError(
                f"ageing_error has no row for the true age {age}. It needs the ages {ages.first} "
                f"to {ages.last}: fl.fit_ageing_error takes oldest={ages.last}"
            )
        for read, chance in sample.ageing_error.get(age, {age: 1.0}).items():
            chances[min(max(read - groups[0], 0), len(groups) - 1), age - ages.first] += chance
    return chances / chances.sum(axis=0)


@lru_cache(maxsize=64)
def observed_ages(sample: Composition) -> tuple[np.ndarray, np.ndarray]:
    """Which cells of (year, age group) have fish, and their shares of each year, as a column."""
    young, old = sample.ages
    observed = np.zeros((len(sample.observed), old - young + 1))
    for row, year in enumerate(sorted(sample.observed)):
        for age, value in sample.observed[year].items():
            observed[row, min(max(age, young), old) - young] += value
    seen = observed > 0
    return seen, (observed / observed.sum(axis=1, keepdims=True))[seen][:, None]


class Classes(NamedTuple):
    """A sample's length classes, which reach over all of the model's."""

    middles: np.ndarray
    overlap: np.ndarray  # (model's class, sample's class): the share of the first in the second
    counts: np.ndarray  # (year, class), and age group for a key


def model_lengths(model: Model) -> Lengths:
    """The model's length classes, which a sample of lengths needs."""
    if model.lengths is None:
        raise InputError("the model has no length classes: give `lengths`, and each `length_sd`")
    return model.lengths


@lru_cache(maxsize=64)
def classes(sample: LengthComposition | AgeLengthKey, lengths: Lengths, ages: Ages) -> Classes:
    """Lay the sample out on classes of its own width. Fish are even within a model's class."""
    width, edges = sample.class_width or lengths.width, lengths.edges
    listed = np.array(sorted({length for row in sample.observed.values() for length in row}))
    steps = (listed - listed[0]) / width
    for odd in listed[np.abs(steps - steps.round()) > 1e-4]:
        raise InputError(
            f"observed: {listed[0]:g} and {odd:g} are not both midpoints of classes {width:g} "
            "wide. Give the sample's `class_width`"
        )
    gap = np.gcd.reduce(steps.round().astype(int))
    if sample.class_width is None and len(listed) > 5 and gap > 1:
        raise InputError(f"the lengths are {gap * width:g} apart. Give the sample's `class_width`")
    first = int(np.floor((edges[0] - listed[0]) / width + 0.5 + 1e-6))
    last = int(np.ceil((edges[-1] - listed[0]) / width - 0.5 - 1e-6))
    if not 0 < last - first < 1000:
        raise InputError(f"a class_width of {width:g} does not give 2 to 1000 classes")
    first = max(first, int(np.floor(-listed[0] / width + 1e-6)) + 1)  # midpoints are above 0
    middles = (listed[0] + width * np.arange(first, last + 1)).round(8)
    below = np.clip((middles[:-1] + width / 2 - edges[:-1, None]) / lengths.width, 0, 1)

    groups = age_groups(sample, ages) if isinstance(sample, AgeLengthKey) else np.zeros(1, int)
    counts, outside = np.zeros((len(sample.observed), len(middles), len(groups))), 0.0
    for y, year in enumerate(sorted(sample.observed)):
        for length, cell in sample.observed[year].items():
            step = round((length - listed[0]) / width)
            for age, count in cell.items() if isinstance(cell, dict) else [(0, cell)]:
                group = min(max(age - groups[0], 0), len(groups) - 1)
                counts[y, min(max(step, first), last) - first, group] += count
                outside += count * (not first <= step <= last)
    if outside > counts.sum() / 4:
        raise InputError(
            f"{outside / counts.sum():.0%} of the fish lie outside the model's lengths, "
            f"{lengths.first:g} to {lengths.last:g}. Are both in the same unit?"
        )
    counts = counts if isinstance(sample, AgeLengthKey) else counts[..., 0]
    return Classes(middles, np.diff(below, prepend=0, append=1), counts)


def sampled_fish(
    model: Model, past: History, sample: LengthComposition | AgeLengthKey
) -> tuple[Classes, np.ndarray, np.ndarray]:
    """The classes; S_l P(l | age) over (year, class, kind); and fish over (year, kind, replicate).

    A kind is a period, stock, sex and age, with age running fastest. The fish are those alive at a
    survey. For a fleet they are F N (1 - exp(-Z)) / Z, or with Pope's equation
    F N exp(-M / 2) (1 - U / 2), where U is the harvest rate at age.
    """
    layout, rows = classes(sample, model_lengths(model), model.ages), _rows(model, sample)
    detail, life = past.outcome.detail[rows], past.start.biology
    sampler: Index | Fleet
    if sample.index is not None:
        sampler = model.indices[sample.index]
        view = lens(model, sampler)
        present = {view.period: view.numbers(life, detail)}
    else:
        f = position(model, "fleet", str(sample.fleet))
        sampler = model.fleets[str(sample.fleet)]
        rate = np.array([past.plan[row][0].rate[:, f] for row in rows])
        exposed = detail[:, EXPOSED] * (1 if life.baranov else 1 - detail[:, PRESSURE] / 2)
        fished = np.einsum("yspral,yspr,ysl->pysal", exposed, rate, past.effort[rows, :, f])
        present = dict(enumerate(fished))
    chances: list[np.ndarray] = []
    fish: list[np.ndarray] = []
    for period, numbers in present.items():
        chance = selectivity_at_length(model, sampler, sample.years, period)
        chance = chance * length_shares(model, sample_timing(model, sampler, period))
        for kept, values in ((chances, chance), (fish, by_sex(model, numbers, 2))):
            kept.append(_chosen(model, sample, values).reshape(len(rows), -1, values.shape[-1]))
    chance = (np.concatenate(chances, axis=1) @ layout.overlap).swapaxes(1, 2)
    numbers = np.concatenate(fish, axis=1)
    _require_fish(sample, (chance @ numbers[..., :1]).any(axis=(1, 2)))
    return layout, chance, numbers


def shares(numbers: np.ndarray) -> np.ndarray:
    """Scale the second axis to add up to 1."""
    numbers = numbers + TINY
    return numbers / numbers.sum(axis=1, keepdims=True)


def ages_at_length(
    model: Model, sample: AgeLengthKey, chance: np.ndarray, fish: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Shares by the age read, over (cell, age group, replicate), in `cells` of (year, class)."""
    read = reading(sample, model.ages)
    read = np.tile(read, fish.shape[1] // read.shape[1])
    years = [(read * chance[y, row, None]) @ fish[y] for y, row in enumerate(cells)]
    return shares(np.concatenate(years))
