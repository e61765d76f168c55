"""Universal generating functions: u(z) = Σ p z^g, composed two at a time with like terms merged.

Which terms meet and merge doesn't depend on time, so that is worked out once. The result is a list of steps that
turns the elements' state probabilities, at any times, into the system's.

A dependency is composed jointly. Each term remembers the state of any element on which others depend, two terms
meet only if they agree on it, and it is forgotten once that element and all its dependants are in the product.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from maintopt_core import Floats, Ints, floats
from maintopt_mss_ugf.elements import Element, ElementChain
from maintopt_mss_ugf.structure import Structure

MAX_LEVELS = 10_000
"""Terms of any one u-function, after merging."""
MAX_PRODUCTS = 1_000_000
"""Pairs of terms that meet, over the whole structure."""
_REMEDY = "round the performances to fewer values, and list dependent elements next to each other"
_ALIKE = 1e-12  # the relative difference that rounding alone leaves between two levels
_CELLS = 500_000  # products times columns in one pass, which bounds memory

Kind: TypeAlias = Literal["flow", "task"]
_Operator: TypeAlias = Callable[[Floats, Floats], Floats]


class TooLarge(Exception):
    """The system is beyond a stated limit. The message gives the limit and the remedy."""

    def __init__(self, message: str, key: str = "structure") -> None:
        super().__init__(message)
        self.key = key


@dataclass(frozen=True)
class _ElementStates:
    rows: Ints
    """Of the table of all chains' states."""


@dataclass(frozen=True)
class _Product:
    left: Ints
    right: Ints


@dataclass(frozen=True)
class _Weaker:
    """For each term of either side that can be the weaker, the first term of the other side that leaves it so."""

    left: Ints
    right: Ints


@dataclass(frozen=True)
class _Merge:
    order: Ints
    starts: Ints


@dataclass(frozen=True)
class Ugf:
    """A system's performance distribution over time."""

    levels: Floats
    """The distinct performances, rising."""
    chains: tuple[ElementChain, ...]
    steps: tuple[_ElementStates | _Product | _Weaker | _Merge, ...]

    def probabilities(self, times: Floats) -> Floats:
        """A row per level and a column per time. Infinity gives the long run."""
        finite = np.minimum(times, 1e200)
        states = np.vstack([chain.probabilities(finite) for chain in self.chains])
        widest = max(len(step.order) for step in self.steps if isinstance(step, _Merge))
        width = max(_CELLS // widest, 1)
        return np.hstack([self._run(states[:, at : at + width]) for at in range(0, len(times), width)])

    def _run(self, states: Floats) -> Floats:
        stack: list[Floats] = []
        for step in self.steps:
            if isinstance(step, _ElementStates):
                stack.append(states[step.rows])
            elif isinstance(step, _Product):
                right, left = stack.pop(), stack.pop()
                stack.append(left[step.left] * right[step.right])
            elif isinstance(step, _Weaker):
                right, left = stack.pop(), stack.pop()
                sides = ((left, right, step.left), (right, left, step.right))
                stack.append(np.vstack([own[: len(first)] * _tails(other)[first] for own, other, first in sides]))
            else:
                stack.append(np.add.reduceat(stack.pop()[step.order], step.starts))
        return stack[0]


def _tails(probabilities: Floats) -> Floats:
    return np.cumsum(probabilities[::-1], axis=0)[::-1]


def compose(structure: Structure, elements: Mapping[str, Element], kind: Kind) -> Ugf:
    """The u-function of the whole system. Raises `TooLarge`."""
    composer = _Composer(elements, np.minimum if kind == "flow" else _in_turn)
    terms = composer.terms(structure)
    for name in elements:
        if name not in terms.elements:  # it delivers nothing itself, but others depend on it
            terms = composer.product(terms, composer.terms(name), lambda system, _: system)
    return Ugf(terms.levels, tuple(composer.chains), tuple(composer.steps))


def _in_turn(one: Floats, other: Floats) -> Floats:
    """Tasks done one after the other: their times add, so 1/g = 1/g₁ + 1/g₂."""
    return floats(np.divide(one * other, one + other, out=np.zeros_like(one), where=one + other > 0))


@dataclass(frozen=True)
class _Terms:
    levels: Floats
    working: Ints
    """How many members of the k-out-of-n group being composed deliver anything, counted up to k."""
    states: dict[str, Ints]
    """Of the elements whose state still matters outside this product."""
    elements: frozenset[str]


class _Composer:
    def __init__(self, elements: Mapping[str, Element], series: _Operator) -> None:
        self._elements, self._series, self._products = elements, series, 0
        self._families: dict[str, set[str]] = {}
        for name, element in elements.items():
            if element.depends_on is not None:
                self._families.setdefault(element.depends_on, {element.depends_on}).add(name)
        self.chains: list[ElementChain] = []
        self.steps: list[_ElementStates | _Product | _Weaker | _Merge] = []

    def terms(self, structure: Structure) -> _Terms:
        if isinstance(structure, str):
            return self._element(structure)
        operator: _Operator = self._series if structure.series else np.add if structure.sharing else np.maximum
        needed = structure.k or 0
        total = None
        for member in structure.members:
            terms = self.terms(member)
            terms = replace(terms, working=np.minimum(terms.levels > 0, needed))
            total = terms if total is None else self.product(total, terms, operator, needed)
        assert total is not None
        if not needed:
            return total
        levels = np.where(total.working == needed, total.levels, 0.0)
        return self._merged(replace(total, levels=levels, working=np.zeros_like(total.working)))

    def _element(self, name: str) -> _Terms:
        element = self._elements[name]
        count, entries = len(element.performance), []
        for place, diagram in enumerate(element.diagrams):
            first = sum(len(chain.start) for chain in self.chains)
            self.chains.append(diagram.chain(count))
            conditions = element.given[place].states if element.given else (1,)
            entries += [(first + own, own, other - 1) for own in diagram.reachable(count) for other in conditions]
        rows, own, other = np.array(sorted(entries)).T
        states = {name: own} if name in self._families else {}
        if element.depends_on is not None:
            states[element.depends_on] = other
        self.steps.append(_ElementStates(rows))
        return self._merged(_Terms(floats(element.performance)[own], np.zeros_like(own), states, frozenset([name])))

    def product(self, one: _Terms, other: _Terms, operator: _Operator, needed: int = 0) -> _Terms:
        if operator is np.minimum and not (one.states or other.states):
            return self._weaker(one, other)
        self._products += len(one.levels) * len(other.levels)
        if self._products > MAX_PRODUCTS:
            raise TooLarge(f"it takes more than {MAX_PRODUCTS:,} products of terms, which is the limit; {_REMEDY}")
        agree = np.ones((len(one.levels), len(other.levels)), dtype=bool)
        for name in one.states.keys() & other.states.keys():
            agree &= one.states[name][:, None] == other.states[name]
        left, right = np.nonzero(agree)
        self.steps.append(_Product(left, right))
        inside = one.elements | other.elements
        states = {
            name: column[rows]
            for terms, rows in ((one, left), (other, right))
            for name, column in terms.states.items()
            if not self._families[name] <= inside
        }
        working = np.minimum(one.working[left] + other.working[right], needed)
        return self._merged(_Terms(operator(one.levels[left], other.levels[right]), working, states, inside))

    def _weaker(self, one: _Terms, other: _Terms) -> _Terms:
        """P(min = g) = P(A = g) P(B ≥ g) + P(B = g) P(A > g), which takes a term per level and not per pair."""
        left, right = np.searchsorted(other.levels, one.levels), np.searchsorted(one.levels, other.levels, side="right")
        left, right = left[left < len(other.levels)], right[right < len(one.levels)]
        self.steps.append(_Weaker(left, right))
        levels = np.append(one.levels[: len(left)], other.levels[: len(right)])
        return self._merged(_Terms(levels, np.zeros(len(levels), dtype=np.int64), {}, one.elements | other.elements))

    def _merged(self, terms: _Terms) -> _Terms:
        labels = [terms.working, *terms.states.values()]
        order = np.lexsort([terms.levels, *labels])
        levels = terms.levels[order]
        differs = np.diff(levels) > _ALIKE * levels[1:]
        for label in labels:
            differs |= np.diff(label[order]) != 0
        starts = np.flatnonzero(np.append(True, differs))
        if len(starts) > MAX_LEVELS:
            raise TooLarge(f"it has more than {MAX_LEVELS:,} distinct performance levels, the limit; {_REMEDY}")
        self.steps.append(_Merge(order, starts))
        kept = order[starts]
        states = {name: column[kept] for name, column in terms.states.items()}
        return _Terms(terms.levels[kept], terms.working[kept], states, terms.elements)
