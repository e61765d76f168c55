"""The benchmark of harm's true costs, against closed forms and against its own logs."""

from dataclasses import replace
from math import gamma, inf

import numpy as np
import pytest

from benchmarks.harm.assets import ASSETS
from benchmarks.harm.deciding import DECIDING, FIVE_TO_ONE, REPAIR_FIRST, REPLACE_EARLY, USUAL, WEARING_REPAIRS
from benchmarks.harm.laws import WeibullLife
from benchmarks.harm.outcomes import Outcome
from benchmarks.harm.plans import PublishedPlan, read_plan, with_assets
from benchmarks.harm.practice import YEAR, Practice
from benchmarks.harm.records import date_of
from benchmarks.harm.renewal import RenewalFleet

FLEETS = {kind.name: kind.fleet for kind in DECIDING + ASSETS}
ROW = {
    "fleet": "log000",
    "status": "planned",
    "recommendation": "Replace.",
    "warnings": [],
    "replace_at_age": 500.0,
    "inspect_every": [inf],
    "on_finding": ["none"],
    "after_failure": "renewed",
    "cost_rate_lower": 1.0,
    "cost_rate_upper": 2.0,
    "chance_better": 0.97,
}


def logged_cost_rate(fleet):
    """Over the last 150 years, by when it no longer matters that the assets began new."""
    log = fleet.write_log(np.random.default_rng(0))
    settled = log[log.time > date_of(-150 * YEAR)]
    return settled.event.map(fleet.costs).sum() / (150 * YEAR * log.asset.nunique())


@pytest.mark.parametrize(
    "name", ["graded", "graded-services", "graded-repairs", "minimal-repair", "half-overhauls", "overhauls-wear-off"]
)
def test_a_long_log_costs_what_todays_practice_is_said_to(name):
    fleet = replace(FLEETS[name], assets=250, years=220)
    assert logged_cost_rate(fleet) == pytest.approx(fleet.cost_rate(fleet.today), rel=0.04)


@pytest.mark.parametrize("after_failure", ["renewed", "minimal"])
@pytest.mark.parametrize("name", ["lognormal", "bathtub-10", "well-kept-accidents"])
def test_so_does_a_log_of_age_or_block_replacement(name, after_failure):
    today = Practice(900, after_failure=after_failure)
    fleet = replace(FLEETS[name], laws=FLEETS[name].laws[:1] * 200, today=today, years=220)
    assert logged_cost_rate(fleet) == pytest.approx(fleet.cost_rate(today), rel=0.04)


def test_closed_forms():
    assert FLEETS["weibull"].cost_rate(Practice()) == pytest.approx(10_000 / (1000 * gamma(1.4)), rel=1e-5)
    random = RenewalFleet((WeibullLife(1, 800),), FIVE_TO_ONE)
    assert random.cost_rate(Practice(YEAR, after_failure="minimal")) == pytest.approx(12.5 + 2000 / YEAR, rel=1e-5)
    best_age = USUAL.scale * (4000 / (3000 * 1.5)) ** (1 / 2.5)
    assert FLEETS["minimal-repair"].best_cost_rate() == pytest.approx(4000 * 2.5 / (1.5 * best_age), rel=1e-4)


def test_restarting_the_clock_is_age_replacement_where_nothing_ages():
    law = WeibullLife(1, 800)
    repaired = replace(FLEETS["half-overhauls"], law=law).cost_rate(Practice(500))
    assert repaired == pytest.approx(RenewalFleet((law,), FIVE_TO_ONE).cost_rate(Practice(500)), rel=0.02)


def test_a_limit_of_no_repairs_is_replacement():
    limited = WEARING_REPAIRS.cost_rate(Practice(inf, (120,) * 3, REPAIR_FIRST, max_repairs=0))
    assert limited == WEARING_REPAIRS.cost_rate(Practice(inf, (120,) * 3, REPLACE_EARLY))


def test_assets_are_priced_at_their_own_ages():
    rows = [{"asset": f"A{n:03}", "replace_at_age": (250, 750)[n % 2], "bad_actor": n == 3} for n in range(40)]
    plan, fleet = with_assets(read_plan(ROW), rows), FLEETS["two-makes"]
    assert plan.named == {"A003"}
    assert fleet.cost_rate(plan.practice) == pytest.approx(fleet.best_cost_rate(), rel=0.001)
    assert fleet.cost_rate(Practice(500)) > 1.1 * fleet.best_cost_rate()


def test_a_policy_that_is_not_covered_is_not_priced_as_another():
    assert read_plan(ROW | {"inspect_at": [[]], "replace_after": [inf], "max_repairs": None}).practice == Practice(500)
    with pytest.raises(ValueError, match="replace_every"):
        read_plan(ROW | {"replace_every": 365.0})


def test_outcomes():
    dear = Outcome(read_plan(ROW), cost=3, today=2.5, best=2)
    assert (dear.dearer, dear.excess) == pytest.approx((20, 50))
    assert dear.sure_and_wrong and not dear.bounds_held and not dear.refused
    assert Outcome(PublishedPlan("log000", "insufficient-data", "Too few.", ()), 2.5, 2.5, 2).refused
