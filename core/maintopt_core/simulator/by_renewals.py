"""The coming periods of assets that are only ever replaced, by the renewal equation in place of a simulation.

Time runs on an even grid, and a flow is the chance of an event at each of its nodes. In transforms, with f and p for
the flows of lives that end in a failure and as planned, D for the delay that each job causes, 0 for the present life
and 1 for a new one, the flow of new lives is

    starts = (f₀ D_f + p₀ D_p) / (1 - f₁ D_f - p₁ D_p)

The jobs by a time are those of the present life, and those of a new life convolved with `starts`. Under minimal repair
no failure ends a life, so f is 0.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from maintopt_core.arrays import Floats, floats
from maintopt_core.convolution import RenewalTransform
from maintopt_core.costs import Durations
from maintopt_core.fleet import AssetStates
from maintopt_core.policy import NEVER, SAME_MOMENT, Policy, Practice
from maintopt_core.referee import closed_form
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_STEPS_PER_LIFE = 12
_FEWEST_STEPS = 12  # in each period
_MOST_STEPS = 2000  # in all
_BRIEF = 0.02
"""Of a period: the longest job whose downtime may all be booked in the period in which it starts."""
_CERTAIN = 1e100
"""Stands for an infinite cumulative hazard, so that differences are defined."""


@dataclass(frozen=True, kw_only=True)
class ByRenewals:
    """One policy on one wear. Parameters of the shape (n, 1, 1) stand for n wears."""

    wear: Wear
    limits: Floats
    """The ages at replacement, rising, and the `shares` of lives to which they apply."""
    shares: Floats
    mending: float
    """The mean duration of a failure, and of `replacing` as planned."""
    replacing: float
    period: float
    periods: int
    steps: int
    """Of the grid, in each period."""

    @classmethod
    def of(
        cls,
        wear: Wear,
        policy: Policy | Practice,
        assets: AssetStates,
        durations: Durations,
        period: float,
        periods: int,
    ) -> Self | None:
        """None but for like assets of one grade, age limits alone, brief jobs, and lives that a grid can follow."""
        if not closed_form.covers(wear, policy) or assets.life_factor is not None or assets.grade.any():
            return None
        mending, replacing = durations.of("failure")[0], durations.of("age_replacement")[0]
        if max(mending, replacing) > _BRIEF * period or (mending and wear.after_failure == "minimal"):
            return None
        limits, shares = floats(sorted(Practice.of(policy).replacement_ages)).T
        steps = max(math.ceil(_STEPS_PER_LIFE * period / min(wear.typical_life(), limits[0])), _FEWEST_STEPS)
        if periods * steps > _MOST_STEPS:
            return None
        return cls(
            wear=wear,
            limits=limits,
            shares=shares,
            mending=mending,
            replacing=replacing,
            period=period,
            periods=periods,
            steps=steps,
        )

    def coming_periods(self, ages: Floats) -> Tally:
        """The amounts per asset, with a column for each period, and a row for each wear or each row of `ages`.

        A job at an edge counts in the period that ends there.
        """
        grid = _Grid(self.period / self.steps, self.periods * self.steps + 1)
        edges = np.s_[self.steps :: self.steps]
        present, new = (_Lives.of(self, each, grid) for each in (ages, np.zeros((1, 1))))

        failed_now, planned_now, failed_new, planned_new = present.flows(grid) + new.flows(grid)
        after_failure, after_planned = grid.delay(self.mending), grid.delay(self.replacing)
        first_starts = failed_now * after_failure + planned_now.sum(axis=1) * after_planned
        starts = first_starts / (1 - failed_new * after_failure - planned_new.sum(axis=1) * after_planned)
        failures = present.failures + grid.inverse(starts * grid.transform(new.failures))

        # Lives that all reach one limit end on set dates, often a period's very edge, which the grid would blur.
        on_set_dates = planned_now * after_planned / (1 - planned_new * after_planned)
        others = grid.inverse(((starts[:, None] - on_set_dates) * grid.transform(new.replaced_about(grid))).sum(axis=1))
        replacements = floats(others[:, edges] + _on_set_dates(present, new, self.replacing, grid.times[edges]))

        failures, replacements = _by_period(failures[:, edges]), _by_period(replacements)
        uptime = self.period - self.mending * failures - self.replacing * replacements
        return Tally(uptime=uptime, failures=failures, age_replacements=replacements)


def _on_set_dates(present: "_Lives", new: "_Lives", replacing: float, times: Floats) -> Floats:
    """By each time: p (1 + q + … + qⁿ⁻¹) for n dates, if the present life lasts with the chance p and a new one q."""
    waited = times[:, None, None, None] * (1 + SAME_MOMENT) - present.left
    dates = np.maximum(np.floor(waited / (new.left + replacing)) + 1, 0)
    lasts = np.minimum(new.replaced, 1 - 1e-9)
    return floats((present.replaced * (1 - lasts**dates) / (1 - lasts)).sum(axis=(2, 3)).T)


def _by_period(so_far: Floats) -> Floats:
    return floats(np.maximum(np.diff(so_far, axis=1, prepend=0.0), 0))


class _Grid(RenewalTransform):
    def __init__(self, step: float, size: int) -> None:
        super().__init__(size)
        self.step, self.times = step, floats(step * np.arange(size))

    def around(self, moments: Floats) -> Floats:
        """The flow of an event at each moment: on its two nearest nodes, in the shares that keep its mean time."""
        return floats(np.maximum(1 - np.abs(moments[..., None] - self.times) / self.step, 0))

    def delay(self, length: float) -> NDArray[np.complex128] | float:
        """The factor that puts a flow off by this long."""
        return self.transform(self.around(floats(length))) if length else 1.0


@dataclass(frozen=True, kw_only=True)
class _Lives:
    """One life of each asset from now on, as the mean over each row of assets."""

    failures: Floats
    """By each node."""
    are_ended_by_failure: bool
    left: Floats
    """The time until each finite age limit (last axis), for each asset."""
    replaced: Floats
    """The chance of each of those replacements, over the number of assets."""

    @classmethod
    @np.errstate(invalid="ignore")
    def of(cls, solver: ByRenewals, ages: Floats, grid: _Grid) -> "_Lives":
        """With the further hazard x = H(age + t) - H(age), a life has had 1 - exp(-x) failures, or x if it goes on."""
        law, renews = solver.wear.stages[0], solver.wear.after_failure == "renewed"
        ages, limits = ages[..., None], solver.limits
        already = np.minimum(law.cumulative_hazard(ages), _CERTAIN)

        def failures_within(time: Floats) -> Floats:
            further = np.minimum(law.cumulative_hazard(ages + time), _CERTAIN) - already
            if already.max() == _CERTAIN:  # a life that has outlasted its law ends at once
                further = np.where((already < _CERTAIN) | (time == 0), further, _CERTAIN)
            return floats(-np.expm1(-further)) if renews else further

        # A life draws its limit from those that it hasn't outlasted. If there is none, it is overdue.
        chances = solver.shares * (limits > ages)
        chances[..., -1] += ~chances.any(axis=-1)
        chances /= chances.sum(axis=-1, keepdims=True) * ages.shape[1]
        left = np.where(ages * (1 + SAME_MOMENT) >= limits, 0.0, limits - ages)

        # Past the last limit nothing more happens, so the law need not be asked.
        within = failures_within(grid.times[grid.times < left.max() + grid.step])
        by_limit = failures_within(np.minimum(left, grid.times[-1] + grid.step))
        failures = sum(
            (chances[:, None, :, each] @ np.minimum(within, by_limit[..., each, None]))[:, 0]
            for each in range(len(limits))
        )
        replaced = chances * (1 - by_limit * renews)
        return cls(
            failures=floats(failures)[:, np.minimum(np.arange(grid.size), within.shape[-1] - 1)],
            are_ended_by_failure=renews,
            left=left[..., limits < NEVER],
            replaced=replaced[..., limits < NEVER],
        )

    def flows(self, grid: _Grid) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """The transforms of its end in a failure, and at each limit. A step's failures go half to either node."""
        ended = self.failures * self.are_ended_by_failure
        padded = np.concatenate([ended[:, :1], ended, ended[:, -1:]], axis=1)
        failed = (padded[:, 2:] - padded[:, :-2]) / 2
        planned = np.einsum("ral,raln->rln", self.replaced, grid.around(self.left))
        return grid.transform(failed), grid.transform(planned)

    def replaced_about(self, grid: _Grid) -> Floats:
        """For each limit, the chance of a new life's replacement by each node, if it starts anywhere near the first."""
        reached = np.clip((grid.times - self.left[..., None]) / grid.step + 0.5, 0, 1)
        return floats((self.replaced[..., None] * reached)[:, 0])
