"""Prices any policy on any wear, so that the proposals of different models can be compared.

`solvers.py` picks the solver. `Referee` prices on one wear, `BeliefReferee` on each draw of a belief, and
`FleetReferee` on each group of like assets. `discount` is the discount rate δ, per unit of time.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import Costs, Durations
from maintopt_core.fleet import AssetStates
from maintopt_core.goal import Goal
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.referee import blocks, by_stays, by_virtual_age, closed_form
from maintopt_core.referee.by_events import long_enough, long_run_by_events
from maintopt_core.referee.drawn_runs import DrawnRuns
from maintopt_core.referee.prices import Prices
from maintopt_core.referee.random_numbers import RandomNumbers, random_numbers
from maintopt_core.referee.solvers import Solver, solver_for
from maintopt_core.referee.totals import Totals
from maintopt_core.simulator.events import check_grades
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_PRECISION = 0.003
_REPLICATES = 16
"""Independent parts of a simulation. The spread among them gives the standard error."""
_FIRST_POINTS, _MOST_POINTS = 1024, 2**18  # in each replicate
_BATCH_POINTS = 4096  # keeps a batch's arrays in the processor's cache
_FIRST_RUNS, _MOST_RUNS = 2048, 2**15  # of the event simulator, each of many lives
_POINTS_PER_DRAW, _RUNS_PER_DRAW = 2048, 128
_DRAWS_PER_BATCH = 16
_PATHS = (32, 256, 2048)  # of virtual ages, in each replicate
_FAR_OFF = 50
"""Of typical lives. With no horizon given, it stands for the long run of imperfect work that has none."""
_DOWNTIME_LEEWAY = 4
"""Where the goal concerns availability, the downtime's relative error may be this many times the precision."""


class Referee:
    """Prices maintenance policies on one wear, so that they can be compared.

    It is exact where there is a closed form. Otherwise it simulates, with common random numbers for all policies.

    Parameters
    ----------
    wear : Wear
        How the assets age.
    costs : Costs, optional
        With a `discount_rate`, the cost rate is the equivalent one from new: the steady flow that has the same present
        value. The other figures stay those of the long run.
    durations : Durations, optional
        The downtime of each job, which gives the availability.
    seed : int
        The seed of the simulations.
    goal : Goal, optional
        One that concerns availability makes the downtime more precise.
    present_ages : ndarray, optional
        The ages of the assets in service; under imperfect repair, their virtual ages.
    horizon : float, optional
        An asset that is repaired minimally or imperfectly and never renewed may have no useful long run: its failure
        rate tends to 0 or grows without limit. Given `present_ages`, such a policy is priced over this time instead.

    Examples
    --------
    >>> from maintopt_core import Costs, Exponential, Policy, Referee, Wear
    >>> referee = Referee(Wear(stages=[Exponential(scale=500)]), Costs(failure=1000))
    >>> referee.price([Policy.without_inspection()]).cost_rate.tolist()  # run to failure: 1000 / 500
    [2.0]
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
        self._first_runs: dict[tuple[int, int], DrawnRuns] = {}

    def price(self, policies: Sequence[Policy | Practice], *, precision: float = _PRECISION) -> Prices:
        """Work out the long-run cost rate and availability of each policy.

        Parameters
        ----------
        policies : sequence of Policy or Practice
            Each covers the wear's grades.
        precision : float
            The greatest relative standard error of the cost rate and the availability or, without costs, of the
            unavailability. A simulation stops after millions of lives in any case, and reports the error reached.

        Returns
        -------
        Prices
            One entry per policy.

        Examples
        --------
        >>> from maintopt_core import Costs, Policy, Referee, Wear, Weibull
        >>> wear = Wear(stages=[Weibull(shape=2, scale=100)], after_failure="minimal")
        >>> policies = [Policy.without_inspection(replace_at_age=age) for age in (100, 200)]
        >>> prices = Referee(wear, Costs(failure=100, replacement=400)).price(policies)
        >>> prices.cost_rate.round(3).tolist()  # (400 + 100 (T / 100)²) / T
        [5.0, 4.0]
        """
        for policy in policies:
            check_grades(policy, self._wear)
        ages = closed_form.age_limits(policies) if closed_form.covers_wear(self._wear) else None
        if ages is not None and len(ages) and closed_form.has_long_run(self._wear, ages):
            return self._discounted(
                lambda discount: self._prices(closed_form.long_run(self._wear, ages[:, None], np.ones(1), discount))
            )
        return self._discounted(
            lambda discount: Prices.joined([self._price(each, precision, discount) for each in policies])
        )

    def estimate(self, policies: Sequence[Policy | Practice], lives: int = 4096) -> Prices:
        """Give quick, rough prices for use inside a search. Every call simulates the same few lives.

        Parameters
        ----------
        policies : sequence of Policy or Practice
            Each covers the wear's grades.
        lives : int
            How many lives to simulate, a power of 2.

        Returns
        -------
        Prices
            One entry per policy, without standard errors.

        Examples
        --------
        >>> from maintopt_core import Costs, Exponential, Policy, Referee, Wear
        >>> wear = Wear(stages=[Exponential(scale=400), Exponential(scale=100)])
        >>> prices = Referee(wear, Costs(failure=1000)).estimate([Policy.without_inspection(grades=2)])
        >>> prices.cost_rate.round(1).tolist()  # 1000 / (400 + 100)
        [2.0]
        """
        numbers = random_numbers(self._wear.grades, 0, lives, 1, self._seed, False)

        def one(policy: Policy | Practice, discount: float) -> Prices:
            check_grades(policy, self._wear)
            if solver_for(self._wear, policy) is not Solver.BY_STAYS:
                return self._price(policy, NEVER, discount)
            totals = by_stays.simulate_by_stays(self._kept_runs(numbers), policy, discount)
            return self._prices(totals.long_run(hidden=self._wear.failure == "hidden"))

        return self._discounted(lambda discount: Prices.joined([one(policy, discount) for policy in policies]))

    def price_draws(self, policy: Policy | Practice, draws: int = 200) -> Prices:
        """Price one policy on wears drawn from the fit's covariance, to show how uncertain its cost is.

        Parameters
        ----------
        policy : Policy or Practice
            Every policy meets the same draws.
        draws : int
            The number of wears.

        Returns
        -------
        Prices
            One entry per draw.

        Examples
        --------
        >>> import numpy as np
        >>> from maintopt_core import Costs, Covariance, Exponential, Policy, Referee, Wear
        >>> errors = Covariance(("stage:1.scale",), np.array([[0.2**2]]))
        >>> wear = Wear(stages=[Exponential(scale=500)]).with_uncertainty(errors)
        >>> prices = Referee(wear, Costs(failure=1000)).price_draws(Policy.without_inspection())
        >>> print(np.log(prices.cost_rate).std().round(3))  # the cost is as uncertain as the MTBF
        0.2
        """
        return self._discounted(lambda discount: self._price_draws(policy, draws, discount))

    def _discounted(self, price: Callable[[float], Prices]) -> Prices:
        """`price` gives the figures at one discount rate. Only the cost is taken from the discounted ones."""
        discount = self._costs.discount_rate
        return price(0.0).with_cost_of(price(discount)) if discount else price(0.0)

    def _price_draws(self, policy: Policy | Practice, draws: int, discount: float) -> Prices:
        deviations = self._wear.deviations(draws, self._seed)
        if exact := self._exact(self._wear.shifted(deviations.T[..., None]), policy, discount):
            return exact
        # Short simulations give each draw's ratio to the estimate, which comes first. A long one gives the level.
        wears = self._wear.shifted(np.vstack([0 * deviations[:1], deviations]).T)
        rough, level = self._rough(wears, draws + 1, policy, discount), self._price(policy, _PRECISION, discount)
        levelled = replace(
            rough,
            cost_rate=_levelled(rough.cost_rate, level.cost_rate),
            availability=np.maximum(1 - _levelled(1 - rough.availability, 1 - level.availability), 0),
        )
        return levelled.take(slice(1, None))

    def _price(self, policy: Policy | Practice, precision: float, discount: float) -> Prices:
        if exact := self._exact(self._wear, policy, discount):
            return exact
        simulations = {Solver.BY_STAYS: self._by_stays, Solver.BY_VIRTUAL_AGE: self._by_virtual_age}
        for prices in simulations.get(solver_for(self._wear, policy), self._by_events)(policy, discount):
            if self._is_precise(prices, precision):
                break
        return prices

    def _exact(self, wear: Wear, policy: Policy | Practice, discount: float) -> Prices | None:
        """None if there is no closed form."""
        if (solver := solver_for(self._wear, policy)) is Solver.BLOCKS:
            return self._prices(blocks.one_period(wear, policy.replace_every, self._durations, discount))
        if solver is not Solver.CLOSED_FORM:
            return None
        ages, shares = floats(Practice.of(policy).replacement_ages).T
        if not closed_form.has_long_run(wear, ages) and self._present_ages is not None and self._horizon < NEVER:
            return self._prices(closed_form.coming(wear, self._present_ages, self._horizon, NEVER, discount))
        return self._prices(closed_form.long_run(wear, ages[None], shares, discount))

    def _by_stays(self, policy: Policy | Practice, discount: float) -> Iterator[Prices]:
        """Ever better estimates, each from twice the runs of the last."""
        done = _FIRST_POINTS
        totals = self._totals(policy, 0, done, discount)
        yield self._with_jackknife_errors(totals, policy)
        while done < _MOST_POINTS:
            points = min(done, _BATCH_POINTS)
            for start in range(done, 2 * done, points):
                totals += self._totals(policy, start, points, discount)
            done *= 2
            yield self._with_jackknife_errors(totals, policy)

    def _totals(self, policy: Policy | Practice, start: int, points: int, discount: float) -> Totals:
        numbers = random_numbers(self._wear.grades, start, points, _REPLICATES, self._seed, False)
        runs = DrawnRuns.of(self._wear, numbers) if start else self._kept_runs(numbers)
        return by_stays.simulate_by_stays(runs, policy, discount)

    def _kept_runs(self, first: RandomNumbers) -> DrawnRuns:
        """Those drawn from the first batch of random numbers, which are kept as every policy needs them."""
        if (size := (first.points, first.replicates)) not in self._first_runs:
            self._first_runs[size] = DrawnRuns.of(self._wear, first)
        return self._first_runs[size]

    def _with_jackknife_errors(self, totals: Totals, policy: Policy | Practice) -> Prices:
        """The pooled figures. Their variance is (n - 1) times that of the n figures with one replicate left out.

        The jackknife can't see a failure that is too rare to have been met yet, so one more is added to the error.
        """
        pooled_then_left_out = np.column_stack([np.ones(_REPLICATES), 1 - np.eye(_REPLICATES)])
        hidden = self._wear.failure == "hidden"
        prices = self._prices(totals.map(lambda sums: sums @ pooled_then_left_out).long_run(hidden=hidden))

        waits = (policy.outline() if isinstance(policy, Policy) else policy).inspect_every
        longest_unseen = max((wait for wait in waits if wait < NEVER and hidden), default=0.0)
        downtime = longest_unseen + self._durations.of("failure")[0]
        cost = (self._costs.failure or 0.0) + self._costs.downtime_rate * downtime

        def error(figures: Floats, of_one_failure: float) -> Floats:
            spread = figures[1:].std() if np.isfinite(figures).all() else 0.0
            return floats([np.hypot(spread * np.sqrt(_REPLICATES - 1), of_one_failure / totals.simulated_time())])

        return replace(
            prices.take(0),
            cost_rate_error=error(prices.cost_rate, cost),
            availability_error=error(prices.availability, downtime),
        )

    def _by_virtual_age(self, policy: Policy | Practice, discount: float) -> Iterator[Prices]:
        """Ever better estimates."""
        for paths in _PATHS:
            yield self._on_paths(self._wear, policy, _REPLICATES, paths, discount).mean_of_replicates()

    def _on_paths(self, wears: Wear, policy: Policy | Practice, rows: int, paths: int, discount: float) -> Prices:
        sampling = by_virtual_age.Sampling(rows=rows, paths=paths, seed=self._seed)
        if by_virtual_age.has_long_run(wears, policy):
            return self._prices(by_virtual_age.long_run(wears, policy, sampling, discount))
        present = AssetStates.new() if self._present_ages is None else AssetStates.at_ages(self._present_ages)
        horizon = self._horizon if self._horizon < NEVER else _FAR_OFF * self._wear.typical_life()
        return self._prices(by_virtual_age.coming(wears, policy, present, horizon, sampling, discount))

    def _by_events(self, policy: Policy | Practice, discount: float) -> Iterator[Prices]:
        """Ever better estimates, each the mean of twice the replicates of the last."""
        span, parts = long_enough(self._wear, policy, self._seed), list[Prices]()
        while (done := len(parts) * _FIRST_RUNS) < _MOST_RUNS:
            batches, seed = max(len(parts), 1), self._seed + done
            runs, replicates = batches * _FIRST_RUNS, batches * _REPLICATES
            more = self._prices(
                long_run_by_events(self._wear, policy, self._durations, span, runs, replicates, seed, discount)
            )
            parts += [more.take(slice(first, first + _REPLICATES)) for first in range(0, replicates, _REPLICATES)]
            yield Prices.joined(parts).mean_of_replicates()

    def _rough(self, wears: Wear, count: int, policy: Policy | Practice, discount: float) -> Prices:
        """One entry for each of the `count` wears that array parameters stand for."""
        if (solver := solver_for(self._wear, policy)) is Solver.BY_VIRTUAL_AGE:
            return self._on_paths(wears.take(np.arange(count)[:, None]), policy, count, _RUNS_PER_DRAW, discount)
        if solver is Solver.BY_EVENTS:
            span, runs = long_enough(self._wear, policy, self._seed), count * _RUNS_PER_DRAW
            return self._prices(
                long_run_by_events(wears, policy, self._durations, span, runs, count, self._seed, discount)
            )
        parts = []
        for first in range(0, count, _DRAWS_PER_BATCH):
            batch = np.arange(first, min(first + _DRAWS_PER_BATCH, count))
            own, numbers = (
                wears.take(batch),
                random_numbers(wears.grades, 0, _POINTS_PER_DRAW, len(batch), self._seed, True),
            )
            totals = by_stays.simulate_by_stays(DrawnRuns.of(own, numbers), policy, discount)
            parts.append(self._prices(totals.long_run(hidden=wears.failure == "hidden")))
        return Prices.joined(parts)

    def _is_precise(self, prices: Prices, precision: float) -> bool:
        cost, up = float(prices.cost_rate[0]), float(prices.availability[0])
        allowed = precision * (min(up, 1 - up) if np.isnan(cost) else up)
        if self._goal.objective == "availability" or self._goal.min_availability:
            # The downtime matters in its own right, and the more so the nearer it is to its limit.
            clear = abs(up - self._goal.min_availability) / 4 if self._goal.objective == "cost" else 0.0
            allowed = min(allowed, max(_DOWNTIME_LEEWAY * precision * (1 - up), clear))
        return not (prices.cost_rate_error[0] > precision * cost > 0 or prices.availability_error[0] > allowed > 0)

    def _prices(self, tally: Tally) -> Prices:
        return Prices.of(tally, self._costs, self._durations)

    def __repr__(self) -> str:
        return f"Referee({self._wear!r}, {self._costs!r})"


def _levelled(figures: Floats, level: Floats) -> Floats:
    """In proportion, so that the first becomes `level`."""
    return figures * (level / figures[0] if 0 < figures[0] < np.inf else 1.0)
