"""One stay in one grade, for many runs at once: the inspections that it would meet, and how it ends.

Inspections follow the timetable of the grade last known, and are counted without being stepped through. A finding
*resets* the asset if it leads to a repair or a replacement. Findings are independent, so the number before the first
reset is geometric. A stay therefore ends at the first of:

- the *stop*: the inspection that resets the asset, a planned replacement, or its write-off;
- wear into the next grade, which after the last is failure;
- a sudden failure.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from maintopt_core.arrays import Bools, Floats, floats
from maintopt_core.policy import NEVER, SAME_MOMENT
from maintopt_core.referee.entrants import NO, ZERO, Entrants, among, is_shared
from maintopt_core.referee.timetable import GradeTimetable

FOREVER = 1e13
"""Never, as a multiple of the longest finite time: what happens once in that long doesn't move a rate."""
_RUNAWAY = 1e150  # stands for failures without limit
LastHazard: TypeAlias = Callable[[Floats], Floats]
"""H(t), each run's cumulative hazard of wearing out of the last grade."""


@dataclass(frozen=True, kw_only=True)
class Misses:
    """The inspections that take the second grade for the first, before one detects it."""

    count: Floats
    resets: Bools
    """Whether the inspection after them is one more miss, on which the asset is replaced as if in the best grade."""


@dataclass(frozen=True, kw_only=True)
class Stop:
    """What the crew would do if the stay never ended."""

    first_finding: Floats
    """The age at the first inspection after any misses."""
    position: Floats
    """Of that inspection, in this grade's timetable."""
    idle_findings: Floats
    """How many findings leave the asset in this grade."""
    age: Floats
    by_reset: Bools
    by_age_limit: Bools
    after_finding: Bools
    """A replacement that a finding has set. A stop that is none of these is a write-off."""
    replacement_at: Floats | None = None
    """The age at the replacement that the first finding sets, if the policy has any such."""


@dataclass(frozen=True, kw_only=True)
class Ending:
    """How each stay ends. The chances have less noise than the outcomes, and are what is added up."""

    age: Floats
    fails: Bools
    wears_on: Bools
    stops: Bools
    expected_failures: Floats
    renewal_chance: Floats | Bools
    """Of ending in a way that leaves the asset as new, without any planned work."""
    stop_chance: Floats | Bools


def trials_before_success(uniform: Floats, chance: Floats | float) -> Floats:
    """A geometric number: ⌊ln u / ln(1 - chance)⌋."""
    with np.errstate(divide="ignore"):
        return floats(np.minimum(np.floor(np.log(uniform) / np.minimum(np.log1p(-chance), -1e-300)), FOREVER**2))


def planned_stop(entrants: Entrants, first_finding: Floats, idle_findings: Floats, timetable: GradeTimetable) -> Stop:
    """The reset follows the idle findings, unless the age limit is no later."""
    position = floats(entrants.known)
    reset_at = timetable.later(first_finding, position, idle_findings)
    age, by_age_limit = reset_at, NO
    if not is_shared(entrants.age_limit, NEVER):
        by_age_limit = entrants.age_limit <= reset_at * (1 + SAME_MOMENT)
        age = np.minimum(entrants.age_limit, reset_at)
    return Stop(
        first_finding=first_finding,
        position=position,
        idle_findings=idle_findings,
        age=age,
        by_reset=~by_age_limit,
        by_age_limit=by_age_limit,
        after_finding=NO,
    )


def with_delayed_replacement(stop: Stop, entrants: Entrants, timetable: GradeTimetable) -> Stop:
    """One that an earlier grade has set stands until the first finding of this grade, which sets its own."""
    set_before = entrants.replacement_at
    set_here = np.where(entrants.known, set_before, stop.first_finding + timetable.replace_after)
    due = np.where(set_before <= stop.first_finding * (1 + SAME_MOMENT), set_before, set_here)
    # At one moment, the age limit goes before it, and it goes before an inspection.
    first = due <= stop.age * np.where(stop.by_age_limit, 1 - SAME_MOMENT, 1 + SAME_MOMENT)
    return replace(_ended_sooner(stop, first, due), replacement_at=set_here, after_finding=first)


def with_write_off(stop: Stop, entrants: Entrants) -> Stop:
    """It ends the run with no work."""
    return _ended_sooner(stop, entrants.write_off_at < stop.age, entrants.write_off_at)


def _ended_sooner(stop: Stop, which: Bools, age: Floats) -> Stop:
    return replace(
        stop,
        age=np.where(which, age, stop.age),
        by_reset=stop.by_reset & ~which,
        by_age_limit=stop.by_age_limit & ~which,
        after_finding=stop.after_finding & ~which,
    )


def ending_with_renewal(
    age: Floats,
    leaves_at: Floats,
    stop_at: Floats,
    last: LastHazard | None,
    shock_rate: Floats,
    shock_draw: Floats | None,
) -> Ending:
    """Where a failure ends the life. `last` is given if leaving this grade is failure.

    With shocks at the rate λ, the chance of failure is 1 - exp(-λ t - H(t)) in the last grade, where t runs to the
    stop. In the others it is 1 - exp(-λ t), where t runs to the stop or the next grade.
    """
    end, wears_out = np.minimum(leaves_at, stop_at), leaves_at <= stop_at
    fails, stops = NO, ~wears_out
    stop_chance: Floats | Bools
    if last is not None:
        until_stop = stop_at - age
        chance = -np.expm1(-last(until_stop) - shock_rate * until_stop)
        fails, stop_chance = wears_out, 1 - chance
    elif shock_draw is not None:
        chance = -np.expm1(-shock_rate * (end - age))
        stop_chance = (1 - chance) * stops
    else:
        chance, stop_chance = ZERO, stops
    if shock_draw is not None:
        shock_at = age + shock_draw / shock_rate
        fails, end = fails | (shock_at < end), np.minimum(end, shock_at)
    return Ending(
        age=end,
        fails=fails,
        wears_on=among(wears_out, ~fails),
        stops=among(stops, ~fails),
        expected_failures=chance,
        renewal_chance=chance,
        stop_chance=stop_chance,
    )


def ending_with_minimal_repair(
    age: Floats, leaves_at: Floats, stop_at: Floats, last: LastHazard | None, shock_rate: Floats
) -> Ending:
    """Where a failure ends nothing: a stay of length t holds λ t failures, and H(t) more in the last grade.

    The caller makes the last grade's stay as good as endless. If nothing stops it, the run is closed as a renewal.
    """
    end, wears_out = np.minimum(leaves_at, stop_at), leaves_at < stop_at
    failures = shock_rate * (end - age)
    if last is not None:
        failures = failures + np.minimum(last(end - age), _RUNAWAY)
    return Ending(
        age=end,
        fails=NO,
        wears_on=wears_out & (last is None),
        stops=~wears_out,
        expected_failures=failures,
        renewal_chance=wears_out & (last is not None),
        stop_chance=~wears_out,
    )
