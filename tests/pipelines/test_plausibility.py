"""A plan that is absurd beside its own log is never ordinary advice."""

from dataclasses import replace

import pytest

import maintopt
from maintopt.planning import fleet
from maintopt.schedule import tasks
from tests.pipelines.logs import lives, planned, renewals
from tests.pipelines.row_trials import trial_plan


def misread(monkeypatch, factor):
    """As if the assets' use ahead had been read as so many times what the log shows."""
    plan_fleet = fleet._through_the_stages

    def with_wrong_use(log, *others):
        meters = tuple(replace(m, use=m.use * (1 + (factor - 1) * (m.days > 0))) for m in log.meters)
        clock = log.clock.model_copy(update={"days_per_unit": log.clock.days_per_unit / factor})
        return plan_fleet(replace(log, meters=meters, clock=clock, days_per_unit=log.days_per_unit / factor), *others)

    monkeypatch.setattr(fleet, "_through_the_stages", with_wrong_use)


@pytest.mark.parametrize(("factor", "words"), [(20, "a year for each asset, where the log"), (400, "tasks a year")])
def test_use_far_beyond_the_logs_fails_the_fleet(monkeypatch, factor, words):
    misread(monkeypatch, factor)
    results = maintopt.plan(trial_plan("whichever-first") | {"optimize": {}}, workers=1)
    assert results.run["failed"] == ["all"] and words in results.policies.reason[0]
    assert results.schedule.empty and results.budget.empty and results.policies.recommendation.isna().all()


def test_an_implausible_plan_can_be_allowed_and_is_then_marked(monkeypatch):
    misread(monkeypatch, 20)
    policy = maintopt.plan(
        trial_plan("whichever-first") | {"optimize": {"allow_implausible": True}}, workers=1
    ).policies
    assert (policy.status[0], policy.confidence[0]) == ("planned", "low") and "the log shows" in policy.warnings[0][0]


def test_a_task_due_before_installation_fails_the_fleet(monkeypatch):
    plan_visits = tasks.plan_visits

    def far_too_early(*given):
        visits = plan_visits(*given)
        return replace(visits, due_day=visits.due_day - 9000)

    monkeypatch.setattr(tasks, "plan_visits", far_too_early)
    assert "days before it was installed" in planned(renewals()).policies.reason[0]


def test_a_limit_the_logs_own_pace_or_youth_explains_much():
    limited = planned(renewals(assets=4), optimize={"max_age": 1})
    brisk = planned(renewals(scale=3, span=60, shape=4))
    young = planned(lives(300, 330, 350, 370, 380, 390, 395, censored=[100] * 900 + [400] * 5))
    assert [each.policies.status[0] for each in (limited, brisk, young)] == ["planned"] * 3
    assert min(each.schedule.asset.value_counts().max() for each in (limited, brisk)) > 150
    assert young.policies.current_yearly_cost[0] > 10 * young.policies.logged_yearly_cost[0]
