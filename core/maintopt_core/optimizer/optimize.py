"""Finds a model's best decision."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats
from maintopt_core.errors import InputError
from maintopt_core.goal import Goal
from maintopt_core.model import Effort, Model
from maintopt_core.optimizer.encoding import Encoding
from maintopt_core.optimizer.polish import polish
from maintopt_core.optimizer.scorer import Scorer
from maintopt_core.search import Decision, SearchSpace, stack, within_goal
from maintopt_core.showing import short_repr


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """What `optimize` returns: the best decision found, and the model's own figures for it.

    Attributes
    ----------
    decision : dict
        The value of each decision variable.
    cost_rate, availability : float or None
        The long-run figures; None where undefined.
    at_bound : tuple of str
        The variables that ended on a bound of the search, beyond which a better decision may lie.
    feasible : bool
        False if no decision reaches `min_availability`; this is then the closest.

    Examples
    --------
    >>> from maintopt_core import Costs, Goal, Weibull, optimize
    >>> from maintopt_replacement import PeriodicOverhaul
    >>> model = PeriodicOverhaul(lifetime=Weibull(shape=2, scale=100), costs=Costs(failure=100, replacement=400))
    >>> best = optimize(model, Goal(max_age=100))
    >>> best.decision, best.cost_rate, best.at_bound  # (400 + 100) / 100
    ({'replace_at_age': 100.0}, 5.0, ('replace_at_age',))
    """

    decision: Decision
    cost_rate: float | None
    availability: float | None
    at_bound: tuple[str, ...]
    feasible: bool

    def __repr__(self) -> str:
        return short_repr(self)


def optimize(
    model: Model,
    goal: Goal | None = None,
    *,
    space: SearchSpace | None = None,
    seed: int = 0,
    starts: Sequence[Decision] = (),
    effort: Effort | None = None,
    use_exact: bool = True,
) -> Optimum:
    """Find a model's best decision: its exact optimum if it has one, or else by a genetic algorithm and a polish.

    Parameters
    ----------
    model : Model
        The maintenance model, with its parameters.
    goal : Goal, optional
        The objective and its limits; by default the least cost rate.
    space : dict, optional
        The variables and their ranges; by default the model's own.
    seed : int
        The seed of the search.
    starts : sequence of dict
        Decisions that join the first generation, clipped to the bounds.
    effort : Effort, optional
        How hard to search; by default as the model asks.
    use_exact : bool
        False searches even where the model knows its optimum.

    Returns
    -------
    Optimum

    Raises
    ------
    InputError
        If the model lacks a cost or a duration that the objective needs.

    Examples
    --------
    >>> from maintopt_core import Costs, Weibull, optimize
    >>> from maintopt_replacement import PeriodicOverhaul
    >>> model = PeriodicOverhaul(lifetime=Weibull(shape=2, scale=100), costs=Costs(failure=100, replacement=400))
    >>> round(optimize(model).decision["replace_at_age"])  # 100 √(400 / 100)
    200
    """
    goal = goal or Goal()
    space = within_goal(model.search_space() if space is None else space, goal)
    encoding = Encoding(space)
    decision = model.exact_optimum(goal, space) if use_exact else None
    if decision is None:
        genes = np.zeros(len(encoding.variables))
        if encoding.free.any():
            from maintopt_core.optimizer.genetic import evolve  # DEAP is slow to import

            effort = effort or model.effort()
            scorer = Scorer(model, goal, encoding)
            guesses = [encoding.encode(start) for start in (*starts, *model.starts(goal, space))]
            evolve(scorer, encoding, effort, guesses, seed)
            genes = polish(scorer, encoding, effort, seed)
        decision = encoding.decision(genes)
    outcomes = model.evaluate(stack([decision]))
    if not np.isfinite(goal.loss(outcomes, 1)[0]):
        figure, table = ("cost rate", "costs") if goal.objective == "cost" else ("availability", "durations")
        raise InputError(
            f"{model.name} gives no {figure} for any decision searched; "
            f"the model must be given {table} for every job it does, or else choose the other objective"
        )
    return Optimum(
        decision=decision,
        cost_rate=only(outcomes.cost_rate),
        availability=only(outcomes.availability),
        at_bound=encoding.at_bound(decision),
        feasible=bool(goal.shortfall(outcomes, 1)[0] == 0),
    )


def only(figures: Floats | None) -> float | None:
    """The figure of a population of one; None if it is undefined."""
    return None if figures is None or np.isnan(figures[0]) else float(figures[0])
