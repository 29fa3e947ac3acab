"""The whole negative log-likelihood of a model, given its data."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.assessment.parameters import check_plan
from fishlab.assessment.terms import KINDS, Term, catch_terms, prior_terms
from fishlab.errors import InputError, require_known, within
from fishlab.population.history import History, known_luck, past_years, run_history
from fishlab.population.indices import by_stock, is_combined, lens, match
from fishlab.population.labels import labelled
from fishlab.population.model import Model, require_model
from fishlab.spec import NonNegative, Table, check
from fishlab.summary import summary_table, summary_text

NOT_DATA = ("recruitment", "penalty")


class Likelihood:
    """A model beside its data: -lnL in all (`nll`) and by term, and every residual.

    Given `near`, an evaluation of nearly the same model, it redoes only what has changed.
    """

    def __init__(
        self,
        model: Model,
        weights: Mapping[str, float],
        near: "Likelihood | None" = None,
        luck: np.ndarray | None = None,
    ) -> None:
        self.model, self.weights = model, weights
        if near and not (luck is None and _same(model, near.model, "stocks", "fleets")):
            near = None
        luck = known_luck(model, past_years(model)) if luck is None and not near else luck
        self.past: History = near.past if near else run_history(model, np.asarray(luck))
        self.parts: dict[tuple[str, str], list[Term]] = {}
        for table, terms_of in KINDS.items():
            for name, part in getattr(model, table).items():
                index = model.indices.get(getattr(part, "index", None) or "")
                if (
                    near
                    and part is getattr(near.model, table)[name]
                    and (index is None or index is near.model.indices[part.index])
                ):
                    self.parts[table, name] = near.parts[table, name]
                    continue
                with within(f"{table}.{name}"), np.errstate(all="ignore"):
                    self.parts[table, name] = list(terms_of(model, self.past, name))
        self.parts["", "catch"] = (
            near.parts["", "catch"] if near else [*catch_terms(model, self.past)]
        )
        self.parts["", "priors"] = list(prior_terms(model))
        self.all = [term for terms in self.parts.values() for term in terms]

    def weight(self, term: Term) -> float:
        """The weight given to a term by the model, times any by its name, table or source."""
        for name in (term.name, term.name.rpartition(", ")[0], term.source):
            if name in self.weights:
                return term.weight * self.weights[name]
        return term.weight

    @cached_property
    def nll(self) -> float:
        """The weighted sum of every term."""
        return float(sum(self.weight(t) * t.nll[0] for t in self.all if self.weight(t)))

    @property
    def terms(self) -> pd.DataFrame:
        """Each term's `source`, its -lnL before weighting, and its `weight`."""
        rows = [(t.name, t.source, float(t.nll[0]), self.weight(t)) for t in self.all]
        return pd.DataFrame(rows, columns=["term", "source", "nll", "weight"])

    @property
    def fits(self) -> pd.DataFrame:
        """Every observation, beside what the model expects. `standardised` residuals have SD 1."""
        tables = [
            pd.DataFrame(
                {"term": term.name, "source": term.source, "age": np.nan}
                | term.labels
                | {"expected": term.expected[:, 0], "residual": term.residual[:, 0]}
                | {"standardised": (term.residual / np.sqrt(term.variance))[:, 0]}
            )
            for term in self.all
            if term.labels
        ]
        table = pd.concat(tables, ignore_index=True)
        last = ["observed", "expected", "residual", "standardised"]
        first = ["term", "source", "stock", "year", "age"]
        return table.reindex(columns=[*first, *table.columns.difference([*first, *last]), *last])

    @property
    def history(self) -> xr.Dataset:
        """Spawning biomass, depletion, recruits and catch in each past year."""
        out = self.past.outcome
        unfished = self.past.start.biology.recruitment[:, 1:2]
        variables = {
            "spawning_biomass": ("year stock _", out.spawners),
            "depletion": ("year stock _", out.spawners / unfished),
            "recruits": ("year stock _", out.recruits),
            "catch": ("year stock fleet period region _", out.catch),
        }
        return labelled(self.model, variables, year=past_years(self.model))

    @property
    def catchability(self) -> pd.DataFrame:
        """q over (index, stock), for the old gear: as stated, or else as fits best."""
        model, past, rows = self.model, self.past, {}
        for name, index in model.indices.items():
            if is_combined(model, index):
                rows[name] = by_stock(model, index.q)
            elif index.observed:
                view = lens(model, index).biomass(
                    past.start.biology, past.outcome.detail, slice(-1)
                )
                found = match(model, index, view)
                rows[name] = np.where(np.isnan(found.residual).all(axis=0), np.nan, found.q)[:, 0]
        return pd.DataFrame(rows, index=list(model.stocks)).T

    def _rows(self) -> dict[str, str]:
        terms = self.terms
        sums = (terms.nll * terms.weight).groupby(terms.source, sort=False).sum()
        return {"-lnL": f"{self.nll:.2f}"} | {f"from {k}": f"{v:.2f}" for k, v in sums.items()}

    def __repr__(self) -> str:
        return summary_text(None, self._rows())

    def _repr_html_(self) -> str:
        return summary_table(self.model.title or self.model.name, self._rows())


def _same(one: Model, other: Model, *tables: str) -> bool:
    return all(getattr(one, table) is getattr(other, table) for table in tables)


def likelihood(model: Model, weights: Mapping[str, float] | None = None) -> Likelihood:
    """The negative log-likelihood of a model as it stands, with constants left out.

    `weights` multiplies terms, by their name or by their source ("cpue", "survey", "ages",
    "lengths", "keys"). A weight of 0 drops one.
    The result has `nll`, `terms`, `fits`, `catchability` and `history`.

    >>> import fishlab as fl
    >>> round(likelihood(fl.load("hake-2006")).nll, 2)
    -215.85
    """
    require_model(model)
    check_plan(model)
    chosen: Any = check("weights", {} if weights is None else weights, Table[str, NonNegative])
    result = Likelihood(model, chosen)
    known = [(t.source, t.name.rpartition(", ")[0] or t.name, t.name) for t in result.all]
    for name in chosen:
        require_known(
            "term", name, dict.fromkeys(n for names in zip(*known, strict=True) for n in names)
        )
    if not any(result.weight(term) for term in result.all if term.source not in NOT_DATA):
        raise InputError(
            "there are no data to fit. Give an index some `observed` values, or a term some weight"
        )
    return result
