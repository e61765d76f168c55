"""Decisions as points in the unit cube, where the search operators work."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt_core.arrays import Floats, floats
from maintopt_core.policy import NEVER
from maintopt_core.search import Choice, Decision, Decisions, Integer, Real, SearchSpace, Variable, variable_entries

FINITE_SHARE = 0.85
"""Of the gene of a variable that may be never; the rest of it means never."""
_ON_BOUND = 1e-6


class Encoding:
    """One gene in [0, 1] for each entry of each variable."""

    def __init__(self, space: SearchSpace) -> None:
        self._space = space
        self.variables = [part for variable in space.values() for part in variable_entries(variable)]
        self.free = np.array([not _is_fixed(variable) for variable in self.variables], dtype=bool)
        self.real = self.free & np.array([isinstance(variable, Real) for variable in self.variables], dtype=bool)
        self.top = floats([FINITE_SHARE if getattr(variable, "never", False) else 1.0 for variable in self.variables])

    def decode(self, genes: Floats) -> Decisions:
        """The decisions that rows of genes stand for."""
        columns = iter([_decode(v, genes[:, i], self.top[i]) for i, v in enumerate(self.variables)])
        return {
            name: np.stack([next(columns) for _ in variable], axis=1) if isinstance(variable, tuple) else next(columns)
            for name, variable in self._space.items()
        }

    def decision(self, genes: Floats) -> Decision:
        """One row of genes as plain Python values."""
        values = iter([_plain(v, _decode(v, genes[i : i + 1], self.top[i])[0]) for i, v in enumerate(self.variables)])
        return {
            name: [next(values) for _ in variable] if isinstance(variable, tuple) else next(values)
            for name, variable in self._space.items()
        }

    def encode(self, decision: Decision) -> Floats:
        """The genes of a decision, clipped to the bounds."""
        values = [
            value
            for name, variable in self._space.items()
            for value in (decision[name] if isinstance(variable, tuple) else [decision[name]])
        ]
        return floats([_encode(*each) for each in zip(self.variables, values, self.top, strict=True)])

    def snapped(self, genes: Floats) -> Floats:
        """The genes with each discrete value at one place, so that equal decisions have equal genes."""
        genes = np.where(self.free, np.clip(genes, 0, 1), 0.0)
        for i, variable in enumerate(self.variables):
            if self.free[i] and not self.real[i]:
                count = _count(variable)
                cell = np.minimum(np.floor(genes[:, i] / self.top[i] * count), count - 1)
                genes[:, i] = np.where(genes[:, i] > self.top[i], 1.0, (cell + 0.5) / count * self.top[i])
        return np.where(genes > self.top, 1.0, genes)

    def niche(self, genes: Floats) -> bytes:
        """What a row has in common with those that differ from it in finite real values only."""
        return np.where(self.real & (genes <= self.top), -1.0, genes).tobytes()

    def neighbours(self, genes: Floats) -> Floats:
        """The rows one discrete move away: another choice, the next whole number, never, or a bound."""
        rows = []
        for i in np.flatnonzero(self.free):
            variable, top = self.variables[i], self.top[i]
            if isinstance(variable, Choice):
                moves = list((np.arange(_count(variable)) + 0.5) / _count(variable))
            elif isinstance(variable, Integer):
                moves = [genes[i] - top / _count(variable), genes[i] + top / _count(variable), top, 1.0]
            else:
                moves = [0.0, top, 1.0, *([0.4 * top, 0.55 * top, 0.7 * top, 0.85 * top] if genes[i] > top else [])]
            for move in moves:
                rows.append(genes.copy())
                rows[-1][i] = move
        return floats(rows).reshape(-1, len(genes))

    def at_bound(self, decision: Decision) -> tuple[str, ...]:
        """The variables that ended on a bound of their range. Never is an answer, not a bound."""
        return tuple(
            name
            for name, variable in self._space.items()
            if any(map(_on_bound, variable_entries(variable), np.atleast_1d(decision[name])))
        )


def _is_fixed(variable: Variable) -> bool:
    if isinstance(variable, Choice):
        return len(variable.options) == 1
    return variable.low == variable.high and (not variable.never or variable.low == NEVER)


def _count(variable: Variable) -> int:
    return len(variable.options) if isinstance(variable, Choice) else int(variable.high - variable.low) + 1


def _decode(variable: Variable, genes: Floats, top: float) -> NDArray[Any]:
    if isinstance(variable, Choice):
        return np.take(np.array(variable.options), (genes * _count(variable)).astype(np.int64), mode="clip")
    low, high, share = variable.low, variable.high, np.minimum(genes / top, 1.0)
    if low == high:
        values = np.full(len(genes), float(low))
    elif isinstance(variable, Integer):
        values = np.minimum(low + np.floor(share * _count(variable)), high)
    else:
        values = np.where(share == 1, high, low * (high / low) ** share if low > 0 else low + (high - low) * share)
    return np.where(genes > top, NEVER, values)


def _encode(variable: Variable, value: Any, top: float) -> float:
    if _is_fixed(variable):
        return 0.0
    if isinstance(variable, Choice):
        return (variable.options.index(value) + 0.5) / _count(variable) if value in variable.options else 0.0
    if value == NEVER:
        return 1.0
    low, high = variable.low, variable.high
    value = min(max(value, low), high)
    if isinstance(variable, Integer):
        return float(top * (value - low + 0.5) / _count(variable))
    if low == high:
        return 0.0
    return float(top * (math.log(value / low) / math.log(high / low) if low > 0 else (value - low) / (high - low)))


def _plain(variable: Variable, value: Any) -> Any:
    return int(value) if isinstance(variable, Integer) and value != NEVER else value.item()


def _on_bound(variable: Variable, value: Any) -> bool:
    if isinstance(variable, Choice) or variable.low == variable.high or value == NEVER:
        return False
    return any(math.isclose(value, bound, rel_tol=_ON_BOUND) for bound in (variable.low, variable.high))
