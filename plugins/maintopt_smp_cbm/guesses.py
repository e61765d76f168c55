"""The search for the best policy, whose results start the genetic algorithm.

Each pattern of work, and each whole number of inspections before an age limit, is a valley of its own. This surveys
the likely ones with a rough solver, descends the best, and finishes with the fine solver. Breeding alone takes longer
and often stops in the wrong valley: see benchmarks/smp_cbm_search.py.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import TypeAlias

import numpy as np

from maintopt_core import (
    NEVER,
    SAME_MOMENT,
    WORKS,
    Choice,
    Decision,
    Decisions,
    Floats,
    Goal,
    Ints,
    Outcomes,
    Real,
    SearchSpace,
    floats,
    variable_entries,
)
from maintopt_smp_cbm.chain import NONE, REPAIR, REPLACEMENT, SERVICE
from maintopt_smp_cbm.descent import descend
from maintopt_smp_cbm.survey import AGE, FIRST, LATER, Survey, Trials

_Solver: TypeAlias = Callable[[Decisions], Outcomes]
_Options: TypeAlias = list[list[int]]
"""By grade, the kinds of work that may be chosen."""

_INTERVALS = floats([0.02, 0.07, 0.2, 0.6])  # as shares of the warning that the next grade gives
_AGES = floats([0.1, 0.25, 0.45, 0.7, 1.0, 1.5])  # as shares of the typical life
_MARGIN = 1e-5  # of the unavailability, so that rounding can't make a guess on the limit infeasible
_LATE_INSPECTION = 0.3  # of a window: an inspection shortly before the age limit often pays
_ROUND_COST = 16  # in policies that have an age limit and no repairs
_MAX_HOPS = 5
_THRESHOLDS = 6  # the most grades that are tried as the first to repair, or the first to replace


@dataclass(frozen=True)
class _Round:
    """A step of this `span` from the best `valleys` that are `within` this share of the least loss."""

    span: float
    valleys: int
    within: float
    other_work: bool = False
    """Whether to try other work around the leader too."""


_WITHOUT_LIMIT = (
    _Round(span=0.6, valleys=16, within=NEVER),
    _Round(span=0.5, valleys=12, within=0.4),
    _Round(span=0.4, valleys=10, within=0.2, other_work=True),
    _Round(span=0.3, valleys=6, within=0.1, other_work=True),
    _Round(span=0.2, valleys=3, within=0.05, other_work=True),
)
_WITH_LIMIT = (
    _Round(span=0.25, valleys=10, within=0.4),
    _Round(span=0.2, valleys=8, within=0.1),
    _Round(span=0.15, valleys=6, within=0.04, other_work=True),
    _Round(span=0.15, valleys=4, within=0.01, other_work=True),
    _Round(span=0.1, valleys=3, within=0.003),
)
_FINE = (_Round(span=0.2, valleys=3, within=0.01), _Round(span=0.1, valleys=3, within=0.01))
_FINE_ON_AVAILABILITY = (_Round(span=0.1, valleys=2, within=0.01), _Round(span=0.05, valleys=2, within=0.01))


def guesses(
    goal: Goal, space: SearchSpace, scales: Sequence[float], *, rough: _Solver, fine: _Solver
) -> list[Decision]:
    """The best few decisions found. `scales` has the typical time to failure from entering each grade."""
    life, age = scales[0], space["replace_at_age"]
    assert isinstance(age, Real)
    choices = [each for each in variable_entries(space.get("on_finding", ())) if isinstance(each, Choice)]
    options = [[WORKS.index(work) for work in choice.options] for choice in choices] or [[NONE]] * len(scales)

    wide = _survey(rough, goal, space, life)
    _search_without_limit(wide, options, warnings=floats([*scales[1:], scales[-1]]))
    if age.low < NEVER:
        bases = wide.leaders(2)
        if not age.never:  # the trials so far are then not allowed, and mustn't lead
            wide = _survey(rough, goal, space, life)
        _search_with_limit(wide, bases, options, life)
        if goal.min_availability:
            _follow_least_availability(wide)

    close = _survey(fine, goal, space, life)
    close.penalty = wide.penalty
    close.score(_affordable(wide.leaders(4, within=0.015)))
    for each in (*_FINE, *(_FINE_ON_AVAILABILITY if goal.min_availability else ())):
        descend(close, _affordable(close.leaders(each.valleys, each.within)), each.span)
    if goal.min_availability:
        _approach_least_availability(close)

    columns = _decisions(close.leaders(3), space)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _decisions(trials: Trials, space: SearchSpace) -> Decisions:
    columns = {"inspect_every": trials.times[:, :AGE], "replace_at_age": trials.times[:, AGE]}
    return {**columns, "on_finding": np.array(WORKS)[trials.work]} if "on_finding" in space else columns


def _survey(solve: _Solver, goal: Goal, space: SearchSpace, life: float) -> Survey:
    """An empty survey of the space, scored by this solver."""

    def figures(trials: Trials) -> tuple[Floats, Floats]:
        outcomes = solve(_decisions(trials, space))
        down = np.zeros(len(trials))
        if goal.min_availability and outcomes.availability is not None:
            down = np.nan_to_num(1 - outcomes.availability) / max(1 - goal.min_availability, 1e-12) * (1 + _MARGIN)
        return goal.loss(outcomes, len(trials)), down

    times = (*variable_entries(space["inspect_every"]), space["replace_at_age"])
    low, high = floats([(each.low, each.high) for each in times if isinstance(each, Real)]).T
    return Survey(low, high, figures, mixed="on_finding" not in space, far=1.05 * _AGES[-1] * life)


def _patterns(options: _Options) -> Ints:
    """No work up to some grade, repair up to another, and replacement from there, as far as the options allow."""
    grades = len(options)
    thresholds = np.unique(np.linspace(1, grades, _THRESHOLDS).round())
    patterns = []
    for repair, renew in [*combinations_with_replacement(thresholds, 2), (0, 0)]:
        wanted = [REPLACEMENT if grade >= renew else REPAIR if grade >= repair else NONE for grade in range(grades)]
        patterns.append([_nearest(work, allowed) for work, allowed in zip(wanted, options, strict=True)])
    return np.unique(patterns, axis=0)


def _nearest(work: int, allowed: list[int]) -> int:
    """The work if it is allowed; or else the least allowed in place of none, and the most in place of some."""
    if work in allowed:
        return work
    return allowed[0] if work == NONE else allowed[-1]


def _search_without_limit(survey: Survey, options: _Options, warnings: Floats) -> None:
    """Every pattern of work at a few intervals, and then down from the best."""
    patterns = _patterns(options)
    times = np.column_stack([np.outer(_INTERVALS, warnings), np.full(len(_INTERVALS), NEVER)])
    survey.score(Trials(np.repeat(patterns, len(times), axis=0), np.tile(times, (len(patterns), 1))))
    for each in _WITHOUT_LIMIT:
        if each.other_work:
            _try_other_intervals(survey, survey.leaders(each.valleys))
            _try_other_work(survey, survey.leaders(1), options)
        descend(survey, _affordable(survey.leaders(each.valleys, each.within)), each.span)


def _search_with_limit(survey: Survey, bases: Trials, options: _Options, life: float) -> None:
    """A few age limits on the best policies without one, and then down from the best."""
    survey.score(_first_with_limit(survey, bases, options, life))
    for each in _WITH_LIMIT:
        leaders = _affordable(survey.leaders(each.valleys, each.within, limited=True))
        if not len(leaders):
            break
        descend(survey, leaders, each.span)
        best = survey.leaders(1, limited=True)
        _try_other_windows(survey, best)
        if each.other_work and len(survey.leaders(1, within=0.01, limited=True)):
            _try_other_work(survey, best, options)


def _first_with_limit(survey: Survey, bases: Trials, options: _Options, life: float) -> Trials:
    """An age limit ends the life anyway, so it may favour plainer work and fewer inspections than the `bases` have."""
    patterns = _patterns(options)
    alike_when_worn = (patterns[:, 1:] == patterns[:, -1:]).all(axis=1)
    plain = patterns[alike_when_worn & (patterns[:, 0] == patterns[:, 0].min())]
    bases = _affordable(bases + Trials(plain, np.repeat(bases.times[:1], len(plain), axis=0)))
    ages = np.unique(np.clip(_AGES * life, survey.low[AGE], survey.high[AGE]))
    trials = bases.repeated(len(ages))
    trials.times[:, AGE] = np.tile(ages, len(bases))
    windows = np.round(trials.times[:, AGE] / trials.times[:, FIRST])
    as_before = _in_windows(survey, trials, np.maximum(windows, 2))
    seldom = _in_windows(survey, trials, np.maximum(np.round(windows / 3), 2))
    once = _in_windows(survey, trials, np.full(len(trials), 1 + _LATE_INSPECTION))
    never = _in_windows(survey, trials[np.arange(len(ages))], np.ones(len(ages)))
    return as_before + seldom + once + never


def _affordable(trials: Trials) -> Trials:
    """The first trials, as many as one round can pay for. Repairs under an age limit are by far the dearest."""
    runs = 1 + (trials.work[:, 2:] == REPAIR).sum(axis=1)
    cost = np.where(trials.windows() > 1, runs**2, runs / 4)
    return trials[np.cumsum(cost) - cost < _ROUND_COST]


def _try_other_intervals(survey: Survey, leaders: Trials) -> None:
    """One pattern of work may have several optima: try each with the best first interval, and with quick follow-ups."""
    trials = leaders.repeated(2)
    trials.times[:, FIRST] = leaders.times[0, FIRST]
    trials.times[1::2, LATER] /= 4
    survey.score(trials)


def _try_other_work(survey: Survey, best: Trials, options: _Options) -> None:
    """In one grade at a time. An interval that had no use takes one that has."""
    changes = [(grade, work) for grade, allowed in enumerate(options) for work in allowed if work != SERVICE]
    trials, used = best.repeated(len(changes)), survey.free(best)[0]
    for row, (grade, work) in enumerate(changes):
        trials.work[row, grade] = work
    for grade in range(1, len(options)):
        if not used[grade] and survey.low[grade] < NEVER:
            trials.times[:, grade] = np.minimum(trials.times[:, grade], trials.times[:, grade - 1])
    survey.score(trials[(trials.work != best.work).any(axis=1)])


def _try_other_windows(survey: Survey, best: Trials) -> None:
    """The same age limit with one inspection more or less, with many more or less, and with a late one."""
    windows = best.windows()
    others = np.unique(np.round(np.concatenate([windows - 1, windows + 1, windows * [0.5, 0.8, 1.25, 2]])))
    others = np.append(others, windows + _LATE_INSPECTION)
    survey.score(_in_windows(survey, best.repeated(len(others)), np.maximum(others, 1)))


def _in_windows(survey: Survey, trials: Trials, windows: Floats) -> Trials:
    """The trials with a first interval that cuts the age limit into this many windows, or as near as it may."""
    times, limit, longest = trials.times.copy(), trials.times[:, AGE], survey.high[FIRST]
    if survey.low[FIRST] < longest:
        times[:, FIRST] = limit / np.where(limit > windows * longest, np.ceil(limit / longest - SAME_MOMENT), windows)
    else:  # the interval is fixed, so the limit moves
        times[:, AGE] = np.where(times[:, FIRST] < NEVER, windows * times[:, FIRST], limit)
    return Trials(trials.work, times)


def _follow_least_availability(survey: Survey) -> None:
    """Descend from other numbers of windows too: on this limit, they look worse than they are until the age adapts."""
    for _ in range(_MAX_HOPS):
        best = survey.leaders(1, within=0.02, limited=True)
        if not len(best):
            return
        windows = best.windows()
        others = np.concatenate([windows - 1, windows + 1, windows * [0.75, 1.25]])
        others = np.unique(np.maximum(np.round(others), 1))
        descend(survey, _affordable(_in_windows(survey, best.repeated(len(others)), others)), span=0.15)
        descend(survey, _affordable(survey.leaders(3, within=0.02, limited=True)), span=0.1)
        if survey.leaders(1, limited=True).windows() == windows:
            return


def _approach_least_availability(survey: Survey) -> None:
    """Stretch or shrink all the times of the leaders alike, to find where they are just available enough."""
    for reach, stricter in ((0.03, 2), (0.005, 10), (0.001, 1e6)):
        factors = np.exp(np.linspace(-reach, reach, 7))
        trials = _affordable(survey.leaders(2, within=0.005)).repeated(len(factors))
        survey.score(trials.stretched(np.resize(factors, len(trials))))
        survey.penalty *= stricter
