"""Fleets that borrow strength, on synthetic logs whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintopt
from maintopt.fit.laws.lives import Lives
from maintopt.fit.pooling.shares import LOG_SHAPES, WeibullSums
from tests.pipelines.logs import COSTS, dated, planned, renewals

POOLED = {"pool": "pumps", "engine": "newton"}


def sisters(scales, assets=3, span=2200):
    logs = [renewals(f"site{n:02}", assets, seed=n, scale=scale, span=span) for n, scale in enumerate(scales)]
    log = pd.concat(logs, ignore_index=True)
    return dated(log.assign(asset=log.fleet + log.asset))


def fits(log, fit):
    plan = {"costs": COSTS, "fit": fit}
    return [maintopt.fit_fleet(plan, fleet) for fleet in maintopt.read_log(plan, log).fleets.values()]


def mean_lives(log, fit):
    return np.array([each.fleet.wear.lifetime.mean() for each in fits(log, fit)])


def test_the_sums_give_the_weibull_likelihood():
    lives = Lives(entry=np.array([0.0, 20, 5]), exit=np.array([90.0, 140, 60]), ended=np.array([True, True, False]))
    law = stats.weibull_min(np.exp(LOG_SHAPES[30]), scale=120)
    expected = (np.where(lives.ended, law.logpdf(lives.exit), law.logsf(lives.exit)) - law.logsf(lives.entry)).sum()
    assert WeibullSums.of(lives).log_likelihood(np.log([120]))[30, 0] == pytest.approx(expected)


def test_alike_fleets_come_far_closer_to_the_truth():
    log, truth = sisters([1500] * 16), stats.weibull_min(2.5, scale=1500).mean()
    alone, pooled = (np.abs(np.log(mean_lives(log, fit) / truth)).mean() for fit in ({"engine": "newton"}, POOLED))
    assert pooled < alone / 2


def test_fleets_that_differ_keep_their_differences():
    scales = np.geomspace(150, 900, 8)
    lives = mean_lives(sisters(scales, assets=6), POOLED)
    assert np.polyfit(np.log(scales), np.log(lives), 1)[0] == pytest.approx(1, abs=0.1)


def test_a_stranger_borrows_nothing_and_is_told_so():
    log = sisters([1500] * 12 + [120])
    pooled, alone = fits(log, POOLED)[-1], fits(log, {"engine": "newton"})[-1]
    assert pooled.fleet.wear == alone.fleet.wear
    assert any("unlike the 12 other fleets" in warning for warning in pooled.warnings)


def test_only_fleets_of_one_pool_name_affect_each_other():
    log = sisters([1500] * 4)
    keys = {"fleets": {name: {"fit": {"pool": "pumps"}} for name in ("site00", "site01", "site02")}}
    whole, without = (planned(rows, **keys).policies for rows in (log, log[log.fleet != "site03"]))
    pd.testing.assert_frame_equal(whole[:3], without)


def test_a_partitioned_log_gives_the_same_plans(tmp_path):
    log = sisters([1500] * 4)
    log.to_parquet(tmp_path / "log", partition_cols=["fleet"])
    plan = {"costs": COSTS, "fit": POOLED}
    whole, parts = maintopt.plan(plan, log, workers=1), maintopt.plan(plan, tmp_path / "log", workers=2)
    pd.testing.assert_frame_equal(whole.policies, parts.policies)
    assert not whole.policies.cost_rate.equals(planned(log, fit={"engine": "newton"}).policies.cost_rate)


def test_a_pool_of_one_is_pointed_out():
    assert any("no other fleet" in warning for warning in fits(sisters([600]), POOLED)[0].warnings)
