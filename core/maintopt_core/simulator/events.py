"""Moves many runs, each one asset, from event to event.

A run has a calendar time and an age. They advance together, except that the age stands still during work and
returns to 0 at a renewal. Its next event is the first of three: a change in its true condition, the visit that the
policy has called for, and the end of the period. A step handles one event for every run at once.

Failures are booked as their chance over each step, not as they happen. The mean is the same, and rare failures
then add little noise.
"""

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.costs import Durations, Job
from maintopt_core.errors import InputError
from maintopt_core.fleet import AssetStates
from maintopt_core.policy import (
    NEVER,
    REPAIR,
    REPLACEMENT,
    SAME_MOMENT,
    SERVICE,
    Occasion,
    Policy,
    Practice,
    comes_first,
)
from maintopt_core.simulator.condition import Condition
from maintopt_core.simulator.present import draw_present, spread_over_runs
from maintopt_core.simulator.simulation import Logbook, Simulation
from maintopt_core.wear import Wear

_MAX_STEPS = 100_000


def simulate(
    wear: Wear,
    policy: Policy | Practice,
    times: ArrayLike,
    *,
    assets: AssetStates | None = None,
    durations: Durations | None = None,
    practice: Practice | None = None,
    runs: int = 8192,
    replicates: int = 1,
    seed: int = 0,
) -> Simulation:
    """Simulate a policy on a wear, and report what happens in each period.

    Parameters
    ----------
    wear : Wear
        How the assets age. If its parameters are arrays, they have one entry per replicate.
    policy : Policy or Practice
        What is done to them.
    times : array-like
        The periods' edges, rising from 0.
    assets : AssetStates, optional
        The present state of each asset; by default one new asset.
    durations : Durations, optional
        The downtime of each job.
    practice : Practice, optional
        Tells how often the assets have been inspected so far.
    runs : int
        The number of simulated assets, which are spread over `assets`.
    replicates : int
        The runs are dealt into this many groups, whose spread gives the standard error.
    seed : int
        The seed of the random numbers.

    Returns
    -------
    Simulation

    Examples
    --------
    >>> from maintopt_core import Exponential, Policy, Wear, simulate
    >>> years = simulate(Wear(stages=[Exponential(scale=0.5)]), Policy.without_inspection(), [0, 1, 2])
    >>> years.tally.failures.round(1).tolist()  # an MTBF of half a year
    [[2.0, 2.0]]
    """
    times = floats(times)
    check_grades(policy, wear)
    check_times(times)
    states = spread_over_runs(assets or AssetStates.new(), max(runs, 2 * replicates))
    replicate = np.arange(len(states.age)) % replicates
    return simulate_runs(wear, policy, times, states, replicate, durations or Durations(), practice, seed)


def simulate_runs(
    wear: Wear,
    policy: Policy | Practice,
    times: Floats,
    states: AssetStates,
    replicate: Ints,
    durations: Durations,
    practice: Practice | None,
    seed: int,
) -> Simulation:
    """As `simulate`, with one run for each of the `states`, which counts in its own `replicate`."""
    fleet = _Runs(wear, policy, durations, states, times, replicate, seed)
    fleet.start(states, practice.inspect_every[0] if practice else NEVER)
    for period in range(len(times) - 1):
        fleet.run_period(period)
    return fleet.logbook.close(hidden=wear.failure == "hidden")


def check_grades(policy: Policy | Practice, wear: Wear) -> None:
    """Raise an `InputError` unless the policy is one for this wear's grades."""
    if policy.grades != wear.grades:
        raise InputError(
            f"the policy covers {policy.grades} grades and the wear has {wear.grades}; "
            "give one interval and one kind of work per grade"
        )


def check_times(times: Floats) -> None:
    """Raise an `InputError` unless these are the edges of some periods."""
    if not (len(times) and times[0] == 0 and times[-1] < NEVER and (np.diff(times) > 0).all()):
        raise InputError("times must start at 0 and rise to a finite horizon")


class _Runs:
    """The state of every run. Methods take `runs`, the positions of those concerned."""

    def __init__(
        self,
        wear: Wear,
        policy: Policy | Practice,
        durations: Durations,
        states: AssetStates,
        times: Floats,
        replicate: Ints,
        seed: int,
    ) -> None:
        count = len(states.age)
        self._wear, self._policy, self._durations = wear, policy, durations
        self._times = times if len(times) > 1 else np.array([0.0, 0.0])
        self._condition = Condition(wear, replicate, np.random.default_rng(seed), states.life_factor)
        self._record = states.record(wear.grades)
        self.logbook = Logbook(replicate, self._times, wear.grades)
        self._time, self._age = np.zeros(count), floats(states.age).copy()
        self._visit_at = np.zeros(count)
        """The age at the next visit."""
        self._is_replacement = np.zeros(count, dtype=bool)
        """Whether that visit is a planned replacement or overhaul, and not an inspection."""
        self._steps = 0
        is_one_minimal_law = wear.grades == 1 and wear.after_failure == "minimal"
        self._failures_change_nothing = is_one_minimal_law and not durations.has("failure")
        """Minimal repairs that take no time are counted, and not stepped through. An old asset may have millions."""

    def start(self, states: AssetStates, usual_wait: float) -> None:
        """Draw the present, and do at once what is owed."""
        everyone = np.arange(len(self._age))
        draw_present(self._condition, states, usual_wait)
        self._record.life_draw[:] = self._condition.uniform(len(everyone))
        self._record.visit_draw[:] = self._condition.uniform(len(everyone))
        self._plan_visit(everyone)
        unanswered = self._open_findings(states) & (self._policy.work_on(self._record) >= REPAIR)
        sooner = unanswered & (self._visit_at > self._age)
        self._visit_at[sooner], self._is_replacement[sooner] = self._age[sooner], False
        self._renew(np.flatnonzero(states.grade == self._wear.grades), "failure")
        self._visit(np.flatnonzero(self._visit_at <= self._age * (1 + SAME_MOMENT)))
        self.logbook.note_grades(0, self._condition.grade)

    def run_period(self, period: int) -> None:
        """Step until every run has reached the end of the period."""
        begin, end = self._times[period : period + 2]
        self.logbook.period = period
        if period and len(busy := np.flatnonzero(self._time > begin)):  # work that began in an earlier period
            self.logbook.add_time_in_work(busy, np.minimum(self._time[busy], end) - begin)
        runs = np.flatnonzero(self._time <= end)
        while len(runs):
            runs = self._step(runs, end)
            if (steps := self._steps + 1) > _MAX_STEPS:
                raise InputError(f"an asset has over {_MAX_STEPS:,} events in this time; shorten the horizon")
            self._steps = steps
        self.logbook.note_grades(period + 1, self._condition.grade)

    def _step(self, runs: Ints, end: float) -> Ints:
        """Take each run to its next event. Returns those that haven't reached the end."""
        age, visit_at = self._age[runs], self._visit_at[runs]
        age_at_end = age + end - self._time[runs]
        visit_is_next = visit_at <= age_at_end * (1 + SAME_MOMENT)
        stop = np.where(visit_is_next, visit_at, age_at_end)
        if self._failures_change_nothing:
            failures, change_at = self._condition.mean_failures(runs, age, stop), np.full(len(runs), NEVER)
        else:
            failures, change_at = self._condition.failure_chance(runs, age, stop), self._condition.next_change(runs)
        self.logbook.add_jobs("failure", runs, amounts=failures)

        changes = change_at <= stop
        elapsed = np.minimum(change_at, stop) - age
        if self._wear.failure == "hidden":
            self.logbook.add_hidden_downtime(runs, elapsed * (self._condition.grade[runs] == self._wear.grades))
        self._age[runs], self._time[runs] = age + elapsed, np.minimum(self._time[runs] + elapsed, end)

        self._change(runs[changes])
        self._visit(runs[visit_is_next & ~changes])
        going = runs[changes | visit_is_next]
        return going[self._time[going] <= end]

    def _change(self, runs: Ints) -> None:
        """The asset wears into the next grade, or fails. A hidden failure waits for a visit."""
        if not len(runs):
            return
        failed = runs[self._condition.change(runs)]
        if self._wear.after_failure != "renewed":
            self._do("failure", failed)
        elif self._wear.failure == "evident":
            self._renew(failed, "failure")

    def _visit(self, runs: Ints) -> None:
        """A planned replacement or an inspection. Either finds a hidden failure, whose renewal takes its place."""
        if not len(runs):
            return
        failed, replacing = self._condition.grade[runs] == self._wear.grades, self._is_replacement[runs]
        self._inspect(runs[~failed & ~replacing])
        self._replace_as_planned(self._overhaul_those_due(runs[~failed & replacing]))
        self._do("inspection", runs[failed & ~replacing], self._wear.grades - 1)
        self._renew(runs[failed], "failure")

    def _overhaul_those_due(self, runs: Ints) -> Ints:
        """An overhaul is booked as a repair. Returns the other runs."""
        if self._policy.overhaul_every == NEVER:
            return runs
        due = self._policy.overhaul_due(self._record.take(runs)) < NEVER
        if len(own := runs[due]):
            self._do("repair", own)
            self._record.note_repair(own, self._age[own])
            self._condition.overhaul(own, self._age[own])
            self._plan_visit(own)
        return runs[~due]

    def _replace_as_planned(self, runs: Ints) -> None:
        """One that a finding has set is priced as a replacement in the grade that the asset has reached by now."""
        if not len(runs):
            return
        occasion = self._policy.replacement_occasion(self._record.take(runs))
        self._renew(runs[occasion == Occasion.AGE], "age_replacement")
        self._renew(runs[occasion == Occasion.BLOCK], "block_replacement")
        worn = runs[occasion == Occasion.AFTER_FINDING]
        self._renew(worn, "replacement", self._condition.grade[worn])

    def _inspect(self, runs: Ints) -> None:
        """Read the grade, and do the work that the policy calls for on that finding."""
        if not len(runs):
            return
        found = self._condition.reading(runs)
        self._do("inspection", runs, found)
        self._record.note_inspection(runs, self._age[runs], found)
        self._record.visit_draw[runs] = self._condition.uniform(len(runs))
        work = self._policy.work_on(self._record.take(runs))
        self._do("service", runs[work == SERVICE], found[work == SERVICE])
        self._repair(runs[work == REPAIR])
        self._plan_visit(runs[work != REPLACEMENT])
        self._renew(runs[work == REPLACEMENT], "replacement", found[work == REPLACEMENT])

    def _repair(self, runs: Ints) -> None:
        """As often in a row as the policy says, or until the asset is in the best grade."""
        record, condition = self._record, self._condition
        times = np.array([self._policy.repairs_on(grade) for grade in range(self._wear.grades)])[record.grade[runs]]
        while len(runs):
            self._do("repair", runs, record.grade[runs])
            record.note_repair(runs, self._age[runs], self._wear.repair_gains)
            condition.repairs[runs], condition.detected[runs] = record.repairs[runs], True
            condition.enter(runs, record.grade[runs], self._age[runs])
            again = (times > 1) & (record.grade[runs] > 0)
            runs, times = runs[again], times[again] - 1

    def _renew(self, runs: Ints, job: Job, grade: Ints | int = 0) -> None:
        if not len(runs):
            return
        self._do(job, runs, grade)
        self._condition.renew(runs, self._age[runs], planned=job != "failure")
        self._age[runs] = 0.0
        self._record.note_renewal(runs, self._time[runs])
        self._record.life_draw[runs] = self._condition.uniform(len(runs))
        self._plan_visit(runs)

    def _plan_visit(self, runs: Ints) -> None:
        """Ask the policy what comes next. What is overdue is done now."""
        record, age = self._record.take(runs), self._age[runs]
        inspection = np.maximum(self._policy.inspection_due(record), age)
        replacement = np.maximum(self._policy.replacement_due(record), age)
        if self._policy.overhaul_every < NEVER:
            replacement = np.minimum(replacement, np.maximum(self._policy.overhaul_due(record), age))
        self._is_replacement[runs] = comes_first(replacement, inspection)
        self._visit_at[runs] = np.where(self._is_replacement[runs], replacement, inspection)

    def _do(self, job: Job, runs: Ints, grade: Ints | int = 0) -> None:
        """Book a job, and keep the asset down for as long as it takes."""
        if not len(runs):
            return
        if job != "failure":
            self.logbook.add_jobs(job, runs, grade)
        if self._durations.has(job):
            lengths = np.zeros(len(runs))
            for each, law in enumerate(self._durations.laws(job, self._wear.grades)):
                if law is not None and len(at := np.flatnonzero(np.broadcast_to(grade, runs.shape) == each)):
                    lengths[at] = law.quantile(self._condition.uniform(len(at)))
            left = self._times[self.logbook.period + 1] - self._time[runs]
            self.logbook.add_time_in_work(runs, np.clip(left, 0, lengths))
            self._time[runs] += lengths

    def _open_findings(self, states: AssetStates) -> Bools:
        if states.finding_open is not None:
            return states.finding_open
        if isinstance(self._policy, Practice):
            return np.zeros(len(states.age), dtype=bool)
        return ~np.isin(states.grade, self._policy.resting_grades(self._wear.repair_gains))
