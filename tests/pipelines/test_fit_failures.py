import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.pipelines.logs import dated, estimates, frame, lives, planned, renewals
from tests.pipelines.plugin_laws import Broken, Gamma, Rayleigh, fitted_with


@pytest.mark.parametrize(
    "log", [lives(14000, censored=[7000, 8000, 12000, 13000]), lives(censored=[5, 6, 7])], ids=["one failure", "none"]
)
def test_too_few_failures_choose_no_law_and_still_get_a_plan(log):
    results = planned(log)
    assert results.policies[["status", "confidence"]].to_numpy().tolist() == [["planned", "low"]]
    assert results.policies.advice[0] in ("keep", "trial") and not results.fits.chosen.any()


def test_a_fleet_that_was_never_watched_is_refused_and_other_fleets_finish():
    results = planned(pd.concat([frame("a 0 install").assign(fleet="thin"), renewals()]))
    assert results.policies.status.tolist() == ["planned", "insufficient-data"]
    assert "no asset was watched" in results.policies.reason[1]


def test_equal_lives_have_no_likeliest_shape_and_are_still_seen_as_wear():
    results = planned(lives(*[100] * 6))
    assert estimates(results, "lifetime") == pytest.approx({"scale": 100})
    assert 50 < results.policies.replace_at_age[0] < 100


def test_left_truncation():
    results = planned(lives(11, 12, 13, 14, 16, 18, entry=10), fit={"families": ["weibull"]})
    assert estimates(results, "lifetime") == pytest.approx({"shape": 4.66, "scale": 14.18}, abs=0.005)


def test_the_quiet_end_and_assets_that_never_failed_count():
    rows, fit = "a 100 failure; a 300 failure; a 600 failure; a 2000 end", {"after_failure": "minimal"}
    alone = estimates(planned(frame(rows), fit=fit), "failures", "power-law")
    shape = 3 / np.log(2000**3 / (100 * 300 * 600))
    assert alone["shape"] == pytest.approx(0.492, abs=5e-4)
    both = estimates(planned(frame(rows + "; b 2000 end"), fit=fit), "failures", "power-law")
    assert both == pytest.approx({"shape": shape, "scale": 2000 / 1.5 ** (1 / shape)})


@pytest.mark.parametrize(
    ("after_failure", "quantity", "count"), [("minimal", "failures", 5), ("renewed", "lifetime", 4)]
)
def test_two_failures_at_one_time(after_failure, quantity, count):
    log = frame("a 100 failure; a 300 failure; a 300 failure; a 700 failure; a 900 failure; a 1000 end")
    results = planned(log, fit={"after_failure": after_failure, "families": ["exponential"]})
    assert estimates(results, quantity) == pytest.approx({"scale": 1000 / count})
    assert any("1 failure came at the same time" in note for note in results.policies.notes[0])


def test_heavy_censoring_keeps_bounds_positive_and_claims_little():
    results = planned(lives(20, 40, 60, censored=[70] * 200), fit={"families": ["weibull"]})
    assert (results.fits.lower > 0).all() and results.policies.cost_rate_lower[0] > 0
    assert results.policies.advice[0] != "change" and results.policies.confidence[0] == "low"


def test_renewal_or_minimal_repair_is_chosen_by_likelihood():
    rng = np.random.default_rng(0)
    rows = [(a, t, "failure") for a in range(15) for t in 3000 * rng.random(rng.poisson(9)) ** (1 / 2.2)]
    ageing = pd.DataFrame(rows + [(a, 3000, "end") for a in range(15)], columns=["asset", "time", "event"])
    policies = planned(pd.concat([ageing.assign(fleet="ageing"), renewals()])).policies
    assert policies[["after_failure", "model"]].to_numpy().tolist() == [
        ["minimal", "periodic-overhaul"],
        ["renewed", "age-replacement"],
    ]
    assert policies.trend[0] > 0 and policies.trend_p_value[0] < 1e-6
    assert planned(lives(300, 500, 650, 700, 800, 900, 950)).policies.after_failure[0] == "renewed"  # a tie


def test_work_at_the_time_of_a_failure_is_its_repair():
    log = renewals()
    mended = pd.concat([log.assign(cost=4000.0), log[log.event == "failure"].assign(event="replacement", cost=2000.0)])
    plain, results = planned(log), planned(mended, costs={"replacement": 1000})
    assert estimates(results, "cost:failure") == {"value": 6000}
    assert results.policies.current_cost_rate[0] == pytest.approx(plain.policies.current_cost_rate[0])


def test_todays_age_replacements_are_read_from_the_log():
    times = np.minimum(600 * np.random.default_rng(0).weibull(2.5, 300), 500)
    log = pd.DataFrame({"asset": range(300), "time": times, "event": np.where(times < 500, "failure", "replacement")})
    seen = (6000 * (times < 500).sum() + 1000 * (times == 500).sum()) / times.sum()
    assert planned(log).policies.current_cost_rate[0] == pytest.approx(seen, rel=0.02)


def test_logged_downtime_gives_a_lognormal_duration():
    log = renewals()
    hours = np.random.default_rng(0).lognormal(2, 0.7, len(log))
    results = planned(log.assign(downtime=np.where(log.event == "failure", hours, np.nan)))
    logs = np.log(hours[log.event == "failure"])
    assert estimates(results, "duration:failure") == pytest.approx({"mu": logs.mean(), "sigma": logs.std()})
    assert results.policies.availability[0] < 1


def test_an_old_asset_is_not_taken_to_be_in_its_first_life():
    log = dated(renewals(assets=30, span=9000), pd.Timestamp("1995-03-01"))
    results = planned(log, log={"observed_from": "2010-01-01"})
    assert estimates(results, "lifetime", "weibull") == pytest.approx({"shape": 2.5, "scale": 600}, rel=0.12)
    assert "too old" in results.warnings[0]
    assert "set log.observed_from" in planned(log[(log.time > "2010") | (log.event == "install")]).warnings[0]


def test_without_install_dates_evidence_starts_at_the_first_failure():
    log = frame("a 2020-01-01 failure; a 2020-01-11 failure; a 2020-01-31 failure; a 2020-03-01 failure")
    assert estimates(planned(log, fit={"families": "exponential"}), "lifetime") == pytest.approx({"scale": 20})


@pytest.mark.parametrize("seed", range(6))
def test_row_order_time_unit_and_other_fleets_change_nothing(seed):
    rng = np.random.default_rng(seed)
    log = renewals(seed=seed, shape=rng.uniform(0.8, 4), scale=rng.uniform(200, 1500))
    keys = {"durations": {"failure": 30, "replacement": 4}, "optimize": {"min_availability": 0.9985 * (seed % 2)}}
    plain = planned(log, **keys)
    crowded = planned(pd.concat([renewals("aaa", seed=99), log]).sample(frac=1, random_state=seed), **keys)
    for table in ("policies", "fits", "schedule"):
        theirs = getattr(crowded, table)
        pd.testing.assert_frame_equal(getattr(plain, table), theirs[theirs.fleet == "pumps"].reset_index(drop=True))
    unit, per_day = [("hours", 24), ("years", 1 / 365.25)][seed % 2]
    other = planned(log.assign(time=log.time * per_day), time_unit=unit, **keys)
    columns = ["yearly_cost", "yearly_cost_lower", "yearly_saving_upper", "availability"]
    assert other.policies[columns].to_numpy() == pytest.approx(plain.policies[columns].to_numpy(), rel=1e-6)
    assert other.policies.replace_at_age[0] == pytest.approx(plain.policies.replace_at_age[0] * per_day, rel=1e-6)
    assert other.schedule.due.tolist() == plain.schedule.due.tolist()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("first_lives", [False, True])
def test_mid_life_starts_recover_the_truth_whether_or_not_renewals_went_unseen(seed, first_lives):
    rng, rows = np.random.default_rng(seed), []
    for asset, start in enumerate(rng.uniform(300, 1800, 400)):
        lives = 1000 * rng.weibull(2.5, 12)
        if first_lives:
            lives[0] = 1000 * ((start / 1000) ** 2.5 + rng.exponential()) ** 0.4
        rows += [(asset, time, "failure") for time in np.cumsum(lives) if start < time < start + 1500]
        rows += [(asset, start, "start"), (asset, start + 1500, "end")]
    results = planned(pd.DataFrame(rows, columns=["asset", "time", "event"]))
    assert estimates(results, "lifetime", "weibull") == pytest.approx({"shape": 2.5, "scale": 1000}, rel=0.13)
    assert ("log that replacement" if first_lives else "too old") in results.warnings[0]


def test_a_plugins_law_is_fitted_by_default_and_left_out_of_a_named_list():
    times = np.random.default_rng(0).gamma(3, 100, 2000)
    shape, _, scale = stats.gamma.fit(times, floc=0)
    fit = fitted_with([Gamma], lives(*times), fit={"engine": "newton"})
    assert fit.fleet.wear.lifetime.parameters() == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert fit.fleet.wear.uncertainty.standard_error("stage:1.shape") == pytest.approx(0.03, rel=0.05)
    named = fitted_with([Gamma], lives(*times[:50]), fit={"families": ["exponential", "weibull", "lognormal"]})
    assert "gamma" not in {row.family for row in named.estimates}


def test_a_plugins_cumulative_hazard_is_the_mean_count_under_minimal_repair():
    log = frame("a 100 failure; a 700 failure; a 800 failure; a 900 failure; a 1000 end")
    fit = fitted_with([Rayleigh], log, fit={"after_failure": "minimal", "families": ["rayleigh", "lognormal"]})
    assert fit.estimates[0].estimate == pytest.approx(1000 / 4**0.5, rel=1e-6)  # H(1000) is the count
    assert {row.family for row in fit.estimates} == {"rayleigh"}


def test_a_plugins_law_allows_for_unseen_renewals():
    rng, rows = np.random.default_rng(0), []
    for asset, start in enumerate(rng.uniform(1500, 3000, 120)):
        rows += [(asset, t, "failure") for t in np.cumsum(rng.gamma(6, 150, 12)) if start < t < start + 1500]
        rows += [(asset, start, "start"), (asset, start + 1500, "end")]
    fit = fitted_with([Gamma], pd.DataFrame(rows, columns=["asset", "time", "event"]), fit={"families": "gamma"})
    law = fit.fleet.wear.lifetime
    assert law.mean() == pytest.approx(900, rel=0.06) and law.shape == pytest.approx(6, rel=0.3)
    assert "the fit allows for earlier failures" in fit.warnings[0]


def test_a_plugins_law_that_raises_is_left_out_with_a_warning():
    fit = fitted_with([Broken], renewals())
    assert fit.fleet.wear.lifetime.family == "weibull"
    assert 'the law "broken" was left out, as it raised RuntimeError: no formula' in fit.warnings[0]
