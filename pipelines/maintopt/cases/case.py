"""One model with known parameters, from a case file: at a given decision, or at its best."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import Field

from maintopt.cases.discounting import priced, with_discounting
from maintopt.cases.plots import objective_charts
from maintopt.config.jsonable import jsonable
from maintopt.config.plugins import Plugin, load_registry
from maintopt.config.tomlfile import TomlFile, read_toml
from maintopt.publish.drawing import as_html, draw, save
from maintopt_core import NEVER, Decision, Goal, InputError, Model, NonNegative, Policy, Positive, Real, SearchSpace
from maintopt_core import optimize as optimize_model
from maintopt_core.optimizer.optimize import only
from maintopt_core.search import narrowed, variable_entries

CaseLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
_LONGEST_DETAIL = 100


class _Case(Goal):
    model: str
    seed: int = Field(default=0, ge=0)
    discount_rate: NonNegative = 0.0
    """A year."""
    units_per_year: Positive = 1.0
    """Of the case's time unit."""
    parameters: dict[str, Any] = {}
    decision: dict[str, Any] = {}
    search: dict[str, Any] = {}


@dataclass(frozen=True, kw_only=True, repr=False)
class CaseResult:
    """What `evaluate` and `optimize` return: a decision, and the model's own figures for it.

    Attributes
    ----------
    model : Model
        With the case's parameters.
    decision : dict
        The value of each decision variable.
    cost_rate, availability : float or None
        The long-run figures; None where undefined.
    at_bound : tuple of str
        The variables that ended on a bound of the search.
    feasible : bool
        False if it breaks the case's `min_availability`, `max_interval` or `max_age`.
    details : dict
        The model's further results.
    policy : Policy
        What a crew does under this decision.

    Examples
    --------
    >>> import maintopt
    >>> result = maintopt.evaluate("data-samples/cases/age-replacement.toml")
    >>> result.policy.replace_at_age, round(result.details["failure_chance"], 4)  # 1 - exp(-0.4^2.5)
    (400.0, 0.0962)
    """

    model: Model
    decision: Decision
    cost_rate: float | None
    availability: float | None
    at_bound: tuple[str, ...] = ()
    feasible: bool = True
    _goal: Goal
    _space: SearchSpace

    @cached_property
    def details(self) -> dict[str, Any]:
        """The model's further results."""
        return self.model.details(self.decision)

    @property
    def policy(self) -> Policy:
        """What a crew does under this decision."""
        return self.model.policy(self.decision)

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain values, as `--json` prints it.

        Returns
        -------
        dict
            None stands for never and for undefined.

        Examples
        --------
        >>> import maintopt
        >>> maintopt.evaluate("data-samples/cases/age-replacement.toml").to_dict()["decision"]
        {'replace_at_age': 400.0}
        """
        names = ("decision", "cost_rate", "availability", "at_bound", "feasible", "details")
        return {"model": self.model.name} | {name: jsonable(getattr(self, name)) for name in names}

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Plot the objective against each decision variable, and the model's own charts.

        Parameters
        ----------
        path : path, optional
            Where to save the picture.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import maintopt
        >>> figure = maintopt.evaluate("data-samples/cases/age-replacement.toml").plot()
        >>> figure.axes[0].get_ylabel()
        'Cost rate'
        """
        figure = draw(
            [*objective_charts(self.model, self._goal, self._space, self.decision), *self.model.charts(self.decision)]
        )
        return save(figure, path)

    def _rows(self) -> list[tuple[str, str]]:
        figures = {"cost rate": self.cost_rate, "availability": self.availability}
        rows = [("model", self.model.name), *((name, _words(value)) for name, value in self.decision.items())]
        rows += [(name, f"{value:.10g}") for name, value in figures.items() if value is not None]
        if rate := self.model.costs.discount_rate:
            rows.append(("discounted at", f"{rate:.6g} per unit of time"))
        if self.at_bound:
            rows.append(("on a search bound", ", ".join(self.at_bound)))
        if not self.feasible:
            rows.append(("infeasible", "it breaks min_availability, max_interval or max_age"))
        return rows

    def __repr__(self) -> str:
        details = [(name, _words(value)) for name, value in self.details.items()]
        rows = self._rows() + [
            (name, text if len(text) <= _LONGEST_DETAIL else "(see --json)") for name, text in details
        ]
        width = max(len(name) for name, _ in rows)
        return "\n".join(f"{name:<{width}}  {text}" for name, text in rows)

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in self._rows())
        return f"<table>{rows}</table>{as_html(self.plot())}"


def evaluate(case: CaseLike, *, plugins: Sequence[Plugin] = ()) -> CaseResult:
    """Work out the cost rate and availability of a case's `[decision]`, for one model with known parameters.

    Parameters
    ----------
    case : path or dict
        A case file, or a dict of its keys.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    CaseResult

    Examples
    --------
    >>> import maintopt
    >>> lifetime = {"family": "weibull", "shape": 2, "scale": 100}
    >>> parameters = {"lifetime": lifetime, "costs": {"failure": 100, "replacement": 400}}
    >>> case = {"model": "periodic-overhaul", "parameters": parameters, "decision": {"replace_at_age": 100}}
    >>> maintopt.evaluate(case).cost_rate  # (400 + 100) / 100
    5.0
    """
    return _run(case, plugins, search=False)


def optimize(case: CaseLike, *, plugins: Sequence[Plugin] = ()) -> CaseResult:
    """Find the best decision within a case's `[search]`, for one model with known parameters.

    Parameters
    ----------
    case : path or dict
        A case file, or a dict of its keys.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    CaseResult

    Examples
    --------
    >>> import maintopt
    >>> lifetime = {"family": "weibull", "shape": 2, "scale": 100}
    >>> parameters = {"lifetime": lifetime, "costs": {"failure": 100, "replacement": 400}}
    >>> best = maintopt.optimize({"model": "periodic-overhaul", "parameters": parameters})
    >>> round(best.decision["replace_at_age"])  # 100 √(400 / 100)
    200
    """
    return _run(case, plugins, search=True)


def _run(given: CaseLike, plugins: Sequence[Plugin], *, search: bool) -> CaseResult:
    source = "the case" if isinstance(given, Mapping) else os.fspath(given)
    file = TomlFile(dict(given), ()) if isinstance(given, Mapping) else read_toml(Path(given), "case file")
    for warning in file.warnings:
        logging.getLogger("maintopt").warning("%s", warning)
    case = _Case.parse(file.tables, source=source)
    try:
        return _solved(case, plugins, search=search)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _solved(case: _Case, plugins: Sequence[Plugin], *, search: bool) -> CaseResult:
    registry, goal = load_registry(plugins), Goal(**{key: getattr(case, key) for key in Goal.model_fields})
    model = registry.model(case.model).parse(case.parameters, key="parameters", laws=registry.laws)
    model = with_discounting(model, case.discount_rate / case.units_per_year)
    space = narrowed(model.search_space(), case.search, case.decision)
    if search:
        _refuse_ranges_past_limits(space, goal)
        optimum = optimize_model(model, goal, space=space, seed=case.seed)
        decision, at_bound = optimum.decision, optimum.at_bound
    else:
        decision, at_bound = model.read_decision(case.decision), ()
    outcomes = priced(model, decision, case.seed, searched=search)
    if goal.min_availability and only(outcomes.availability) is None:
        raise InputError("min_availability can't be checked without downtimes; give parameters.durations")
    return CaseResult(
        model=model,
        decision=decision,
        cost_rate=only(outcomes.cost_rate),
        availability=only(outcomes.availability),
        at_bound=at_bound,
        feasible=bool(goal.shortfall(outcomes, 1)[0] == 0) and _keeps_limits(model, decision, goal),
        _goal=goal,
        _space=space,
    )


def _refuse_ranges_past_limits(space: SearchSpace, goal: Goal) -> None:
    for name, variable in space.items():
        for part in variable_entries(variable):
            if isinstance(part, Real) and part.limit and getattr(goal, part.limit) < part.low < NEVER:
                raise InputError(f"{name} starts at {part.low:g}, above {part.limit}; change one of them")


def _keeps_limits(model: Model, decision: Decision, goal: Goal) -> bool:
    if goal.max_age == goal.max_interval == NEVER:
        return True
    policy = model.policy(decision)
    return not goal.breach(policy, inspectable=policy.inspects)


def _words(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_words(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_words, value))}]"
    return ("never" if value == float("inf") else f"{value:.8g}") if isinstance(value, float) else str(value)
