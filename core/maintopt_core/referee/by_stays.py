"""Simulates any practice on any wear, a whole sojourn at a step.

A run starts from a regeneration state: a new asset (state 0), or one just repaired into grade g that has no age
limit (state g + 1). It ends at the next such state, and the chain among them gives the long run. The inspections
within a sojourn are counted, not stepped through. Each step adds the chance of failure, not its outcome, which
removes most of the noise of rare failures.
"""

from dataclasses import dataclass, fields

import numpy as np

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.laws.distribution import Distribution
from maintopt_core.laws.families import Fixed
from maintopt_core.policy import NEVER, Practice
from maintopt_core.referee.random_numbers import REPLICATES, Numbers
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_FOREVER = 1e13
"""Never, as a multiple of the longest finite time: what happens once in that long doesn't move a rate."""
_SAME_MOMENT = 1e-9
_MAX_REPAIRS = 3000
"""In one life. An age limit further off than this is dropped; it would change the rates by less than their error."""
_SERVICE, _REPAIR, _REPLACEMENT = 1, 2, 3
_UPTIME, _HIDDEN, _FAILURES, _AGE_REPLACEMENTS, _BY_GRADE = range(5)


@dataclass(frozen=True)
class _Lanes:
    """Assets that are entering one grade."""

    lane: Ints
    cell: Ints
    """The run's starting state × REPLICATES + its replicate."""
    age: Floats
    visit: Floats
    """The age at the next inspection."""
    limit: Floats
    seen: Bools

    def __add__(self, other: "_Lanes") -> "_Lanes":
        return _Lanes(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


def _trials(uniform: Floats, chance: float) -> Floats | float:
    """The number of trials that fail before the first success."""
    if chance <= 0 or chance >= 1:
        return 0.0 if chance >= 1 else _FOREVER**2
    return floats(np.floor(np.log(uniform) / np.log1p(-chance)))


def _visits_before(end: Floats, first: Floats, every: float, most: Floats | float) -> Floats:
    return floats(np.minimum(np.maximum(np.ceil((end * (1 - _SAME_MOMENT) - first) / every), 0), most))


class Simulation:
    """One batch of runs. `totals` has the sums by starting state, replicate and quantity."""

    def __init__(self, wear: Wear, practice: Practice, numbers: Numbers, sojourns: list[Floats]) -> None:
        self._wear, self._numbers, self._grades = wear, numbers, wear.grades
        ages, shares = floats(practice.replacement_ages).T
        times = floats(
            [
                *(float(s.quantile(0.5)) for s in wear.stages),
                *practice.inspect_every,
                *ages,
                *(1 / r for r in wear.shock_rates if r),
            ]
        )
        self._forever = _FOREVER * float(times[np.isfinite(times)].max(initial=1e-30))
        self._sojourns = sojourns
        self._every = np.minimum(practice.inspect_every, _FOREVER * self._forever)
        self._mix = floats(practice.work_mix)
        self._resets = self._mix[:, _REPAIR] + self._mix[:, _REPLACEMENT]
        self._serviced = self._mix[:, _SERVICE] / np.maximum(1 - self._resets, 1e-300)
        self._moves = _BY_GRADE + 4 * self._grades
        states = self._grades + 1
        self._totals = np.zeros((self._moves + states, states * REPLICATES))

        limits = ages[np.minimum(np.searchsorted(np.cumsum(shares), numbers.age), len(ages) - 1)]
        self._run(0, limits)
        started = {0}
        while reached := set(np.flatnonzero(self._totals[self._moves :].any(axis=1)).tolist()) - started:
            for state in reached:
                if state == 1 and ages.min() == NEVER:  # with no age limit, as new
                    self._totals[:, REPLICATES : 2 * REPLICATES] = self._totals[:, :REPLICATES]
                else:
                    self._run(state, np.full_like(limits, NEVER))
            started |= reached
        self.totals = self._totals.reshape(-1, states, REPLICATES).transpose(2, 1, 0)

    def _run(self, state: int, limits: Floats) -> None:
        lane, grade = np.arange(len(limits)), max(state - 1, 0)
        cell = state * REPLICATES + lane // self._numbers.points
        waiting = {grade: self._fresh(grade, lane, cell, np.zeros(len(lane)), limits)}
        repairs = 0
        while waiting:
            repaired: dict[int, _Lanes] = {}
            worn = None
            for grade in range(min(waiting), self._grades):
                lanes = waiting.get(grade)
                lanes = lanes + worn if lanes and worn else lanes or worn
                worn, back = self._sojourn(grade, lanes, repairs) if lanes else (None, None)
                if back:
                    repaired[grade - 1] = back
            waiting, repairs = repaired, repairs + 1

    def _fresh(self, grade: int, lane: Ints, cell: Ints, age: Floats, limit: Floats) -> _Lanes:
        return _Lanes(lane, cell, age, age + self._every[grade], limit, np.ones(len(lane), dtype=bool))

    def _sojourn(self, grade: int, lanes: _Lanes, repairs: int) -> tuple[_Lanes | None, _Lanes | None]:
        """Tally one sojourn. Returns the lanes that wear on to the next grade, and those repaired within a life."""
        wear, numbers, every = self._wear, self._numbers, self._every[grade]
        column = numbers.redrawn(lanes.lane, repairs)
        last, shock_rate = grade == self._grades - 1, wear.shocks[grade]

        # The inspections that would take place if the sojourn never ended, up to the one that leads to work.
        work = numbers.work[grade, column] if 0 < self._resets[grade] < 1 else np.zeros(0)
        misses: Floats | float = 0.0
        misread: Bools | bool = False
        first = lanes.visit
        if grade == 1 and wear.detection < 1:
            misses = np.where(lanes.seen, 0.0, _trials(numbers.detection[column], wear.detection))
            spared = _trials(numbers.work[0, numbers.redrawn(lanes.lane, repairs + _MAX_REPAIRS + 1)], self._resets[0])
            misread = spared < misses  # replaced on a reading of the best grade
            misses = np.minimum(misses, spared)
            first = first + misses * self._every[0]
        idle = np.where(misread, 0.0, _trials(work, self._resets[grade]))
        worked_at = first + idle * every
        by_age = lanes.limit <= worked_at * (1 + _SAME_MOMENT)
        stop = np.where(by_age, lanes.limit, worked_at)

        # How the sojourn ends, and the chance that it is by failure.
        leave = lanes.age + np.minimum(self._sojourns[grade][column], self._forever)
        if wear.after_failure == "minimal":
            leave = lanes.age + self._forever if last else leave
            end = np.minimum(leave, stop)
            failed, chance = np.zeros(len(end), dtype=bool), np.zeros(len(end))
            self._add(_FAILURES, lanes, shock_rate * (end - lanes.age))
            if last:
                self._add(_FAILURES, lanes, np.minimum(wear.stages[grade].cumulative_hazard(end - lanes.age), 1e150))
                self._add(self._moves, lanes, floats(leave < stop))
            stopped = floats(stop <= leave)
        else:
            end = np.minimum(leave, stop)
            exposed = (stop if last else end) - lanes.age
            hazard = shock_rate * exposed + (self._last_stage().cumulative_hazard(exposed) if last else 0.0)
            chance = -np.expm1(-hazard)
            stopped = (1 - chance) * (True if last else stop < leave)
            failed = (leave <= stop) & last
            if shock_rate:
                shock = lanes.age + numbers.shock[grade, column] / shock_rate
                failed, end = failed | (shock < end), np.minimum(end, shock)
            if last or shock_rate:
                self._add(_FAILURES, lanes, chance)
        self._add(_UPTIME, lanes, end - lanes.age)

        found = _visits_before(end, first, every, idle)
        self._add_visits(grade, lanes, found)
        visit = first + found * every
        if isinstance(misses, np.ndarray):
            missed = _visits_before(end, lanes.visit, self._every[0], misses)
            self._add_visits(0, lanes, missed)
            visit = np.where(missed < misses, lanes.visit + missed * self._every[0], visit)
        if wear.failure == "hidden":
            renewal = np.minimum(lanes.limit, end + self._forever)
            inspected = visit * (1 + _SAME_MOMENT) < renewal
            self._add(_HIDDEN, lanes, failed * np.maximum(np.minimum(visit, renewal) - end, 0))
            self._add(_BY_GRADE + self._grades - 1, lanes, floats(failed & inspected))

        worked = stopped * ~by_age
        self._add(_AGE_REPLACEMENTS, lanes, stopped * by_age)
        if np.any(misread):
            for row in (0, _REPLACEMENT):
                self._add(_BY_GRADE + row * self._grades, lanes, worked * misread)
            worked = worked * np.logical_not(misread)
        share = self._mix[grade, _REPAIR] / self._resets[grade] if self._resets[grade] else 0.0
        if self._resets[grade]:
            self._add(_BY_GRADE + grade, lanes, worked)
            self._add(_BY_GRADE + _REPLACEMENT * self._grades + grade, lanes, worked * (1 - share))
        self._add(self._moves, lanes, chance + stopped - worked * share)

        back = None
        if share:
            self._add(_BY_GRADE + _REPAIR * self._grades + grade, lanes, worked * share)
            ageless = (lanes.limit == NEVER) | (repairs >= _MAX_REPAIRS)
            self._add(self._moves + grade, lanes, worked * share * ageless)
            again = ~ageless & ~failed & (end == stop) & (worked > 0)
            if share < 1:
                again &= numbers.age[numbers.redrawn(lanes.lane, (repairs + 1) * self._grades + grade)] < share
            if len(i := np.flatnonzero(again)):
                back = self._fresh(grade - 1, lanes.lane[i], lanes.cell[i], end[i], lanes.limit[i])
        if last or not len(
            i := np.flatnonzero(~failed & (leave <= stop if wear.after_failure == "renewed" else leave < stop))
        ):
            return None, back
        return _Lanes(lanes.lane[i], lanes.cell[i], end[i], visit[i], lanes.limit[i], np.zeros(len(i), bool)), back

    def _last_stage(self) -> Distribution:
        stage = self._wear.stages[-1]
        return Fixed(value=self._forever) if isinstance(stage, Fixed) and stage.value == NEVER else stage

    def _add(self, row: int, lanes: _Lanes, amounts: Floats) -> None:
        self._totals[row] += np.bincount(lanes.cell, amounts, self._totals.shape[1])

    def _add_visits(self, grade: int, lanes: _Lanes, count: Floats) -> None:
        visits = np.bincount(lanes.cell, count, self._totals.shape[1])
        self._totals[_BY_GRADE + grade] += visits
        self._totals[_BY_GRADE + _SERVICE * self._grades + grade] += visits * self._serviced[grade]


def simulated_time(totals: Floats) -> float:
    """The clock time of all the runs that began with a new asset."""
    return float(totals[:, 0, _UPTIME].sum() + totals[:, 0, _HIDDEN].sum())


def long_run(totals: Floats, wear: Wear) -> Tally:
    """The tally per unit of clock time, for each entry along the first axis of a simulation's totals."""
    grades, states = wear.grades, wear.grades + 1
    amounts, moves = totals[..., :-states], totals[..., -states:].copy()
    # A trace of renewal from every state keeps the chain irreducible where a state is unused or absorbing.
    moves[..., 0] += 1e-15 * moves.sum(axis=-1) + 1e-300
    chain = moves / moves.sum(axis=-1, keepdims=True)
    for state in range(states - 1, 0, -1):  # the GTH elimination, which never subtracts
        chain[:, :state, state] /= chain[:, state, :state].sum(axis=-1, keepdims=True)
        chain[:, :state, :state] += chain[:, :state, state, None] * chain[:, None, state, :state]
    visits = np.ones(chain.shape[:2])
    for state in range(1, states):
        visits[:, state] = (visits[:, :state] * chain[:, :state, state]).sum(axis=-1)
    total = np.einsum("ks,ksq->kq", visits, amounts)
    total /= total[:, _UPTIME, None] + total[:, _HIDDEN, None]
    total[:, _FAILURES:][total[:, _FAILURES:] < 1e-300] = 0
    by_grade = total[:, _BY_GRADE:].reshape(len(total), 4, grades)
    return Tally(
        uptime=total[:, _UPTIME],
        hidden_downtime=total[:, _HIDDEN] if wear.failure == "hidden" else None,
        failures=total[:, _FAILURES],
        age_replacements=total[:, _AGE_REPLACEMENTS],
        inspections=by_grade[:, 0],
        services=by_grade[:, _SERVICE],
        repairs=by_grade[:, _REPAIR],
        replacements=by_grade[:, _REPLACEMENT],
    )
