"""Imperfect work and overhauls, for an asset of one law whose failure is evident and that is never inspected.

Its planned work falls at ages that are known beforehand, so only the failures in between need simulating, and under
minimal repair not even those. Arrays have a row for each wear or replicate, and a column for each path. All policies
meet the same stratified random numbers.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from maintopt_core.arrays import Bools, Floats, floats
from maintopt_core.fleet import AssetStates
from maintopt_core.imperfect import ImperfectWork
from maintopt_core.laws.families import Fixed
from maintopt_core.policy import NEVER, AssetRecord, Policy, Practice
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_MOST_STOPS = 400
"""Of one path. Its figures are rates, so those so far stand for the rest."""
_FORGOTTEN = 0.002
"""Where replacements leave some age, lives are followed until the first one's start counts for only this share."""
_LIVES_TO_SPREAD = 5
"""From the settled mean, until scattered age limits have spread the virtual ages about it."""
_DISCOUNTED_PIECES = 32
_SINGLE_STEPS = 67  # until `_GROWTH` would make a step two runs
_GROWTH = 0.03
"""Once failures are many, one simulated run between two stands for this share of as many as there have been."""
_RUNAWAY = 1e5
"""Failures in one run. Past these it is cut short, and its rate so far says enough."""
_STEPS_OF_NUMBERS = 31  # a prime; later steps reuse them on other paths
_TINY = 1e-300  # stands for a divisor of 0


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """How much is simulated. Where the wear's parameters are columns, they have an entry for each row."""

    rows: int
    paths: int
    seed: int


def is_needed(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether there is imperfect work or an overhaul, which only this solver and the event simulator know of."""
    return wear.imperfect is not None or policy.overhaul_every < NEVER


def covers(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether it is needed, and the policy has only overhauls and an age limit."""
    if not is_needed(wear, policy):
        return False
    if isinstance(policy, Policy) and (policy.overridden_fields or policy.inspect_at or policy.replace_after):
        return False
    one_law = wear.grades == 1 and wear.failure == "evident" and not wear.shocks.any()
    by_age = policy.inspect_every[0] == policy.replace_every == NEVER
    return one_law and by_age and not isinstance(wear.stages[0], Fixed)


def has_long_run(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether every life comes to an end."""
    latest = policy.replace_at_age if isinstance(policy, Policy) else max(policy.replacement_ages)[0]
    return wear.after_failure == "renewed" or latest < NEVER


def long_run(wears: Wear, policy: Policy | Practice, sampling: Sampling, rate: float) -> Tally:
    """What a settled life holds or, at a discount `rate`, all the lives from new."""
    paths = 1 if wears.after_failure == "minimal" and isinstance(policy, Policy) else sampling.paths
    stops = _timetable(policy, AssetRecord.new(paths), NEVER)
    assets = _Paths(wears, AssetStates.new(paths), sampling, rate)
    lives = [assets.live(stops)]
    more = _lives_to_forget(wears, lives[0].failures)
    if more and not rate and wears.after_failure == "minimal":
        assets.settle(stops)
        more = 1 if paths == 1 else _LIVES_TO_SPREAD
    lives += [assets.live(stops) for _ in range(more)]
    if not rate:
        return lives[-1].tally()
    # A life's discounted length is (1 - D) / rate, where D discounts its end. The last life repeats for ever.
    total = lives[-1].times(1 / (rate * lives[-1].uptime))
    for life in reversed(lives[:-1]):
        total = life.plus(total.times(1 - rate * life.uptime))
    return total.tally()


def _lives_to_forget(wears: Wear, failures: Floats) -> int:
    """Until a life begins as a settled one does. `failures` are those of a life from new, which has the fewest."""
    work = wears.imperfect or ImperfectWork()
    carried = floats(work.replacement_q)
    if wears.after_failure == "imperfect" and work.kijima == 2:
        # N repairs leave qᴺ of the age with which a life began. For a Poisson count its mean is exp(-(1 - q) E[N]).
        carried = carried * np.exp(-(1 - work.repair_q) * np.nan_to_num(failures)[:, None])
    return math.ceil(math.log(_FORGOTTEN) / math.log(carried.max())) if carried.any() else 0


def coming(
    wears: Wear, policy: Policy | Practice, present: AssetStates, horizon: float, sampling: Sampling, rate: float
) -> Tally:
    """What the coming `horizon` holds, from an even sample of the `present` states. No failure may renew."""
    order, paths = present.order(), sampling.paths
    sample = present.take(order[(2 * np.arange(paths) + 1) * len(order) // (2 * paths)])
    stops = _timetable(policy, sample.record(1), horizon)
    return _Paths(wears, sample, sampling, rate).follow(stops).tally()


@dataclass(frozen=True)
class _Stop:
    """For each path, a run and the planned work that ends it, if any does."""

    run: Floats
    overhauled: Bools
    replaced: Bools


def _timetable(policy: Policy | Practice, record: AssetRecord, horizon: float) -> list[_Stop]:
    """Until the `horizon` or, without one, the first replacement."""
    count = len(record.grade)
    record.life_draw[:] = (np.random.default_rng(0).permutation(count) + 0.5) / count
    time, going, stops = np.zeros(count), np.ones(count, dtype=bool), list[_Stop]()
    while going.any() and len(stops) < _MOST_STOPS:
        overhaul, replacement = policy.overhaul_due(record), policy.replacement_due(record)
        due = np.maximum(np.minimum(overhaul, replacement) + record.renewed_at, time)
        run = np.where(going, np.minimum(due, horizon) - time, 0.0)
        going &= due < horizon
        stops.append(stop := _Stop(run, going & (overhaul < NEVER), going & (overhaul == NEVER)))
        time = np.where(going, due, time)
        record.note_repair(np.flatnonzero(stop.overhauled), (time - record.renewed_at)[stop.overhauled])
        record.note_renewal(np.flatnonzero(stop.replaced), time[stop.replaced])
        going = going if horizon < NEVER else stop.overhauled.copy()
    return stops


@dataclass(frozen=True)
class _Amounts:
    """Means over the paths, with an entry per row."""

    uptime: Floats
    failures: Floats
    overhauls: Floats
    replacements: Floats

    def times(self, factor: Floats) -> "_Amounts":
        return _Amounts(**{name: own * factor for name, own in vars(self).items()})

    def plus(self, other: "_Amounts") -> "_Amounts":
        return replace(self, **{name: own + getattr(other, name) for name, own in vars(self).items()})

    def tally(self) -> Tally:
        return Tally(
            uptime=self.uptime,
            failures=self.failures,
            repairs=self.overhauls[:, None],
            age_replacements=self.replacements,
        )


class _Paths:
    """The virtual ages of simulated assets."""

    def __init__(self, wears: Wear, states: AssetStates, sampling: Sampling, rate: float) -> None:
        self._law, self._after_failure, self._rate = wears.stages[0], wears.after_failure, rate
        self.work = wears.imperfect or ImperfectWork()
        self._zeros = np.zeros((sampling.rows, len(states.age)))
        self._virtual = self._zeros + states.time_in_grade
        self._left_by_work = self._zeros + (0.0 if states.left_by_work is None else states.left_by_work)
        self._left_by_overhaul = self._zeros + (0.0 if states.left_by_overhaul is None else states.left_by_overhaul)
        self._time, self._alive = self._zeros, self._zeros == 0
        self._seed, self._steps = sampling.seed, 0

    def follow(self, stops: list[_Stop]) -> _Amounts:
        """Through a timetable. A failure that renews ends its path."""
        failures = overhauls = replacements = self._zeros
        for stop in stops:
            failures = failures + self._run(stop.run * np.ones_like(self._zeros))
            weight = self._discount(self._time)
            overhauled, replaced = stop.overhauled & self._alive, stop.replaced & self._alive
            overhauls, replacements = overhauls + weight * overhauled, replacements + weight * replaced
            self._leave(overhauled, self.work.after_overhaul(self._virtual, self._left_by_overhaul))
            self._leave(replaced, self.work.replacement_q * self._virtual)
            if not self._alive.any():
                break
        uptime = -np.expm1(-self._rate * self._time) / self._rate if self._rate else self._time
        return _Amounts(*(floats(each.mean(axis=1)) for each in (uptime, failures, overhauls, replacements)))

    def live(self, stops: list[_Stop]) -> _Amounts:
        """One life. Each path then takes over its neighbour's asset, so that none always meets the same age limit."""
        amounts = self.follow(stops)
        self._virtual = np.roll(np.where(self._alive, self._virtual, 0.0), 1, axis=1)
        self._left_by_work = self._left_by_overhaul = self._virtual
        self._time, self._alive = self._zeros, self._zeros == 0
        return amounts

    def settle(self, stops: list[_Stop]) -> None:
        """Under minimal repair a life takes the mean virtual age from v to a v + b, which settles at b / (1 - a).

        The first life from new has given b, and a second gives a b + b.
        """
        first = self._virtual.mean(axis=1, keepdims=True)
        self.live(stops)
        second = self._virtual.mean(axis=1, keepdims=True)
        self._leave(self._alive, first**2 / np.maximum(2 * first - second, _TINY))

    def _leave(self, worked_on: Bools, virtual_age: Floats) -> None:
        self._virtual = np.where(worked_on, virtual_age, self._virtual)
        self._left_by_work = np.where(worked_on, virtual_age, self._left_by_work)
        self._left_by_overhaul = np.where(worked_on, virtual_age, self._left_by_overhaul)

    def _run(self, length: Floats) -> Floats:
        """Let each path run for so long, and return its expected failures."""
        if self._after_failure == "minimal":
            return self._run_minimally_repaired(length)
        if self._after_failure == "imperfect":
            return self._run_imperfectly_repaired(length)
        chance, ran, failed = self._until_failure(np.where(self._alive, length, 0.0))
        self._virtual, self._time, self._alive = self._virtual + ran, self._time + ran, self._alive & ~failed
        return chance

    def _run_minimally_repaired(self, length: Floats) -> Floats:
        """H(v + x) - H(v), in pieces that are each discounted from their middle."""
        edges = np.linspace(0, 1, (_DISCOUNTED_PIECES if self._rate else 1) + 1)[:, None, None] * length
        hazards = np.diff(self._law.cumulative_hazard(self._virtual + edges), axis=0)
        failures = (hazards * self._discount(self._time + (edges[1:] + edges[:-1]) / 2)).sum(axis=0)
        self._virtual, self._time = self._virtual + length, self._time + length
        return floats(failures)

    def _run_imperfectly_repaired(self, left: Floats) -> Floats:
        """From failure to failure, until no path has any time `left`."""
        failures, usual_run = self._zeros, left
        for _ in range(_SINGLE_STEPS):
            if not left.any():
                return failures
            chance, ran, failed = self._until_failure(left)
            self._repair(failed, self._virtual + ran)
            self._time, left = self._time + ran, left - ran
            failures, usual_run = failures + chance, _smoothed(usual_run, ran)
        return failures + self._run_in_strides(left, usual_run)

    def _run_in_strides(self, left: Floats, usual_run: Floats) -> Floats:
        """Where failures are very many, a step stands for several runs of the same length."""
        failures, so_far = self._zeros, self._zeros + _SINGLE_STEPS
        while left.any():
            repeats = np.maximum(np.floor(np.minimum(_GROWTH * so_far, left / np.maximum(6 * usual_run, _TINY))), 1)
            chance, ran, failed = self._until_failure(left)
            repeats = np.where(failed, np.minimum(repeats, left / np.maximum(ran, _TINY)), 1.0)
            failures = failures + chance * repeats * self._discount((repeats - 1) * ran / 2)
            self._repair(failed, self._after_runs(repeats - 1, ran if self.work.kijima == 1 else usual_run) + ran)
            self._time, so_far, usual_run = self._time + repeats * ran, so_far + repeats, _smoothed(usual_run, ran)
            left = np.where(failed & (so_far < _RUNAWAY), np.maximum(left - repeats * ran, 0), 0.0)
        return failures

    def _repair(self, failed: Bools, reached: Floats) -> None:
        """The paths have `reached` these virtual ages, and some have failed there."""
        self._virtual = np.where(failed, self.work.after_repair(reached, self._left_by_work), reached)
        self._left_by_work = np.where(failed, self._virtual, self._left_by_work)

    def _after_runs(self, count: Floats, run: Floats) -> Floats:
        """Type I adds up n runs x before it takes its share. Type II leaves qⁿ v + x (q + q² + … + qⁿ)."""
        if self.work.kijima == 1 or not count.any():
            return self._virtual + count * run
        q = np.minimum(self.work.repair_q, 1 - 1e-9)
        return floats(q**count * self._virtual + run * q * (1 - q**count) / (1 - q))

    def _until_failure(self, length: Floats) -> tuple[Floats, Floats, Bools]:
        """The discounted chance of a failure within `length`; a draw of the time run; and whether it ended in one."""
        start, uniform = self._law.cumulative_hazard(self._virtual), self._uniform()
        chance = -np.expm1(start - self._law.cumulative_hazard(self._virtual + length))

        def time_at(share: Floats) -> Floats:
            return np.clip(self._law.age_at_hazard(start - np.log1p(-share)) - self._virtual, 0, length)

        failed = uniform < chance
        discounted = chance * self._discount(self._time + time_at(uniform * chance)) if self._rate else chance
        return discounted, np.where(failed, time_at(uniform), length), failed

    def _uniform(self) -> Floats:
        rounds, step = divmod(self._steps, _STEPS_OF_NUMBERS)
        self._steps += 1
        numbers = _stratified(*self._zeros.shape, self._seed)[step]
        return floats(np.roll(numbers, rounds, axis=1) if rounds else numbers)

    def _discount(self, time: Floats) -> Floats | float:
        return floats(np.exp(-self._rate * time)) if self._rate else 1.0


def _smoothed(usual_run: Floats, latest: Floats) -> Floats:
    """A moving mean of the last few runs."""
    return 0.7 * usual_run + 0.3 * latest


@lru_cache(maxsize=8)
def _stratified(rows: int, paths: int, seed: int) -> Floats:
    """For each step and row, one number from each of as many equal parts of (0, 1) as there are paths."""
    rng, shape = np.random.default_rng(seed), (_STEPS_OF_NUMBERS, rows, paths)
    return floats((rng.permuted(np.broadcast_to(np.arange(paths), shape), axis=2) + rng.random(shape)) / paths)
