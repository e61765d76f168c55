"""The coming years from the assets' present states, backlog included: the budget, and when a change pays back."""

from dataclasses import dataclass

import numpy as np

from maintopt.choose.figures import YearAhead
from maintopt.choose.ranking import Ranking
from maintopt.choose.yearly_jobs import YearlyJobs, at_long_run_rates, coming_jobs
from maintopt.fit.fleet import FleetFit
from maintopt_core import Floats, Ints, Policy, Practice

_RUNS = 4096
_RUNS_PER_ASSET = 30
"""Of a small fleet without grades. Its mean needs far fewer, and chance outweighs their noise in its bounds."""
_FAR_YEARS = np.array([1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50])
_FEWEST_YEARS = 5
_ALL_BUT_THE_END = 1 - 1e-6
"""Of a year. A job just a year from today belongs to the next, as in the schedule, or a backlog would count twice."""
_MOST_EVENTS_A_YEAR = 400
_MOST_EVENTS = 60  # of one asset, in looking for the payback


@dataclass(frozen=True, kw_only=True)
class ComingYears:
    """For the whole fleet, under the policy and under today's practice. Both are empty if no asset is in service."""

    ours: tuple[YearAhead, ...] = ()
    todays: tuple[YearAhead, ...] = ()
    payback_years: float | None = None
    """When the savings have made up for the first years' extra cost; 0 if there is none, and None if not in sight."""


def coming_years(
    policy: Policy | Practice, ranking: Ranking, fit: FleetFit, years: int, seed: int, *, saves: bool
) -> ComingYears:
    """Both ways are followed on the belief, from the same present states. Only what `saves` can pay back."""
    fleet, practice = ranking.fleet, ranking.fleet.practice
    assert practice is not None
    if not len(fleet.assets.age):
        return ComingYears()
    steady = any(_settles_at_once(each, fit) for each in (policy, practice))
    runs = _RUNS if ranking.is_inspectable else min(_RUNS_PER_ASSET * len(fleet.assets.age), _RUNS)

    def jobs(way: Policy | Practice) -> YearlyJobs:
        if steady:
            return at_long_run_rates(ranking.draws(way), fit.clock.per_year, years)
        return _followed(way, ranking, fit, np.arange(years + 1), runs, seed)

    todays = jobs(practice)
    ours = todays if policy is practice else jobs(policy)
    savings, payback = todays.cost - ours.cost, None
    if saves and not np.isnan(savings).any():
        payback = 0.0 if savings[0] >= 0 else _when_made_up(savings, np.arange(1.0, years + 1))
        if payback is None and not steady:
            payback = _distant_payback(policy, ranking, fit, savings, seed)
    return ComingYears(
        ours=ours.for_fleet(fleet, ages_are_set=_has_one_age(policy)),
        todays=todays.for_fleet(fleet, ages_are_set=_has_one_age(practice)),
        payback_years=payback,
    )


def _has_one_age(way: Policy | Practice) -> bool:
    """Today's crews may replace at many, and a plugin's policy at any."""
    return len(way.replacement_ages) == 1 if isinstance(way, Practice) else not way.overridden_fields


def _followed(way: Policy | Practice, ranking: Ranking, fit: FleetFit, years: Ints, runs: int, seed: int) -> YearlyJobs:
    followed = ranking.applied(way) if isinstance(way, Policy) else way
    return coming_jobs(
        ranking.fleet, followed, ranking.draws(way), _ALL_BUT_THE_END * fit.clock.per_year, years, runs, seed
    )


def _settles_at_once(policy: Policy | Practice, fit: FleetFit) -> bool:
    """Whether an asset has so many events in a year that its first is like any other."""
    fields = Practice.of(policy.outline() if isinstance(policy, Policy) else policy)
    shortest = min(*fields.inspect_every, fields.replacement_ages[-1][0], fit.fleet.wear.typical_life())
    return fit.clock.per_year > _MOST_EVENTS_A_YEAR * shortest


def _when_made_up(savings: Floats, ends: Floats) -> float | None:
    """The time after which their sum stays above 0. The periods end at `ends`, and the first saves less than 0."""
    so_far = np.cumsum(savings)
    behind = int(np.flatnonzero(so_far < 0)[-1])
    if behind == len(so_far) - 1:
        return None
    return float(np.interp(0, so_far[behind : behind + 2], ends[behind : behind + 2]))


def _distant_payback(
    policy: Policy | Practice, ranking: Ranking, fit: FleetFit, savings: Floats, seed: int
) -> float | None:
    """Looks past the budget's years, whose `savings` stand, in longer periods and with fewer runs."""
    fleet, per_year = ranking.fleet, fit.clock.per_year
    assert fleet.practice is not None
    furthest = min(max(_FEWEST_YEARS, 2 * fit.oldest / per_year), _MOST_EVENTS * fleet.wear.typical_life() / per_year)
    later = _FAR_YEARS[: max(int(np.searchsorted(_FAR_YEARS, furthest)) + 1, 2)]
    if not len(later := later[later > len(savings)]):
        return None
    edges = np.concatenate([[0, len(savings)], later])
    ours, todays = (_followed(way, ranking, fit, edges, _RUNS // 2, seed).cost for way in (policy, fleet.practice))
    ends = np.concatenate([np.arange(1.0, len(savings) + 1), later])
    return _when_made_up(np.concatenate([savings, (todays - ours)[1:]]), ends)
