"""Prices any policy on any wear, so that the proposals of different models can be compared."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import Costs, Durations
from maintopt_core.errors import InputError
from maintopt_core.goal import Goal
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.referee.by_stays import Simulation, long_run, simulated_time
from maintopt_core.referee.closed_form import coming_tally, exact_tally, has_closed_form
from maintopt_core.referee.prices import Prices
from maintopt_core.referee.random_numbers import REPLICATES, numbers
from maintopt_core.wear import Wear

_FIRST_POINTS = 1024
_BATCH_POINTS = 4096  # keeps a batch's arrays in the processor's cache
_MAX_POINTS = 2**18
_DRAW_POINTS = 128
_DOWNTIME_LEEWAY = 4


class Referee:
    """Exact where there is a closed form; otherwise a simulation in which all policies meet the same random numbers.

    A minimally repaired asset that is never renewed has no useful long run: its failure rate tends to 0 or grows
    without limit. Given `present_ages` and a `horizon`, such a policy is priced over that horizon instead.
    A `goal` that concerns availability makes the downtime more precise.
    """

    def __init__(
        self,
        wear: Wear,
        costs: Costs | None = None,
        durations: Durations | None = None,
        *,
        seed: int = 0,
        goal: Goal | None = None,
        present_ages: Floats | None = None,
        horizon: float = NEVER,
    ) -> None:
        self._wear, self._costs, self._durations = wear, costs or Costs(), durations or Durations()
        self._seed, self._present_ages, self._horizon = seed, present_ages, horizon
        self._goal = goal or Goal()
        self._first_sojourns: dict[int, list[Floats]] = {}

    def price(self, policies: Sequence[Policy | Practice], *, precision: float = 0.003) -> Prices:
        """The figures of each policy, with a relative standard error of at most `precision`.

        That holds for the cost rate and the availability or, without costs, the unavailability. The simulation stops
        at four million runs in any case; `Prices` has the error reached.
        """
        for policy in policies:
            if len(policy.inspect_every) != self._wear.grades:
                raise InputError(
                    f"the policy covers {len(policy.inspect_every)} grades and the wear has {self._wear.grades}; "
                    "give one interval and one kind of work per grade"
                )
        ages = [p.replace_at_age for p in policies if isinstance(p, Policy) and p.inspect_every[0] == NEVER]
        if len(ages) == len(policies) and NEVER not in ages and has_closed_form(self._wear, Practice.of(policies[0])):
            return Prices.of(exact_tally(self._wear, floats(ages)[:, None], np.ones(1)), self._costs, self._durations)
        return Prices.joined([self._price(Practice.of(policy), precision) for policy in policies])

    def price_draws(self, policy: Policy | Practice, draws: int = 200) -> Prices:
        """The policy's figures on `draws` wears drawn from the fit's uncertainty, the same ones for every policy."""
        practice, deviations = Practice.of(policy), self._wear.deviations(draws, self._seed)
        if has_closed_form(self._wear, practice):
            return self._exact(self._wear.shifted(deviations.T[..., None]), practice)
        # Short simulations with common numbers give each draw's ratio to the estimate; a long one gives the level.
        wears = [self._wear, *map(self._wear.shifted, deviations)]
        totals = np.stack([self._totals(wear, practice, 0, _DRAW_POINTS).sum(axis=0) for wear in wears])
        rough = Prices.of(long_run(totals, self._wear), self._costs, self._durations)
        level = self._price(practice, 0.003)

        def levelled(figures: Floats, figure: Floats) -> Floats:
            return figures * (figure / figures[0] if 0 < figures[0] < np.inf else 1.0)

        rough = replace(
            rough,
            cost_rate=levelled(rough.cost_rate, level.cost_rate),
            availability=np.maximum(1 - levelled(1 - rough.availability, 1 - level.availability), 0),
        )
        return Prices(**{name: figures[1:] for name, figures in vars(rough).items()})

    def _exact(self, wear: Wear, practice: Practice) -> Prices:
        ages, shares = floats(practice.replacement_ages).T
        if wear.after_failure == "minimal" and ages.max() == NEVER and self._present_ages is not None:
            tally = coming_tally(wear, self._present_ages, self._horizon)
        else:
            tally = exact_tally(wear, ages[None], shares)
        return Prices.of(tally, self._costs, self._durations)

    def _price(self, practice: Practice, precision: float) -> Prices:
        if has_closed_form(self._wear, practice):
            return self._exact(self._wear, practice)
        done = _FIRST_POINTS
        totals = self._totals(self._wear, practice, 0, done)
        while True:
            prices = self._with_errors(totals, practice)
            if done >= _MAX_POINTS or self._is_precise(prices, precision):
                return prices
            batch = min(done, _BATCH_POINTS)
            for start in range(done, 2 * done, batch):
                totals = totals + self._totals(self._wear, practice, start, batch)
            done *= 2

    def _is_precise(self, prices: Prices, precision: float) -> bool:
        cost, up = float(prices.cost_rate[0]), float(prices.availability[0])
        allowed = precision * (min(up, 1 - up) if np.isnan(cost) else up)
        if self._goal.objective == "availability" or self._goal.min_availability:
            # The downtime matters in its own right, and the more so the nearer it is to its limit.
            clear = abs(up - self._goal.min_availability) / 4 * (self._goal.objective == "cost")
            allowed = min(allowed, max(_DOWNTIME_LEEWAY * precision * (1 - up), clear))
        return not (prices.cost_rate_error[0] > precision * cost > 0 or prices.availability_error[0] > allowed > 0)

    def _totals(self, wear: Wear, practice: Practice, start: int, points: int) -> Floats:
        batch = numbers(wear.grades, start, points, self._seed)
        reusable = wear is self._wear and start == 0
        sojourns = self._first_sojourns.get(points) if reusable else None
        sojourns = sojourns or [
            stage.quantile(uniform) for stage, uniform in zip(wear.stages, batch.sojourn, strict=True)
        ]
        if reusable:
            self._first_sojourns[points] = sojourns
        return Simulation(wear, practice, batch, sojourns).totals

    def _with_errors(self, totals: Floats, practice: Practice) -> Prices:
        """The pooled figures, with the jackknife's standard errors over the replicates.

        The jackknife can't see a failure that is too rare to have been met yet, so one more is added to the error.
        """
        pooled = totals.sum(axis=0, keepdims=True)
        left_out = np.einsum("kr,rsq->ksq", 1 - np.eye(REPLICATES), totals)
        prices = Prices.of(long_run(np.concatenate([pooled, left_out]), self._wear), self._costs, self._durations)

        waits = [wait for wait in practice.inspect_every if wait < NEVER and self._wear.failure == "hidden"]
        down = max(waits, default=0.0) + self._durations.of("failure")[0]
        cost = (self._costs.failure or 0.0) + self._costs.downtime_rate * down

        def error(figures: Floats, unseen: float) -> Floats:
            spread = figures[1:].std() if np.isfinite(figures).all() else 0.0
            return floats([np.hypot(spread * np.sqrt(REPLICATES - 1), unseen / simulated_time(totals))])

        return replace(
            prices.take(0),
            cost_rate_error=error(prices.cost_rate, cost),
            availability_error=error(prices.availability, down),
        )
