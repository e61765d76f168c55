"""The physical clock: stays run on through inspections. A life is a chain of runs, joined by repairs."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import NEVER, Floats, Ints, floats
from maintopt_smp_cbm.ages import Lumps, joined, merged
from maintopt_smp_cbm.chain import NONE, REPAIR, REPLACEMENT, SERVICE, LifeAmounts, Policies, entries_per_life
from maintopt_smp_cbm.runs import DISCOVERY, FAILURE, Mesh, RunConditions, event_kinds, run_events
from maintopt_smp_cbm.stays import WearTables

_BATCH_CELLS = 2_000_000  # bounds the memory, whatever the population
_SHORTEST, _LONGEST = 1e-12, 1e13  # of any interval or age, in mean lives
_UNREACHED = 1e-4
_MAX_DOUBLINGS = 48
_NEGLIGIBLE = 1e-13  # a lump with less mass is dropped
_ROUNDING = 1e-9  # a difference of two chances that is smaller than this is none


def solve(wear: WearTables, policies: Policies, resolution: int) -> LifeAmounts:
    """What a life holds under each policy."""
    count, grades = policies.every.shape
    shortest, longest = _SHORTEST * wear.remaining[0], _LONGEST * wear.remaining[0]
    limit = np.where(policies.limit < longest, np.maximum(policies.limit, shortest), NEVER)
    every = np.clip(policies.every, shortest, np.minimum(limit, longest)[:, None])
    life = LifeAmounts(np.zeros(count), np.zeros((count, grades)), *np.zeros((4, count)))
    limited = np.flatnonzero(limit < NEVER)
    _fill(life, limited, wear, Policies(every, policies.mix, limit), Mesh.of(resolution, limited=True))

    # A limit that hardly any life reaches is priced as none, or the solver's own error could pass for a saving.
    reached = life.age_replacements + (life.failures - life.discoveries) * wear.hidden
    without = LifeAmounts(**{name: amounts.copy() for name, amounts in vars(life).items()})
    unlimited = Policies(np.clip(policies.every, shortest, longest), policies.mix, np.full(count, NEVER))
    _fill(without, np.flatnonzero(reached < _UNREACHED), wear, unlimited, Mesh.of(resolution, limited=False))
    span, span_without = life.uptime + life.hidden_downtime, without.uptime + without.hidden_downtime
    rows = (limit == NEVER) | (span_without < span * (1 + 10 * _UNREACHED))
    for name, amounts in vars(without).items():
        getattr(life, name)[rows] = amounts[rows]
    return life


def _fill(life: LifeAmounts, rows: Ints, wear: WearTables, policies: Policies, mesh: Mesh) -> None:
    size = max(_BATCH_CELLS // (len(wear.stays) * mesh.cells * mesh.groups * max(mesh.bins, mesh.nodes)), 1)
    for first in range(0, len(rows), size):
        batch = rows[first : first + size]
        lives = _LifeRuns.of(wear, policies[batch], mesh)
        for name, amounts in vars(lives.with_limit() if mesh.bins > 1 else lives.without_limit()).items():
            getattr(life, name)[batch] = amounts


@dataclass(frozen=True)
class _LifeRuns:
    """The runs that the lives under a batch of policies are made of."""

    policies: Policies
    hidden: bool
    bins: int
    policy: Ints
    """Of each run."""
    start: Ints
    run: Ints
    """By policy and starting grade."""
    kinds: int
    events: Lumps

    @classmethod
    def of(cls, wear: WearTables, policies: Policies, mesh: Mesh) -> "_LifeRuns":
        # A run starts in the best grade, and in each grade that a repair leads to.
        needed = np.roll(policies.mix[..., REPAIR] > 0, -1, axis=1)
        needed[:, 0] = True
        policy, start = np.nonzero(needed)
        spared = policies.mix[policy, :, NONE] + policies.mix[policy, :, SERVICE]
        events = run_events(wear, mesh, RunConditions(start, policies.every[policy], spared, policies.limit[policy]))
        run = np.cumsum(needed).reshape(needed.shape) - 1
        return cls(policies, wear.hidden, mesh.bins, policy, start, run, event_kinds(len(wear.stays)), events)

    def without_limit(self) -> LifeAmounts:
        """Each repair is then a regeneration, and the chain among starting grades says how often each run is made."""
        mix, grades = self.policies.mix, self.policies.every.shape[1]
        counts, ages = np.zeros((2, len(mix), grades, self.kinds))
        counts[self.policy, self.start], ages[self.policy, self.start] = self._totals(self.events)
        moves = np.roll(counts[..., :grades] * mix[:, None, :, REPAIR], -1, axis=-1)
        renewals = counts[..., FAILURE] + (counts[..., :grades] * mix[:, None, :, REPLACEMENT]).sum(axis=-1)
        entries = entries_per_life(moves, renewals)[..., None]
        counts, ages = (entries * counts).sum(axis=1), (entries * ages).sum(axis=1)
        uptime = ages[:, FAILURE] + (ages[:, :grades] * (mix[..., REPAIR] + mix[..., REPLACEMENT])).sum(axis=1)
        hidden = np.maximum(ages[:, DISCOVERY] - ages[:, FAILURE], 0)
        return LifeAmounts(
            uptime=uptime,
            readings=counts[:, :grades],
            failures=counts[:, FAILURE],
            age_replacements=np.zeros(len(mix)),
            discoveries=counts[:, DISCOVERY],
            hidden_downtime=hidden,
        )

    def with_limit(self) -> LifeAmounts:
        """Count the events that come before the limit. Whatever life hasn't ended by then ends there."""
        mix, limit, grades = self.policies.mix, self.policies.limit, self.policies.every.shape[1]
        events = self._before_limit(self.events)
        counts, ages = self._totals(events)
        repairing = mix[..., REPAIR].max(axis=1)[self._policy_of(events)] > 0
        if repairing.any():
            events = self._merged(events[np.flatnonzero(repairing)])
            later_counts, later_ages = self._totals(self._followed(self._repairs(events), events))
            counts, ages = counts + later_counts, ages + later_ages
        counts, ages = counts[self.run[:, 0]], ages[self.run[:, 0]]

        def ended(amounts: Floats) -> Floats:
            """The sum over the events that end a life: the failure, and readings that lead to a replacement."""
            total: Floats = amounts[:, FAILURE] + (amounts[:, :grades] * mix[..., REPLACEMENT]).sum(axis=1)
            return total

        survivors, unfound = 1 - ended(counts), (counts[:, FAILURE] - counts[:, DISCOVERY]) * self.hidden
        survivors, unfound = survivors * (survivors > _ROUNDING), unfound * (unfound > _ROUNDING * counts[:, FAILURE])
        hidden = np.maximum(ages[:, DISCOVERY] - ages[:, FAILURE] + limit * unfound, 0)
        return LifeAmounts(
            uptime=ended(ages) + limit * survivors,
            readings=counts[:, :grades],
            failures=counts[:, FAILURE],
            age_replacements=survivors,
            discoveries=counts[:, DISCOVERY],
            hidden_downtime=hidden,
        )

    def _repairs(self, events: Lumps) -> Lumps:
        """The ages of all the repairs in a life, K + K² + K³ + …, where K holds those that end one run.

        Their kind is the grade that they lead to. Each round doubles the number of terms.
        """
        kind = events.owner % self.kinds
        share = np.pad(self.policies.mix[..., REPAIR], ((0, 0), (0, 2)))[self._policy_of(events), kind]
        power = events.weighted(share[:, None], events.owner - 1)[np.flatnonzero(share)]
        repairs = power[np.flatnonzero(self.start[power.owner // self.kinds] == 0)]
        for _ in range(_MAX_DOUBLINGS):
            further = self._followed(repairs, power)
            if not len(further.owner):
                break
            repairs = self._merged(joined([repairs, further]))
            power = self._merged(self._followed(power, power))
        return repairs

    def _followed(self, repairs: Lumps, then: Lumps) -> Lumps:
        """The convolution: each repair, then the events of the run that it starts, as far as the limit."""
        run = self.run[self._policy_of(repairs), repairs.owner % self.kinds]
        first, last = np.searchsorted(then.owner // self.kinds, [run, run + 1])
        # Pair each row of repairs with each row of its run's events. Chances multiply; means and variances add.
        left = np.repeat(np.arange(len(run)), last - first)
        right = np.arange(len(left)) + (last - np.cumsum(last - first))[left]
        a, b = repairs[left], then[right]
        # Most pairs of lumps are empty or wholly past the limit, and are dropped before anything else is worked out.
        room = self.policies.limit[self._policy_of(a), None] - (a.mean - a.half)
        mass = a.mass[..., None] * b.mass[:, None]
        kept = np.flatnonzero((mass > _NEGLIGIBLE) & ((b.mean - b.half)[:, None] < room[..., None]))
        in_a = kept // b.mass.shape[1]
        pair = in_a // a.mass.shape[1]
        in_b = kept - (in_a - pair) * b.mass.shape[1]
        mean, half = a.mean.take(in_a) + b.mean.take(in_b), np.sqrt((a.half**2).take(in_a) + (b.half**2).take(in_b))
        owner = (a.owner - a.owner % self.kinds + b.owner % self.kinds).take(pair)
        return self._before_limit(Lumps(owner, mass.take(kept), mean, half))

    def _policy_of(self, lumps: Lumps) -> Ints:
        return self.policy[lumps.owner // self.kinds]

    def _limit_of(self, lumps: Lumps) -> Floats:
        return np.repeat(self.policies.limit[self.policy], self.kinds)[lumps.owner]

    def _before_limit(self, lumps: Lumps) -> Lumps:
        return lumps.before(self._limit_of(lumps))

    def _merged(self, lumps: Lumps) -> Lumps:
        return merged(lumps, self._limit_of(lumps), 0.0, self.bins)[0]

    def _totals(self, events: Lumps) -> tuple[Floats, Floats]:
        """The expected number of events by run and kind, and the sum of their ages."""
        size = len(self.policy) * self.kinds
        counts, ages = (
            floats(np.bincount(events.owner, each, size)) for each in (events.mass, events.mass * events.mean)
        )
        return counts.reshape(-1, self.kinds), ages.reshape(-1, self.kinds)
