"""Data drawn from a model, on which a fit can be tried against a known truth."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fishlab.assessment.terms import composition_terms, index_terms
from fishlab.errors import InputError, within
from fishlab.population.history import History, history
from fishlab.population.indices import is_combined, lens, match
from fishlab.population.model import Model, require_model
from fishlab.population.parts import EVERY
from fishlab.spec import Count, OneOrTable, Table, Whole, check

USUAL_SIZE = 200
"""The fish in a year's sample, if nothing else says how many."""

Designs = Mapping[str, Mapping[str, Any]] | None
_Size = OneOrTable[int, Annotated[Count, Field(le=10**9)]]


def simulate_data(
    model: Model,
    *,
    seed: int = 0,
    years: Iterable[int] | None = None,
    sample_size: int | None = None,
    indices: Designs = None,
    compositions: Designs = None,
) -> Model:
    """The model with its indices and samples replaced by simulated ones, drawn from its own past.

    An index is its expected value times exp(e), with e normal and of the variance that
    `fl.likelihood` gives it. Samples are multinomial. Catches and recruitment residuals are kept.

    years
        The years of every series that has no data yet. The others keep their own.
    sample_size
        The fish in each year's sample. By default counts keep their total, and the rest get 200.
    indices, compositions
        Series to add or change, by name. Each has the keys of a model file and, in place of
        `observed`, its own `years` and `sample_size` (a number, or a table by year) if need be.

    >>> import fishlab as fl
    >>> catch_ages = {"fleet": "longline", "ages": [4, 9], "years": [2005], "sample_size": 50}
    >>> drawn = simulate_data(fl.load("hake-2006"), seed=1, compositions={"mine": catch_ages})
    >>> sum(drawn.compositions["mine"].observed[2005].values())
    50.0
    """
    require_model(model)
    seed = check("seed", seed, Annotated[Whole, Field(ge=0)])
    years = _years(model, years)
    sample_size = check("sample_size", sample_size, _Size | None)
    given = {"indices": indices, "compositions": compositions}
    past, data = history(model), model.to_dict()
    for table, (draw, blank) in _KINDS.items():
        designs = check(table, given[table] or {}, Table[str, dict[str, Any]])
        parts = data.setdefault(table, {})
        for name in [*parts, *(name for name in designs if name not in parts)]:
            part = parts.get(name, {}) | designs.get(name, {})
            with within(f"{table}.{name}"):
                own = _years(model, part.pop("years", None))
                when = own or (None if part.get("observed") else years)
                size = part.pop("sample_size", sample_size) if blank else None
                size = check("sample_size", size, _Size | None)
                if not when and not part.get("observed"):
                    if name not in designs:
                        continue
                    raise InputError("it has no data, so give the `years` to draw")
            # Each series has its own stream, so that adding one leaves the others as they were.
            rng = np.random.default_rng([seed, *f"{table}.{name}".encode()])
            if when and blank:
                part["observed"] = dict.fromkeys(when, blank)
            elif when and "cv" not in part:
                raise InputError(f"{table}.{name}: give a `cv`, to draw values for new years")
            if name in designs or when:
                model = model.replace({table: model.to_dict().get(table, {}) | {name: part}})
            with within(f"{table}.{name}"):
                parts[name] = part | draw(model, past, name, when, size, rng)
    if not any(part.get("observed") for table in _KINDS for part in data[table].values()):
        raise InputError(
            "the model has no data to replace. Give `years` for its indices, or add a series, as "
            "in indices={'survey': {'cv': 0.2, 'years': range(2000, 2010)}}"
        )
    return Model.from_dict(data)


def _years(model: Model, given: Any) -> list[int] | None:
    if given is None:
        return None
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else given
    years = sorted(set(check("years", listed, Annotated[list[Whole], Field(min_length=1)])))
    first, last = model.years.first, model.years.managed_from - 1
    if years[0] < first or years[-1] > last:
        raise InputError(f"years should lie in the history, {first} to {last}")
    return years


def _index(model: Model, past: History, name: str, years: Any, _: Any, rng: Any) -> dict[str, Any]:
    index = model.indices[name]
    if years:
        changes: dict[str, Any] = {"observed": {EVERY: dict.fromkeys(years, 1.0)}, "se": {}}
        if not is_combined(model, index):
            view = lens(model, index)
            biomass = view.biomass(past.start.biology, past.outcome.detail, slice(-1))
            q = match(model, index, biomass).q[:, 0].tolist()
            seen = np.array(list(model.stocks))[view.selected.any(axis=(0, 2))].tolist()
            changes["q"] = dict(zip(model.stocks, q, strict=True))
            if len(model.stocks) > 1:
                changes["observed"] = dict.fromkeys(seen, changes["observed"][EVERY])
        index = index.replace(changes)
        model = model.model_copy(update={"indices": {name: index}})
    observed, se = {}, {}
    for term in index_terms(model, past, name):
        stock = term.labels["stock"] if term.labels["stock"] in index.observed else EVERY
        error = np.sqrt(term.variance) * rng.standard_normal(term.expected.shape)
        values = (term.expected * np.exp(error))[:, 0]
        observed[stock] = dict(zip(term.labels["year"].tolist(), values.tolist(), strict=True))
        if index.se:  # each value keeps its CV
            old, errors = index.observed[stock], index.se[stock]
            se[stock] = {year: x * errors[year] / old[year] for year, x in observed[stock].items()}
    return {"observed": observed, "se": se}


def _sizes(totals: Mapping[int, float], fresh: Any, size: Any) -> list[int]:
    """How many fish to draw in each year."""
    if isinstance(size, Mapping):
        for year in sorted(totals.keys() - size.keys()):
            raise InputError(f"sample_size: {year} has none")
        return [size[year] for year in sorted(totals)]
    counted = not fresh and all(total > 1 and total % 1 == 0 for total in totals.values())
    return [size or (int(totals[year]) if counted else USUAL_SIZE) for year in sorted(totals)]


def _ages(model: Model, past: History, name: str, new: Any, size: Any, rng: Any) -> dict[str, Any]:
    sample = model.compositions[name]
    ages, years = range(sample.ages[0], sample.ages[1] + 1), sorted(sample.observed)
    sizes = _sizes({y: sum(row.values()) for y, row in sample.observed.items()}, new, size)
    full = sample.replace(observed=dict.fromkeys(years, dict.fromkeys(ages, 1)))
    [term] = composition_terms(model.model_copy(update={"compositions": {name: full}}), past, name)
    counts = rng.multinomial(sizes, term.expected.reshape(len(years), -1)).tolist()
    return {
        "observed": {y: dict(zip(ages, n, strict=True)) for y, n in zip(years, counts, strict=True)}
    }


_KINDS: dict[str, tuple[Callable[..., dict[str, Any]], Any]] = {
    "indices": (_index, None),
    "compositions": (_ages, {0: 1}),
}
"""For each table: what draws an entry, and a year's sample to stand in until it has."""
