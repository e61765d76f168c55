"""The design matrix of a regression: covariates, with a row per asset."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.settings import covariate_column
from maintopt_core import Bools, Floats, InputError, floats

MISSING, OTHER = "(missing)", "(other)"
_MOST_LEVELS = 40


@dataclass(frozen=True)
class Term:
    """One column of the matrix: a number, or whether an asset has one level."""

    covariate: str
    level: str | None
    unit: float = 1.0
    """A number is held in standard deviations, each this many of its own units."""

    @property
    def quantity(self) -> str:
        """Its name in fits.parquet."""
        return f"effect:{self.covariate}" if self.level is None else f"effect:{self.covariate}={self.level}"


@dataclass(frozen=True)
class Design:
    """Every level has a column, so that no level is special when the effects are drawn towards none."""

    terms: tuple[Term, ...]
    matrix: Floats
    references: Bools
    """The commonest level of each covariate, against which the others' effects are reported."""

    @classmethod
    def of(cls, covariates: Sequence[str], attributes: Mapping[str, NDArray[Any]], count: int) -> "Design":
        """A missing value is a level of its own, and so are all the rare levels together, so no asset is lost."""
        terms, columns, references = [], [], []
        for covariate in covariates:
            values = attributes.get(covariate_column(covariate), np.full(count, np.nan))
            own = _numeric(covariate, values) if values.dtype.kind == "f" else _levels(covariate, values)
            terms += [term for term, _ in own]
            columns += [column for _, column in own]
            references += [at == 0 and term.level is not None for at, (term, _) in enumerate(own)]
        return cls(tuple(terms), floats(columns).reshape(-1, count).T, np.array(references, dtype=bool))

    def without_references(self) -> "Design":
        """As the effects are reported."""
        kept = np.flatnonzero(~self.references)
        return Design(tuple(self.terms[at] for at in kept), self.matrix[:, kept], self.references[kept])

    def groups(self) -> list[Bools]:
        """The terms of each covariate."""
        names = np.array([term.covariate for term in self.terms])
        return [names == name for name in dict.fromkeys(names.tolist())]


def _takes_logarithm(covariate: str) -> bool:
    return covariate.strip() != covariate_column(covariate)


def _numeric(covariate: str, values: Floats) -> list[tuple[Term, Floats]]:
    if _takes_logarithm(covariate):
        values = np.log(values, out=np.full(len(values), np.nan), where=values > 0)
    known = np.isfinite(values)
    if not known.any() or not np.ptp(values[known]):
        return []
    spread = float(values[known].std())
    terms = [(Term(covariate, None, spread), np.where(known, (values - values[known].mean()) / spread, 0.0))]
    return terms if known.all() else [*terms, (Term(covariate, MISSING), floats(~known))]


def _levels(covariate: str, values: NDArray[Any]) -> list[tuple[Term, Floats]]:
    if _takes_logarithm(covariate):
        example = next(value for value in values.tolist() if value is not None)
        raise InputError(
            f'fit.covariates: {covariate} needs numbers, and the column has "{example}"; name it without log()'
        )
    labels = [MISSING if value is None else str(value) for value in values.tolist()]
    ranked = sorted(Counter(labels).items(), key=lambda pair: (-pair[1], pair[0]))
    kept = [label for label, _ in ranked[:_MOST_LEVELS]]
    own = np.where(np.isin(labels, kept), labels, OTHER)
    levels = [*kept, OTHER] if len(ranked) > len(kept) else kept
    return [(Term(covariate, level), floats(own == level)) for level in levels] if len(levels) > 1 else []
