"""Deciding from a graded log that doesn't show everything."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.simulate import simulate_log
from maintopt.fit.grades.likelihood import GradedLikelihood
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.records import WearPeriod
from maintopt.fit.grades.windows import EntryWindows
from maintopt_core import NEVER, Lognormal, Policy, Wear, Weibull
from tests.pipelines.logs import dated, planned
from tests.pipelines.plugin_laws import Gamma
from tests.pipelines.test_fit_grades import GRADES, STAGES, START, fitted, simulated

COSTS = {"inspection": 120, "replacement": 4000, "failure": 45_000}
HIDDEN = {"grades": [1], "failed_grades": [2]}
SLOW = Wear(stages=[Weibull(shape=2, scale=scale) for scale in (1100, 500, 250)])


def every(days, *work):
    return Policy(inspect_every=[days] * (len(work) + 1), on_finding=["none", *work])


def plan_row(table, **keys):
    return planned(table, **{"log": GRADES, "costs": COSTS} | keys).policies.iloc[0]


def draws_of(fit, value):
    return np.concatenate([value(part.wears) + np.zeros(part.count) for part in fit.fleet.belief.parts])


def in_two_eras(first, second, assets=60):
    """Each asset is renewed on day 3,000, from when the second wear and policy hold for three years."""
    before = pd.DataFrame(simulate_log(*first, assets, 3000, 0, jitter=0.1)).query("event != 'end'")
    after = pd.DataFrame(simulate_log(*second, assets, 1100, 1, jitter=0.1))
    after = after.assign(time=after.time + 3000, event=after.event.replace("install", "replacement"))
    return dated(pd.concat([before, after]), START)


@pytest.mark.parametrize("hidden", [False, True])
@pytest.mark.parametrize("last", [Lognormal(mu=-0.5, sigma=0.6), Gamma(shape=2, scale=0.3)])
def test_the_likelihood_of_many_points_is_that_of_each(hidden, last):
    periods = [
        WearPeriod(0, True, [0.2, 0.4, 1], [0, 0, 1], 1.5, True),
        WearPeriod(0, False, [0.5], [0], 1.2),
        WearPeriod(1, False, [0.3], [1], 0.7, True),
    ]
    windows = EntryWindows.of(periods, 2, hidden=hidden)
    wear = Wear(stages=[Weibull(shape=2, scale=1), last], detection=0.7, shock_rates=[0.2] * 2)
    likelihood, model = GradedLikelihood(windows), StageModel.of(wear, windows.unit)
    points = model.point + np.random.default_rng(0).normal(0, 0.3, (5, 6))
    each = [windows.weight @ likelihood.by_period(model.at(point)).log_likelihoods for point in points]
    assert likelihood.at_points(model, points) == pytest.approx(each)


@pytest.mark.parametrize("failures", [0, 2])
def test_a_thin_hidden_log_gives_the_posterior_of_a_grid(failures):
    rows = [(a, t, "inspection", 1 + (t == 300 and a < failures)) for a in range(20) for t in (100, 200, 300)]
    log = pd.DataFrame(rows, columns=["asset", "time", "event", "grade"])
    fit = fitted(log, {"families": ["exponential", "weibull"]}, **HIDDEN)
    z = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    shape, scale = np.meshgrid(1.8 * np.exp(0.6 * z), 600 * np.exp(1.5 * z))  # the prior of docs/deciding.md
    by_200, by_300, by_600 = (-np.expm1(-((age / scale) ** shape)) for age in (200, 300, 600))
    weights = (1 - by_300) ** (20 - failures) * (by_300 - by_200) ** failures
    for age, failed in ((300, by_300), (600, by_600)):
        ours = draws_of(fit, lambda wears, age=age: wears.stages[0].cdf(age)).mean()
        assert ours == pytest.approx(np.average(failed, weights=weights), rel=0.15)


def test_with_a_long_log_the_prior_vanishes():
    fit = fitted(simulated(Wear(stages=STAGES), every(90, "none", "none"), assets=100))
    rows = {(row.quantity, row.parameter): row for row in fit.estimates if row.family == "weibull"}
    for stage, parameter in [(f"stage:{n}", name) for n in (1, 2, 3) for name in ("shape", "scale")]:
        likeliest, believed = rows[stage, parameter], rows[f"belief:{stage}", parameter]
        width = likeliest.upper - likeliest.lower
        assert believed.estimate == pytest.approx(likeliest.estimate, abs=0.15 * width)
        assert believed.upper - believed.lower == pytest.approx(width, rel=0.3) and believed.weight > 0.9
    assert not fit.doubts and fit.evidence.stay_limits == (NEVER,) * 3


def test_the_engineers_prior_gives_a_young_fleet_its_life():
    log = pd.DataFrame(simulate_log(SLOW, every(60, "none", "none"), 5, 130, 0))
    fit = fitted(log, {"prior": {"mean_life": [4000, 5000], "shape": [2.5, 3.5]}})
    lives = draws_of(fit, lambda wears: sum(stage.restricted_mean(NEVER) for stage in wears.stages))
    assert 4000 < np.median(lives) < 5000 and 2.5 < fit.fleet.wear.stages[2].shape < 3.5


def test_a_fleet_that_is_inspected_too_well_to_fail_goes_on_being_inspected():
    log = simulated(SLOW, every(30, "none", "replacement"), assets=40, jitter=0.1)
    assert "failure" not in set(log.event)
    assert fitted(log).evidence.stay_limits == (NEVER, NEVER, pytest.approx(31, abs=2))
    row = plan_row(log)
    assert row.advice == "trial" and row.chance_better <= 0.9 and row.on_finding[2] == "replacement"
    # Stays in grade 3 that outlast 1.25 times the 33 days seen, by a simulation of its own.
    first, second = (stage.quantile(np.random.default_rng(n).random(20_000)) for n, stage in enumerate(SLOW.stages[:2]))
    found = np.ceil(first / row.inspect_every[0]) * row.inspect_every[0]
    later = np.ceil(np.maximum(first + second - found, 0) / row.inspect_every[1]) * row.inspect_every[1]
    overstays = (found + later * (row.on_finding[1] == "none") - first - second > 1.25 * 33).mean()
    assert overstays < 0.03 and row.inspect_every[0] > 60


@pytest.mark.parametrize("method", ["exact", "midpoint"])
@pytest.mark.parametrize(
    ("grades", "said"),
    [([1, 7, 2, 3], 'grade "7" is never seen'), ([1, 2, 3], 'under 3 assets wore out of grade "3"')],
)
def test_a_grade_that_is_never_seen_or_left_is_planned_with_caution(grades, said, method):
    log = simulated(Wear(stages=[*STAGES[:2], NEVER]), assets=20)
    results = planned(log, log={"grades": grades}, costs=COSTS, fit={"wear_method": method})
    row = results.policies.iloc[0]
    assert row.advice in ("keep", "trial") and any(said in text for text in [*row.warnings, *row.notes])
    assert results.fits.quantity.str.startswith("belief:").all()


def test_a_fleet_that_has_shown_no_wear_keeps_its_practice():
    row = plan_row(pd.DataFrame(simulate_log(SLOW.scaled(100), every(60, "none", "none"), 5, 400, 0)))
    assert (row.advice, row.confidence, row.inspect_every[0]) == ("keep", "low", pytest.approx(60, rel=0.03))


def test_a_stage_whose_start_was_never_seen_gets_no_confident_shape():
    wear = Wear(stages=[Weibull(shape=4, scale=9000), *STAGES[1:]])
    log = dated(simulated(wear, every(365, "none", "none"), assets=300), START)
    log = log[(log.event != "install") & (log.time > "1997")]
    log = log[(log.event == "failure").groupby(log.asset).transform(lambda failed: failed.cumsum() - failed) == 0]
    fit = fitted(log)
    rows = {(row.quantity, row.parameter): row for row in fit.estimates}
    shape = rows["belief:stage:1", "shape"]
    assert shape.lower < 1 and shape.upper > 4 and rows["stage:1", "scale"].family == "exponential"
    assert any("give install dates" in text for text in fit.cautions)


def test_todays_practice_is_that_of_the_years_since_it_changed():
    late, early = every(60, "none", "replacement"), every(150, "replacement", "replacement")
    fit = fitted(in_two_eras((SLOW, late), (SLOW, early)))
    assert fit.fleet.practice.inspect_every[0] == pytest.approx(150, rel=0.03)
    assert fit.fleet.practice.work_mix[1][3] > 0.95 and not fit.doubts


def test_wear_that_has_sped_up_is_fitted_on_the_recent_years():
    policy = every(90, "none", "replacement")
    fit = fitted(in_two_eras((SLOW, policy), (SLOW.scaled(0.4), policy)))
    assert "so only that time was fitted" in fit.doubts[0]
    assert fit.fleet.wear.stages[0].mean() == pytest.approx(0.4 * SLOW.stages[0].mean(), rel=0.15)


def test_a_fit_that_misplaces_the_changes_of_grade_supports_no_saving():
    log = simulated(Wear(stages=[Weibull(shape=5, scale=900), *STAGES[1:]]), assets=100)
    row = plan_row(log, fit={"families": ["exponential"]})
    assert (row.advice, row.confidence) == ("keep", "low") and "no saving is claimed" in row.warnings[0]


@pytest.mark.parametrize("failure", ["evident", "hidden"])
def test_todays_modelled_cost_is_near_the_logs_own(failure):
    log = simulated(Wear(stages=STAGES, failure=failure).scaled(0.3), every(90, "none", "replacement"), assets=30)
    keys = GRADES | {"failed_grades": [4] * (failure == "hidden")}
    row = plan_row(log, log=keys, costs=COSTS | {"downtime_per_hour": 20})
    # The log's own figure puts a hidden failure half way through its gap, and wear-out comes later than that.
    assert row.logged_yearly_cost == pytest.approx(row.current_yearly_cost, rel=0.15 if failure == "hidden" else 0.05)
