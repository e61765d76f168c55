"""Logs of crews who replace on failure or at scattered ages, where today's cost must still be the log's."""

import numpy as np
import pandas as pd
import pytest

from tests.pipelines.logs import dated, planned


def worked(assets, planned_age, seed, *, shape=2.5, scale=300, replaced=0.0, minimal=False, span=3000):
    """A life is cut short at `planned_age(rng)`. The share `replaced` of failures has a replacement logged with it."""
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        now, age, limit = 0.0, 0.0, planned_age(rng)
        while True:
            fails_at = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape)
            now, age = now + min(fails_at, limit) - age, min(fails_at, limit)
            if now > span:
                break
            is_replaced = age == limit or rng.random() < replaced
            rows += [(asset, now, "failure")] * (age < limit) + [(asset, now, "replacement")] * is_replaced
            if is_replaced or not minimal:
                age, limit = 0.0, planned_age(rng)
        rows.append((asset, span, "end"))
    return pd.DataFrame(rows, columns=["asset", "time", "event"])


@pytest.mark.parametrize("replaced", [0.4, 0.97])
def test_failures_that_are_followed_by_a_replacement_do_not_pile_up(replaced):
    log = worked(30, lambda rng: rng.uniform(100, 900), 0, replaced=replaced, minimal=True)
    row = planned(log).policies.iloc[0]
    assert row.current_yearly_cost == pytest.approx(row.logged_yearly_cost, rel=0.25)
    assert row.yearly_saving < row.logged_yearly_cost


def test_keeping_a_practice_of_scattered_ages_costs_no_more_than_today():
    log = worked(20, lambda rng: rng.uniform(40, 160) if rng.random() < 0.9 else np.inf, 1, shape=1, scale=4000)
    row = planned(log, optimize={"follow": "current-practice"}).policies.iloc[0]
    assert row.yearly_cost < 1.1 * row.logged_yearly_cost


@pytest.mark.parametrize("records_begin", [0, 1500])
def test_the_chosen_fit_has_the_lowest_aicc_of_those_that_have_one(records_begin):
    log = worked(30, lambda rng: 400, 2)
    starts = pd.DataFrame({"asset": range(30), "time": records_begin, "event": "start"})
    fits = planned(pd.concat([starts, log[log.time > records_begin]])).fits
    assert fits.aicc[fits.chosen].min() == fits.aicc.min()
    assert fits.aicc[fits.quantity == "failures"].isna().all() == bool(records_begin)


def test_a_saving_that_counts_on_ageing_far_past_the_log_says_so():
    row = planned(worked(40, lambda rng: np.inf, 3, scale=600, minimal=True, span=1200)).policies.iloc[0]
    assert (row.advice, row.confidence) == ("change", "medium") and "past the oldest age seen" in row.rationale


def test_a_fit_that_gives_today_far_more_failures_than_the_log_is_in_doubt(monkeypatch):
    log = worked(30, lambda rng: 150, 4)
    assert planned(log).policies.confidence[0] != "low"
    monkeypatch.setattr("maintopt.fit.lifetimes.ages.todays_replacement_ages", lambda *_, **__: ((np.inf, 1.0),))
    misread = planned(log).policies.iloc[0]
    assert misread.confidence == "low" and "twice the failures" in misread.warnings[0]


def test_a_backlog_that_is_due_again_in_a_year_counts_once_in_the_first():
    own = {"yearly": {"replace_at_age": "1 year"}}
    results = planned(worked(40, lambda rng: np.inf, 5, scale=1500), policies=own, optimize={"follow": "yearly"})
    first_year = results.budget.query("scenario == 'policy' and year == 1").iloc[0]
    assert 38 < first_year.planned_replacements < 40.1


def test_replacements_that_began_half_a_year_ago_are_todays_practice():
    log = worked(60, lambda rng: np.inf, 6, scale=730, span=2200)
    last = log[(log.event == "failure") & (log.time < 2020)].groupby("asset").time.max()
    due = np.maximum(last + 365, 2020 + last.index % 30)
    log = log[(log.event == "end") | (log.time < log.asset.map(due))]
    pm = pd.DataFrame({"time": due[due < 2200], "event": "replacement"}).reset_index()
    failed_since = log[(log.event == "failure") & (log.time >= 2020)].asset
    row = planned(dated(pd.concat([log, pm[~pm.asset.isin(failed_since)]]).round())).policies.iloc[0]
    # By quadrature, replacing at 365 days costs 1,900 a year for each asset, and running to failure 3,380.
    assert row.current_yearly_cost == pytest.approx(60 * 1900, rel=0.15)


def test_assets_that_left_without_a_row_are_pointed_out():
    log = worked(40, lambda rng: np.inf, 7)
    gone = log[(log.asset >= 8) | (log.time < 1500) | (log.event == "end")]
    whole, silent = (planned(each).policies.iloc[0] for each in (log, gone))
    assert whole.confidence == "high" and silent.confidence == "low"
    assert any(warning.startswith("8 assets have gone without") for warning in silent.warnings)


def test_half_a_year_of_records_is_no_ground_for_confidence():
    log = worked(100, lambda rng: np.inf, 8, scale=100, span=180).round()
    row = planned(dated(log)).policies.iloc[0]
    assert row.confidence == "low" and "season" in row.warnings[0]
