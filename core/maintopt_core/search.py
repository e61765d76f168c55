"""Decision variables, and the decisions made of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintopt_core.errors import InputError, suggestion
from maintopt_core.goal import Goal
from maintopt_core.policy import NEVER


@dataclass(frozen=True)
class _Range:
    low: float
    high: float
    _: KW_ONLY
    never: bool = False
    """Whether infinity is allowed too."""
    default: float | None = None
    """The value when a decision leaves it out."""

    def __post_init__(self) -> None:
        if not (self.low <= self.high and (math.isfinite(self.high) or self.low == NEVER)):
            raise ValueError(f"a variable needs finite bounds in order, not {self.low} to {self.high}")


@dataclass(frozen=True)
class Real(_Range):
    """A decision variable that is a number, such as an interval. A positive range is searched on a log scale.

    Parameters
    ----------
    low, high : float
        The bounds of the search. Equal bounds fix the variable.
    never : bool
        Whether infinity is allowed too.
    default : float, optional
        The value when a decision leaves it out.
    limit : {"max_interval", "max_age"}, optional
        The limit of the `Goal` that caps it.

    Examples
    --------
    >>> from maintopt_core import Real, read_decision
    >>> read_decision({"age": Real(30, 3650, never=True, limit="max_age")}, {"age": "never"})
    {'age': inf}
    """

    _: KW_ONLY
    limit: Literal["max_interval", "max_age"] | None = None


@dataclass(frozen=True)
class Integer(_Range):
    """A decision variable that is a whole number. It reaches `evaluate` as a float, so that it can be infinite.

    Parameters
    ----------
    low, high : int
        The bounds of the search, both included.
    never : bool
        Whether infinity is allowed too.
    default : int, optional
        The value when a decision leaves it out.

    Examples
    --------
    >>> from maintopt_core import Integer, read_decision
    >>> read_decision({"repairs": Integer(0, 5, default=2)}, {})
    {'repairs': 2}
    """


@dataclass(frozen=True)
class Choice:
    """A decision variable that is one of several words.

    Parameters
    ----------
    options : tuple of str
        The words.
    default : str, optional
        The value when a decision leaves it out.

    Examples
    --------
    >>> from maintopt_core import Choice, read_decision
    >>> read_decision({"work": Choice(("repair", "replacement"))}, {"work": "repair"})
    {'work': 'repair'}
    """

    options: tuple[str, ...]
    _: KW_ONLY
    default: str | None = None


Variable: TypeAlias = Real | Integer | Choice
SearchSpace: TypeAlias = Mapping[str, Variable | tuple[Variable, ...]]
"""Variables by name. A tuple is a list-valued variable, such as one interval per grade."""
Decision: TypeAlias = Mapping[str, Any]
"""One value per variable: a number, a word, or a list of them."""
Decisions: TypeAlias = Mapping[str, NDArray[Any]]
"""A population: per variable, an array with a row per decision, and a column per entry if it is list-valued."""


def stack(decisions: Sequence[Decision]) -> Decisions:
    """Turn single decisions into a population, as `Model.evaluate` takes it.

    Parameters
    ----------
    decisions : sequence of dict
        Each has a value for every variable.

    Returns
    -------
    dict of ndarray
        For each variable, a row per decision, and a column per entry if it is a list.

    Examples
    --------
    >>> from maintopt_core import stack
    >>> stack([{"age": 100}, {"age": 200}])
    {'age': array([100., 200.])}
    """
    columns = {name: np.array([decision[name] for decision in decisions]) for name in decisions[0]}
    return {name: column if column.dtype.kind == "U" else column.astype(float) for name, column in columns.items()}


def variable_entries(variable: Variable | tuple[Variable, ...]) -> tuple[Variable, ...]:
    """List the entries of a decision variable, whether it is a single one or a list such as an interval per grade.

    Parameters
    ----------
    variable : Real, Integer, Choice or a tuple of them
        One value of a search space.

    Returns
    -------
    tuple
        A single variable has one entry.

    Examples
    --------
    >>> from maintopt_core import Real, variable_entries
    >>> [entry.high for entry in variable_entries(Real(1, 365))]
    [365]
    """
    return variable if isinstance(variable, tuple) else (variable,)


def within_goal(space: SearchSpace, goal: Goal) -> SearchSpace:
    """The space with each variable capped by the limit that it names."""

    def capped(variable: Variable) -> Variable:
        if not isinstance(variable, Real) or variable.limit is None:
            return variable
        cap: float = getattr(goal, variable.limit)
        if cap == NEVER:
            return variable
        high = cap if variable.never else min(variable.high, cap)
        return replace(variable, low=min(variable.low, cap), high=high, never=False)

    return {name: tuple(map(capped, v)) if isinstance(v, tuple) else capped(v) for name, v in space.items()}


def read_decision(space: SearchSpace, values: Mapping[str, Any], key: str = "decision") -> Decision:
    """Check a user's decision against a search space, and fill in the defaults.

    Parameters
    ----------
    space : dict
        The decision variables by name.
    values : dict
        The user's values. One value serves for every entry of a list, and "never" is infinity.
    key : str
        What an error calls the table that holds them.

    Returns
    -------
    dict
        A value for every variable. It may lie outside the bounds of the search.

    Raises
    ------
    InputError
        If a variable is unknown or missing, or its value is impossible.

    Examples
    --------
    >>> from maintopt_core import Real, read_decision
    >>> read_decision({"inspect_every": (Real(1, 365), Real(1, 365))}, {"inspect_every": 30})
    {'inspect_every': [30.0, 30.0]}
    """
    _refuse_unknown(space, values, key)
    decision: dict[str, Any] = {}
    for name, variable in space.items():
        parts = variable_entries(variable)
        given = values.get(name)
        if isinstance(given, list | tuple | np.ndarray):
            if not isinstance(variable, tuple) or len(given) != len(parts):
                wanted = f"one value or a list of {len(parts)}" if isinstance(variable, tuple) else "one value"
                raise InputError(f"{key}.{name} has {len(given)} entries; give {wanted}")
        else:
            given = [given] * len(parts)
        read = [_read_value(part, value, f"{key}.{name}") for part, value in zip(parts, given, strict=True)]
        decision[name] = read if isinstance(variable, tuple) else read[0]
    return decision


def narrowed(space: SearchSpace, search: Mapping[str, Any], held: Mapping[str, Any]) -> SearchSpace:
    """The space that a case's `[search]` table asks for.

    A variable that `search` doesn't name is held at its value in `held` or at its default; with neither, it is
    searched over the model's own range. An empty `search` leaves the whole space.
    """
    _refuse_unknown(space, search, "search")
    _refuse_unknown(space, held, "decision")
    result = dict(space)
    for name, variable in space.items() if search else ():
        parts = variable_entries(variable)
        if name in search:
            ranges = search[name]
            if not (isinstance(ranges, list | tuple) and ranges and isinstance(ranges[0], list | tuple)):
                ranges = [ranges] * len(parts)
            if len(ranges) != len(parts):
                raise InputError(f"search.{name} has {len(ranges)} ranges; give one, or a list of {len(parts)}")
        elif name in held or all(part.default is not None for part in parts):
            value = read_decision({name: variable}, {name: held.get(name)})[name]
            ranges = [[v] if isinstance(v, str) else [v, v] for v in (value if isinstance(value, list) else [value])]
        else:
            continue
        narrow = tuple(_read_range(part, given, f"search.{name}") for part, given in zip(parts, ranges, strict=True))
        result[name] = narrow if isinstance(variable, tuple) else narrow[0]
    return result


def _refuse_unknown(space: SearchSpace, values: Mapping[str, Any], key: str) -> None:
    for name in values:
        if name not in space:
            raise InputError(f'{key}: unknown variable "{name}"; {suggestion(name, space)}')


def _read_value(variable: Variable, value: Any, key: str) -> Any:
    value = variable.default if value is None else value
    if value is None:
        raise InputError(f"{key} is missing; add it")
    if isinstance(variable, Choice):
        if value not in variable.options:
            raise InputError(f'{key} is "{value}"; {suggestion(str(value), variable.options)}')
        return str(value)
    value = NEVER if value == "never" else value
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or math.isnan(value):
        raise InputError(f"{key} is {value!r}; give a number")
    if value == NEVER and not variable.never and variable.low != NEVER:
        raise InputError(f"{key} can't be never in this model; give a finite number")
    if variable.low >= 0 and (value < 0 or (value == 0 and variable.low > 0)):
        raise InputError(f"{key} is {value}; give a number {'above 0' if variable.low > 0 else 'of 0 or more'}")
    if isinstance(variable, Integer) and value != NEVER:
        if value != int(value):
            raise InputError(f"{key} is {value}; give a whole number")
        return int(value)
    return float(value)


def _read_range(variable: Variable, given: Any, key: str) -> Variable:
    if isinstance(variable, Choice):
        wanted = given if isinstance(given, list | tuple) else [given]
        options = tuple(option for option in variable.options if option in wanted)
        if not options:
            raise InputError(f"{key} is {given!r}; list some of: {', '.join(variable.options)}")
        return replace(variable, options=options)
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise InputError(f"{key} is {given!r}; give a range such as [10, 500]")
    low = _read_value(variable, given[0], key)
    high = NEVER if given[1] == NEVER else _read_value(variable, given[1], key)
    if low > high:
        raise InputError(f"{key} runs from {low} down to {high}; put the lower bound first")
    if high == NEVER and low != NEVER:
        return replace(variable, low=low, high=max(variable.high, low))
    return replace(variable, low=low, high=high, never=False)
