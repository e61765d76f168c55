"""Today's practice, read from a graded log: from its last years, wherever those clearly differ from before."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np

from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.laws.lives import Lives
from maintopt.fit.replacement_ages import AgeShares, todays_replacement_ages
from maintopt.fit.visits import NO_WORK
from maintopt.ingest import events
from maintopt_core import NEVER, Bools, Floats, Practice, floats
from maintopt_core.policy import REPAIR

_WORKS = (NO_WORK, events.SERVICE, events.REPAIR, events.REPLACEMENT)
_RECENT_YEARS = (1, 2, 4, 8, math.inf)
_CHANGE = 4.0  # standard errors
_FEWEST = 5
_BY_CHANCE = 1e-3
_LEAST_CHANGE_OF_LOG_WAIT, _LEAST_CHANGE_OF_SHARE = 0.12, 0.3


def graded_practice(history: GradeHistory, year: float) -> Practice:
    """The mean wait after each grade, the mix of work on each finding, and the age replacements."""
    max_repairs = _max_repairs(history, year)
    return Practice.model_validate(
        {
            "inspect_every": _waits(history, year),
            "work_mix": _work_mix(history, year, max_repairs),
            "max_repairs": max_repairs,
            "replacement_ages": _replacement_ages(history, year),
        }
    )


def _waits(history: GradeHistory, year: float) -> list[float]:
    """A grade in which no asset was left takes the wait of the one before."""
    worst = history.grades if history.hidden else history.grades - 1
    inspected = np.array([each.outcome is not None and each.outcome <= worst for each in history.intervals], dtype=bool)
    grades, lengths = floats([(each.grade, each.length) for each in history.intervals]).reshape(-1, 2).T
    years_ago, means = history.intervals_ago() / year * history.dated, []
    for grade in range(history.grades):
        own = inspected & (grades == grade)
        waits = lengths[own][_since_last_change(np.log(lengths[own, None]), years_ago[own], _LEAST_CHANGE_OF_LOG_WAIT)]
        means.append(math.fsum(waits) / len(waits) if len(waits) else None)
    usual = next((mean for mean in means if mean), NEVER)
    return [usual := mean or usual for mean in means]


def _work_mix(history: GradeHistory, year: float, max_repairs: float) -> list[list[float]]:
    """On a grade that they have never found, crews would do at least what they do on the one before."""
    findings = [each for each in history.findings if each.repairs < max_repairs or each.work != events.REPLACEMENT]
    grades = np.array([finding.grade for finding in findings])
    works = np.array([_WORKS.index(finding.work) for finding in findings], dtype=np.int64)
    works[(grades == 0) & (works == REPAIR)] = _WORKS.index(events.SERVICE)  # there is nothing to repair
    years_ago = floats([finding.ago for finding in findings]) / year * history.dated
    mix: list[list[float]] = []
    for grade in range(history.grades):
        done = np.eye(len(_WORKS))[works[grades == grade]]
        if len(done):
            recent = _since_last_change(done, years_ago[grades == grade], _LEAST_CHANGE_OF_SHARE)
            mix.append(done[recent].mean(axis=0).tolist())
        else:
            mix.append(mix[-1] if mix else [1.0, 0.0, 0.0, 0.0])
    return mix


def _max_repairs(history: GradeHistory, year: float) -> float:
    """The repairs after which crews, for some years past, have always replaced on a grade that they else repair."""
    acted = [each for each in history.findings if each.grade > 0 and each.work >= events.REPAIR]
    for years in reversed(_RECENT_YEARS) if history.dated else [math.inf]:
        recent = [each for each in acted if each.ago < years * year]
        if repaired := [each for each in recent if each.work == events.REPAIR]:
            most, grades = max(each.repairs for each in repaired) + 1, Counter(each.grade for each in repaired)
            within = Counter(each.grade for each in recent if each.repairs < most)
            beyond = [each.grade for each in recent if each.repairs >= most and each.grade in grades]
            if math.prod(1 - grades[grade] / (within[grade] + 1) for grade in beyond) < _BY_CHANCE:
                return most
    return NEVER


def _replacement_ages(history: GradeHistory, year: float) -> AgeShares:
    entry, exit_, planned, ago = floats(history.lives).reshape(-1, 4).T
    lives = Lives(entry=entry, exit=exit_, ended=planned > 0)
    return todays_replacement_ages(lives, ago if history.dated else None, year)


def _since_last_change(values: Floats, years_ago: Floats, least: float) -> Bools:
    """The rows of the shortest recent time in which some column's mean clearly differs from that just before it."""
    for years, earlier_years in pairwise(_RECENT_YEARS):
        is_recent = years_ago < years
        recent, earlier = values[is_recent], values[~is_recent & (years_ago < earlier_years)]
        if min(len(recent), len(earlier)) >= _FEWEST:
            change = np.abs(recent.mean(axis=0) - earlier.mean(axis=0))
            error = np.sqrt(np.vstack([recent, earlier]).var(axis=0) * (1 / len(recent) + 1 / len(earlier)))
            if (change > np.maximum(_CHANGE * error, least)).any():
                return is_recent
    return np.ones(len(values), dtype=bool)
