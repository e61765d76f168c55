"""Starting points for the genetic algorithm.

Each pattern of work, and each whole number of inspections before an age limit, is a valley of its own. This surveys
the likely ones with a rough solver and descends the best, which takes far fewer evaluations than breeding alone.
"""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import numpy as np

from maintopt_core import (
    NEVER,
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
    entries,
    floats,
)
from maintopt_smp_cbm.chain import NONE, REPAIR, REPLACEMENT, SERVICE
from maintopt_smp_cbm.descent import Survey, Trials

_INTERVALS = floats([0.02, 0.07, 0.2, 0.6])  # as shares of the warning that the next grade gives
_AGES = floats([0.1, 0.25, 0.45, 0.7, 1.0, 1.5])  # as shares of the typical life
_MARGIN = 1e-5  # of the unavailability, so that rounding can't make a guess on the limit infeasible
_LATE_INSPECTION = 0.3  # of a window: an inspection shortly before the age limit often pays
_ROUND_COST = 16  # in policies that have an age limit and no repairs
_MAX_HOPS = 5
_THRESHOLDS = 6  # the most grades that are tried as the first to repair, or the first to replace


def guesses(
    goal: Goal,
    space: SearchSpace,
    scales: Sequence[float],
    *,
    rough: Callable[[Decisions], Outcomes],
    fine: Callable[[Decisions], Outcomes],
) -> list[Decision]:
    """The best few decisions found. `scales` has the typical time to failure from entering each grade."""
    ranges = [v for v in (*entries(space["inspect_every"]), space["replace_at_age"]) if isinstance(v, Real)]
    choices = [v for v in entries(space.get("on_finding", ())) if isinstance(v, Choice)]
    options = [[WORKS.index(work) for work in choice.options] for choice in choices] or [[NONE]] * len(scales)

    def decisions(trials: Trials) -> Decisions:
        columns = {"inspect_every": trials.times[:, :-1], "replace_at_age": trials.times[:, -1]}
        return {**columns, "on_finding": np.array(WORKS)[trials.work]} if choices else columns

    def survey(evaluate: Callable[[Decisions], Outcomes]) -> Survey:
        def figures(trials: Trials) -> tuple[Floats, Floats]:
            outcomes = evaluate(decisions(trials))
            down = np.zeros(len(trials))
            if goal.min_availability and outcomes.availability is not None:
                down = np.nan_to_num(1 - outcomes.availability) / max(1 - goal.min_availability, 1e-12) * (1 + _MARGIN)
            return goal.loss(outcomes, len(trials)), down

        low, high = floats([(v.low, v.high) for v in ranges]).T
        return Survey(low, high, figures, mixed=not choices, far=1.05 * _AGES[-1] * scales[0])

    wide, close = survey(rough), survey(fine)
    _without_limit(wide, options, floats([*scales[1:], scales[-1]]))
    if ranges[-1].low < NEVER:
        bases = wide.leaders(2)
        wide = wide if ranges[-1].never else survey(rough)
        _with_limit(wide, bases, options, scales[0])
        if goal.min_availability:
            _follow_least_availability(wide)
    close.penalty = wide.penalty
    close.score(_affordable(wide.leaders(4, 0.015)))
    for span, count in ((0.2, 3), (0.1, 3), *([(0.1, 2), (0.05, 2)] if goal.min_availability else [])):
        close.descend(_affordable(close.leaders(count, 0.01)), span)
    if goal.min_availability:
        _approach_least_availability(close)
    columns = decisions(close.leaders(3))
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _patterns(options: list[list[int]]) -> Ints:
    """No work up to one grade, repairs up to another and replacement from there, as far as the options allow."""
    grades = len(options)
    thresholds = np.unique(np.linspace(1, grades, _THRESHOLDS).round())
    patterns = []
    for repair, renew in [*combinations_with_replacement(thresholds, 2), (0, 0)]:
        wanted = [REPLACEMENT if g >= renew else REPAIR if g >= repair else NONE for g in range(grades)]
        patterns.append(
            [w if w in allowed else allowed[-1 if w else 0] for w, allowed in zip(wanted, options, strict=True)]
        )
    return np.unique(patterns, axis=0)


def _without_limit(survey: Survey, options: list[list[int]], warnings: Floats) -> None:
    patterns = _patterns(options)
    times = np.column_stack([np.outer(_INTERVALS, warnings), np.full(len(_INTERVALS), NEVER)])
    survey.score(Trials(np.repeat(patterns, len(times), axis=0), np.tile(times, (len(patterns), 1))))
    for span, count, within in ((0.6, 16, NEVER), (0.5, 12, 0.4), (0.4, 10, 0.2), (0.3, 6, 0.1), (0.2, 3, 0.05)):
        if within <= 0.2:
            _cross(survey, survey.leaders(count))
            _rework(survey, survey.leaders(1), options)
        survey.descend(_affordable(survey.leaders(count, within)), span)


def _with_limit(survey: Survey, bases: Trials, options: list[list[int]], life: float) -> None:
    # An age limit ends the life anyway, so it may favour plainer work and fewer inspections.
    patterns = _patterns(options)
    plain = patterns[(patterns[:, 1:] == patterns[:, -1:]).all(axis=1) & (patterns[:, 0] == patterns[:, 0].min())]
    bases = _affordable(bases + Trials(plain, np.repeat(bases.times[:1], len(plain), axis=0)))
    ages = np.unique(np.clip(_AGES * life, survey.low[-1], survey.high[-1]))
    trials = bases.repeated(len(ages))
    trials.times[:, -1] = np.tile(ages, len(bases))
    windows, first = np.round(trials.times[:, -1] / trials.times[:, 0]), trials[np.arange(len(ages))]
    survey.score(
        _in_windows(survey, trials, np.maximum(windows, 2))
        + _in_windows(survey, trials, np.maximum(np.round(windows / 3), 2))
        + _in_windows(survey, trials, np.full(len(trials), 1 + _LATE_INSPECTION))
        + _in_windows(survey, first, np.ones(len(ages)))
    )
    for span, count, within in ((0.25, 10, 0.4), (0.2, 8, 0.1), (0.15, 6, 0.04), (0.15, 4, 0.01), (0.1, 3, 0.003)):
        leaders = _affordable(survey.leaders(count, within, limited=True))
        if not len(leaders):
            break
        survey.descend(leaders, span)
        best = survey.leaders(1, limited=True)
        windows = best.windows()
        others = np.unique(np.round(np.concatenate([windows + np.array([-1, 1]), windows * [0.5, 0.8, 1.25, 2]])))
        others = np.append(others, windows + _LATE_INSPECTION)
        survey.score(_in_windows(survey, best.repeated(len(others)), np.maximum(others, 1)))
        if 0.01 <= within <= 0.04 and len(survey.leaders(1, 0.01, limited=True)):
            _rework(survey, best, options)


def _affordable(trials: Trials) -> Trials:
    """The first trials, as many as one round can pay for. Repairs under an age limit are by far the dearest."""
    runs = 1 + (trials.work[:, 2:] == REPAIR).sum(axis=1)
    cost = np.where(trials.windows() > 1, runs**2, runs / 4)
    return trials[np.cumsum(cost) - cost < _ROUND_COST]


def _cross(survey: Survey, leaders: Trials) -> None:
    """One pattern of work may have several optima: try each with the best first interval, and with quick follow-ups."""
    trials = leaders.repeated(2)
    trials.times[:, 0] = leaders.times[0, 0]
    trials.times[1::2, 1:-1] /= 4
    survey.score(trials)


def _rework(survey: Survey, best: Trials, options: list[list[int]]) -> None:
    """Try other work in one grade at a time. An interval that had no use takes one that has."""
    changes = [(g, work) for g, allowed in enumerate(options) for work in allowed if work != SERVICE]
    trials, used = best.repeated(len(changes)), survey.free(best)[0]
    for row, (grade, work) in enumerate(changes):
        trials.work[row, grade] = work
    for grade in (np.flatnonzero(~used[1:-1] & (survey.low[1:-1] < NEVER)) + 1).tolist():
        trials.times[:, grade] = np.minimum(trials.times[:, grade], trials.times[:, grade - 1])
    survey.score(trials[(trials.work != best.work).any(axis=1)])


def _in_windows(survey: Survey, trials: Trials, windows: Floats) -> Trials:
    """The trials with a first interval that cuts the age limit into this many windows, or as near as it may."""
    times, limit = trials.times.copy(), trials.times[:, -1]
    if survey.low[0] < survey.high[0]:
        times[:, 0] = limit / np.where(
            limit > windows * survey.high[0], np.ceil(limit / survey.high[0] - 1e-9), windows
        )
    else:
        times[:, -1] = np.where(times[:, 0] < NEVER, windows * times[:, 0], limit)
    return Trials(trials.work, times)


def _follow_least_availability(survey: Survey) -> None:
    """Descend from other numbers of windows too: on this limit, they look worse than they are until the age adapts."""
    for _ in range(_MAX_HOPS):
        best = survey.leaders(1, 0.02, limited=True)
        if not len(best):
            return
        windows = best.windows()
        others = np.unique(np.maximum(np.round(windows + np.outer([-1, 1], [1, 0.25 * windows[0]]).ravel()), 1))
        survey.descend(_affordable(_in_windows(survey, best.repeated(len(others)), others)), 0.15)
        survey.descend(_affordable(survey.leaders(3, 0.02, limited=True)), 0.1)
        if survey.leaders(1, limited=True).windows() == windows:
            return


def _approach_least_availability(survey: Survey) -> None:
    """Stretch or shrink all the times of the leaders alike, to find where they are just available enough."""
    for reach, penalty in ((0.03, 2), (0.005, 10), (0.001, 1e6)):
        factors = np.exp(np.linspace(-reach, reach, 7))
        trials = _affordable(survey.leaders(2, 0.005)).repeated(len(factors))
        survey.score(Trials(trials.work, trials.times * np.resize(factors, len(trials))[:, None]))
        survey.penalty *= penalty
