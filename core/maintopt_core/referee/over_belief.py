"""Prices policies on every draw of a belief, with the referee's solvers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.belief import Belief, WearDraws
from maintopt_core.costs import Costs, Durations
from maintopt_core.fleet import AssetStates
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.referee import blocks, by_virtual_age, closed_form
from maintopt_core.referee.belief_runs import BeliefRuns
from maintopt_core.referee.by_events import long_enough, long_run_by_events
from maintopt_core.referee.prices import Prices
from maintopt_core.referee.solvers import Solver, solver_for
from maintopt_core.simulator.events import check_grades
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_LIVES_PER_EVENT_RUN = 8
_PRESENT_AGES = 64
_PATHS = 32  # of virtual ages, in each half of a draw


class BeliefReferee:
    """Its `Prices` have a row for each policy, and a column for each draw.

    A simulated draw is run in two independent halves, whose difference gives its standard error. A minimally repaired
    asset that is never renewed has no long run, and is priced over the `horizon` from the `present` states.
    Discounting is as for a `Referee`.
    """

    def __init__(
        self, belief: Belief, costs: Costs, durations: Durations, *, present: AssetStates, horizon: float, seed: int
    ) -> None:
        self._belief, self._costs, self._durations, self._horizon, self._seed = belief, costs, durations, horizon, seed
        self._present = present if len(present.age) else AssetStates.new()
        self._columns = [WearDraws(_in_columns(part), part.count) for part in belief.parts]
        self._runs: dict[tuple[range, int], BeliefRuns] = {}

    @cached_property
    def _present_ages(self) -> Floats:
        ages = np.sort(self._present.age)
        return floats([each.mean() for each in np.array_split(ages, min(len(ages), _PRESENT_AGES))])

    def price(self, policies: Sequence[Policy | Practice], runs: int) -> Prices:
        """`runs` is the number of simulated lives for each draw, a power of 2."""
        for policy in policies:
            check_grades(policy, self._belief.parts[0].wears)
        ages = closed_form.age_limits(policies)
        if ages is not None and all(self._has_closed_form(index, ages) for index in range(len(self._columns))):
            return self._discounted(lambda discount: self._at_ages(self._columns, ages, discount))
        parts = self._belief.parts
        if all(solver_for(part.wears, policy) is Solver.BY_STAYS for part in parts for policy in policies):
            return self._discounted(lambda discount: self._by_stays(range(len(parts)), policies, runs, discount))
        return self._over_parts(lambda index, discount: self._price_part(index, policies, runs, discount))

    def price_period(self, policy: Policy | Practice, period: float, runs: int) -> Prices:
        """As `price`, but where a failure doesn't renew the figures are those of the coming `period`."""

        def price(index: int, discount: float) -> Prices:
            return self._price_one(index, policy, runs, discount, period).map(np.atleast_2d)

        return self._over_parts(price)

    def _over_parts(self, price: Callable[[int, float], Prices]) -> Prices:
        """`price` gives the figures of one part of the belief at one rate of discount."""
        parts = range(len(self._belief.parts))
        return self._discounted(lambda discount: Prices.joined([price(index, discount) for index in parts], axis=1))

    def _discounted(self, price: Callable[[float], Prices]) -> Prices:
        return price(0.0).with_cost_of(price(self._costs.discount_rate)) if self._costs.discount_rate else price(0.0)

    def _has_closed_form(self, index: int, ages: Floats) -> bool:
        wears = self._belief.parts[index].wears
        return closed_form.covers_wear(wears) and closed_form.has_long_run(wears, ages)

    def _at_ages(self, parts: Sequence[WearDraws], ages: Floats, discount: float) -> Prices:
        """All the age limits on all these parts, with the accounting done once."""
        tallies = [closed_form.long_run(part.wears, ages[:, None, None], np.ones(1), discount) for part in parts]

        def by_draw(amount: str) -> Floats:
            pairs = zip(tallies, parts, strict=True)
            return np.hstack([np.broadcast_to(getattr(each, amount), (len(ages), part.count)) for each, part in pairs])

        failures = by_draw("failures")
        tally = Tally(uptime=np.ones_like(failures), failures=failures, age_replacements=by_draw("age_replacements"))
        return Prices.of(tally, self._costs, self._durations)

    def _price_part(self, index: int, policies: Sequence[Policy | Practice], runs: int, discount: float) -> Prices:
        if (ages := closed_form.age_limits(policies)) is not None and self._has_closed_form(index, ages):
            return self._at_ages([self._columns[index]], ages, discount)
        return Prices.joined([self._price_one(index, policy, runs, discount).map(np.atleast_2d) for policy in policies])

    def _price_one(
        self, index: int, policy: Policy | Practice, runs: int, discount: float, period: float = NEVER
    ) -> Prices:
        """A finite `period` takes the place of the long run wherever a failure doesn't renew."""
        part, columns = self._belief.parts[index], self._columns[index].wears
        period = NEVER if part.wears.after_failure == "renewed" else period
        match solver_for(part.wears, policy):
            case Solver.CLOSED_FORM | Solver.BLOCKS if period < NEVER:
                tally = self._coming(columns, policy, period, discount)
            case Solver.CLOSED_FORM:
                ages, shares = floats(Practice.of(policy).replacement_ages).T
                if closed_form.has_long_run(columns, ages):
                    tally = closed_form.long_run(columns, ages[None], shares, discount)
                else:
                    tally = self._coming(columns, policy, self._horizon, discount)
            case Solver.BLOCKS:
                tally = blocks.one_period(columns, policy.replace_every, self._durations, discount)
            case Solver.BY_STAYS:
                return self._by_stays(range(index, index + 1), [policy], runs, discount).map(np.ravel)
            case Solver.BY_VIRTUAL_AGE:
                is_endless = period == NEVER and not by_virtual_age.has_long_run(part.wears, policy)
                return self._by_virtual_age(part, policy, discount, self._horizon if is_endless else period)
            case Solver.BY_EVENTS:
                return _mean_of_halves(self._by_events(part, policy, runs, discount))
        return self._prices(tally, (part.count,))

    def _coming(self, wears: Wear, policy: Policy | Practice, period: float, discount: float) -> Tally:
        if policy.replace_every < NEVER:
            return closed_form.coming_blocks(wears, self._present_ages, period, policy.replace_every, discount)
        ages, shares = floats(Practice.of(policy).replacement_ages).T
        return closed_form.coming(wears, self._present_ages, period, float(ages @ shares), discount)

    def _by_virtual_age(self, part: WearDraws, policy: Policy | Practice, discount: float, period: float) -> Prices:
        """Over the coming `period`, or in the long run if that is infinite."""
        wears = part.wears.take(np.arange(part.count).repeat(2)[:, None])
        sampling = by_virtual_age.Sampling(rows=2 * part.count, paths=_PATHS, seed=self._seed)
        if period == NEVER:
            tally = by_virtual_age.long_run(wears, policy, sampling, discount)
        else:
            tally = by_virtual_age.coming(wears, policy, self._present, period, sampling, discount)
        return _mean_of_halves(self._prices(tally, (2 * part.count,)))

    def _by_stays(self, parts: range, policies: Sequence[Policy | Practice], runs: int, discount: float) -> Prices:
        """All the policies on all these parts, with the accounting done once."""
        if (parts, runs) not in self._runs:
            self._runs[parts, runs] = BeliefRuns([self._belief.parts[index] for index in parts], runs // 2, self._seed)
        totals = self._runs[parts, runs].totals(policies, discount)
        tally = totals.long_run(hidden=self._belief.parts[parts[0]].wears.failure == "hidden")
        draws = _mean_of_halves(self._prices(tally, tally.uptime.shape))
        return draws.map(lambda figures: figures.reshape(len(policies), -1))

    def _by_events(self, part: WearDraws, policy: Policy | Practice, runs: int, discount: float) -> Prices:
        span = long_enough(part.wears.take(np.array(part.count // 2)), policy, self._seed)
        wears, total = (
            part.wears.take(np.arange(part.count).repeat(2)),
            part.count * max(runs // _LIVES_PER_EVENT_RUN, 4),
        )
        tally = long_run_by_events(wears, policy, self._durations, span, total, 2 * part.count, self._seed, discount)
        return self._prices(tally, (2 * part.count,))

    def _prices(self, tally: Tally, shape: tuple[int, ...]) -> Prices:
        return Prices.of(tally, self._costs, self._durations).map(lambda figures: np.broadcast_to(figures, shape))


def _in_columns(part: WearDraws) -> Wear:
    """Each parameter as a column, with a row for each draw, so that a closed form can have a last axis of its own."""
    return part.wears.take(np.arange(part.count)[:, None])


@np.errstate(invalid="ignore")
def _mean_of_halves(halves: Prices) -> Prices:
    def error(figures: Floats) -> Floats:
        return floats(np.nan_to_num(np.abs(figures[::2] - figures[1::2]) / 2))

    mean = halves.map(lambda figures: (figures[::2] + figures[1::2]) / 2)
    return replace(mean, cost_rate_error=error(halves.cost_rate), availability_error=error(halves.availability))
