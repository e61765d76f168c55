"""A gamma-process threshold model plugs in, and its policy is priced and scheduled as it means it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt_core.testing import ConformanceError, check_estimator, check_model
from tests.extending.gamma_threshold import NAME, GammaEstimator, GammaThreshold

PLUGIN = Path(__file__).with_name("gamma_threshold.py")
RATE, SCALE, NEW, FAILED = 0.012, 0.25, 12.0, 6.0
PLAN = {
    "log": {"failed_limit": FAILED},
    "costs": {"inspection": 300, "replacement": 4000, "failure": 30000, "downtime_per_hour": 10},
    "durations": {"replacement": 0, "failure": 0},
    "optimize": {"models": [NAME]},
}


def wall_log(noise=0.0):
    """Synthetic. Crews measure every 120 days, and replace a wall under 9 mm."""
    rng, rows, start = np.random.default_rng(1), [], pd.Timestamp("2015-01-01")
    for pipe in range(60):
        rows.append((f"P{pipe}", start + pd.Timedelta(days=pipe), "install", None))
        wall = NEW
        for day in range(120 + pipe, 3650, 120):
            wall -= rng.gamma(RATE * 120, SCALE)
            reading = round(wall + noise * rng.normal(), 2)
            rows.append((f"P{pipe}", start + pd.Timedelta(days=day), "inspection", reading))
            if reading < 9:
                wall, rows = NEW, [*rows, (f"P{pipe}", start + pd.Timedelta(days=day), "replacement", None)]
    return pd.DataFrame(rows, columns=["asset", "time", "event", "grade"])


def true_cost_rate(interval, threshold):
    """By simulating the process itself, in five steps from one inspection to the next."""
    steps = np.random.default_rng(2).gamma(RATE * interval / 5, SCALE, (8000, 5 * int(4000 / interval + 1)))
    walls = (NEW - steps.cumsum(axis=1)).reshape(len(steps), -1, 5)
    last = (walls[:, :, -1] < threshold).argmax(axis=1)
    failed = (walls[np.arange(len(walls)), last] < FAILED).sum(axis=1)
    renewal = np.where(failed, 30000 + 240 * (failed - 0.5) * interval / 5, 4000)
    return (300 * (last + 1) + renewal).sum() / (interval * (last + 1)).sum()


@pytest.fixture(scope="module")
def results():
    return maintopt.plan(PLAN, wall_log(), plugins=[PLUGIN], workers=1)


def threshold_of(policy):
    return NEW - 0.5 * list(policy.on_finding).index("replacement")


def test_the_policy_is_the_models_and_is_priced_as_the_process_would_have_it(results):
    policy = results.policies.iloc[0]
    (interval,), threshold = set(policy.inspect_every), threshold_of(policy)
    chosen = json.loads(results.candidates.query("status == 'chosen'").decision.item())
    assert (policy.model, policy.advice, threshold) == (NAME, "change", NEW - 0.5 * chosen["grade"])
    assert policy.cost_rate == pytest.approx(true_cost_rate(interval, threshold), rel=0.04)
    assert policy.current_cost_rate == pytest.approx(true_cost_rate(120, 9), rel=0.04)
    best = min(true_cost_rate(t, limit) for t in (300, 400, 500) for limit in (8, 8.5, 9))
    assert true_cost_rate(interval, threshold) < 1.03 * best
    assert f"replace on finding a reading under {threshold:g}" in policy.recommendation


def test_its_estimates_are_published(results, tmp_path):
    (speed,) = results.fits.query("quantity == 'estimator'").itertuples()
    assert (speed.family, speed.parameter) == (NAME, "speed") and speed.lower < RATE * SCALE < speed.upper
    results.write(tmp_path)
    again = maintopt.plan(PLAN, wall_log(), plugins=[PLUGIN], previous=tmp_path, workers=1)
    assert again.run["reused"] == ["all"]


def test_a_wall_past_the_threshold_is_replaced_and_the_rest_are_inspected(results):
    log, policy = wall_log(), results.policies.iloc[0]
    last = log.groupby("asset").tail(1).query("event == 'inspection'").index
    log.loc[last[:3], "grade"] = threshold_of(policy) - 0.01
    log.loc[last[3], "grade"] = threshold_of(policy) + 0.01
    first = maintopt.plan(PLAN, log, plugins=[PLUGIN], workers=1).schedule.groupby("asset").head(1)
    assert set(first.query("task == 'replacement'").asset) == set(log.asset[last[:3]])
    due = results.schedule.groupby("asset").due.min()
    waits = pd.to_datetime(due) - log.groupby("asset").time.max()[due.index]
    assert len(due) > 20 and np.abs(waits.dt.days - policy.inspect_every[0]).max() <= 1


def test_errors_of_measurement_raise_no_doubt():
    fleet = maintopt.read_log(PLAN, wall_log(noise=0.1)).fleets["all"]
    fit = maintopt.fit_fleet(PLAN, fleet, plugins=[GammaEstimator])
    assert fit.fleet.estimator == NAME and fit.supports_savings and not fit.cautions


class Hopeful(GammaEstimator):
    def estimate(self, histories):
        return super().estimate(histories.scaled(2))


def test_a_wear_that_misses_the_log_claims_no_saving():
    policy = maintopt.plan(PLAN, wall_log(), plugins=[Hopeful, GammaThreshold], workers=1).policies.iloc[0]
    assert (policy.advice, policy.confidence) == ("keep", "low") and "doesn't fit the log" in policy.warnings[0]


def test_a_backtest_reads_the_log_in_the_estimators_bands():
    table = maintopt.backtest(PLAN, "2021-12-31", wall_log(), plugins=[PLUGIN])
    assert list(table.quantity[:2]) == ["grade 11.5 and over", "grade 11.5 to 11"]
    assert table.predicted[:6].to_numpy() == pytest.approx(table.observed[:6].to_numpy(), rel=0.25)


def test_it_passes_the_conformance_kit():
    check_model(GammaThreshold, check_estimator(GammaEstimator), tolerance=0.05)


def test_the_model_checked_without_its_estimator_is_told_the_remedy_and_its_own_reason():
    with pytest.raises(ConformanceError, match=r"(?s)what check_estimator returns.*it needs the gamma process"):
        check_model(GammaThreshold)
