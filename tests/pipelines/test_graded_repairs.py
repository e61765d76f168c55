"""What a graded log shows of repairs, and the plans that follow from it."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.harm.deciding import WEARING_REPAIRS
from benchmarks.harm.plans import read_practice
from maintopt.fit.grades.likelihood import GradedLikelihood
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.records import WearPeriod
from maintopt.fit.grades.windows import EntryWindows
from maintopt_core import NEVER, Exponential, Lognormal, Policy, Wear, Weibull
from tests.pipelines.logs import estimates, planned
from tests.pipelines.plugin_laws import Gamma
from tests.pipelines.test_fit_grades import GRADES, STAGES, fitted, simulated

COSTS = {"inspection": 120, "repair": 1000, "replacement": 4000, "failure": 45_000}
REPAIR_LATE = Policy(inspect_every=[120] * 3, on_finding=["none", "none", "repair"])
REPAIR_EARLY = Policy(inspect_every=[180] * 3, on_finding=["none", "repair", "replacement"])


@pytest.mark.parametrize("last", [Lognormal(mu=-0.5, sigma=0.6), Gamma(shape=2, scale=0.3)])
def test_two_repairs_shorten_the_stays_in_the_likelihood_twice(last):
    def likelihood(repairs):
        return GradedLikelihood(
            EntryWindows.of([WearPeriod(0, True, [1], [1], 1.5, True, repairs=repairs)], 2, hidden=False)
        )

    stages, repaired = [Weibull(shape=2, scale=1), last], likelihood(2)
    wear = Wear(stages=stages, shock_rates=[0.2] * 2, repair_stay_factor=0.8)
    shortened = Wear(stages=[stage.scaled(0.64) for stage in stages], shock_rates=[0.2] * 2)
    assert repaired.log_likelihood(wear) == pytest.approx(likelihood(0).log_likelihood(shortened))
    model = StageModel.of(wear, repaired.windows.unit)
    here = repaired.by_period(model)
    moved = repaired.at_points(model, model.point + 1e-6 * np.eye(6))
    assert here.scores[0] == pytest.approx((moved - here.log_likelihoods) / 1e-6, abs=1e-3)


@pytest.mark.parametrize("gain", [1, 2])
def test_the_grades_that_a_repair_gains_are_read_from_the_log(gain):
    fit = fitted(simulated(Wear(stages=STAGES, repair_gains=[0, 1, gain]), REPAIR_LATE, assets=150))
    assert [row.estimate for row in fit.estimates if row.parameter == "gain:3"] == [gain]
    assert fit.fleet.wear.has_plain_repairs == (gain == 1) and not (fit.doubts or fit.cautions)
    assert all(part.wears.repair_gains == fit.fleet.wear.repair_gains for part in fit.fleet.belief.parts)
    assert fit.fleet.wear.stages[1].mean() == pytest.approx(STAGES[1].mean(), rel=0.12)
    assert fit.evidence.repair_limit == NEVER


@pytest.mark.parametrize(("factor", "is_limited"), [(1, False), (0.8, True)])
def test_midpoints_limit_repairs_only_where_they_may_wear_off(factor, is_limited):
    log = simulated(Wear(stages=STAGES, repair_stay_factor=factor), REPAIR_LATE, assets=80)
    assert (fitted(log, {"wear_method": "midpoint", "engine": "newton"}).evidence.repair_limit < NEVER) == is_limited


def test_todays_limit_on_repairs_is_read_and_bounds_the_evidence():
    policy = REPAIR_EARLY.model_copy(update={"max_repairs": 2})
    fit = fitted(simulated(Wear(stages=STAGES, repair_stay_factor=0.7), policy, assets=40))
    assert (fit.fleet.practice.max_repairs, fit.evidence.repair_limit) == (2, 2)
    assert fit.fleet.practice.work_mix[1][2] == 1
    assert fit.fleet.wear.repair_stay_factor == pytest.approx(0.7, abs=0.07)


@pytest.fixture(scope="module")
def wearing():
    log = WEARING_REPAIRS.write_log(np.random.default_rng(0))
    return log, planned(log, log=GRADES, costs=COSTS, schedule={"as_of": log.time.max().date()})


def test_repairs_that_wear_off_get_a_limit_that_is_cheap_on_the_truth(wearing):
    results = wearing[1]
    row = results.policies.iloc[0]
    assert estimates(results, "belief:repair_effect", "graded")["stay_factor"] == pytest.approx(0.85, abs=0.04)
    assert f"after {row.max_repairs:.0f} repairs, replace instead of repairing" in row.recommendation
    nearly_best = WEARING_REPAIRS.contenders[-2]
    assert WEARING_REPAIRS.cost_rate(read_practice(row)) < 1.05 * WEARING_REPAIRS.cost_rate(nearly_best)
    proposal = results.candidates.set_index("model").loc["smp-cbm"]
    assert "repair" in proposal.on_finding and np.isnan(proposal.model_cost_rate)


def found_worn_today(log, grade, repairs):
    """With one more asset, X, that has had so many repairs and has just been found in this grade."""
    rows = [("X", 0, "install", None)]
    for day in 500 + 400 * np.arange(repairs):
        rows += [("X", day, "inspection", 2), ("X", day, "repair", None)]
    rows.append(("X", 600 + 400 * repairs, "inspection", grade))
    return pd.concat([log, pd.DataFrame(rows, columns=log.columns)])


def test_an_asset_that_has_had_its_repairs_is_scheduled_for_replacement():
    log = simulated(Wear(stages=STAGES, repair_stay_factor=0.7), REPAIR_EARLY, assets=30)
    results = planned(found_worn_today(log, 2, 7), log=GRADES, costs=COSTS, optimize={"models": ["smp-cbm"]})
    first = results.schedule.query("asset == 'X'").iloc[0]
    assert first.task == "replacement" and "which calls for a replacement after 7 repairs" in first.reason


def test_two_repairs_in_a_row_are_said_and_scheduled_with_no_inspection_between():
    # Grade 2 is often left early, so waiting in it gains little and risks a failure.
    wear = Wear(stages=[Exponential(scale=scale) for scale in (2000, 200, 400)])
    log = found_worn_today(simulated(wear, REPAIR_EARLY, assets=30), 3, 0)
    keys = {"fit": {"families": ["exponential"]}, "optimize": {"max_step": NEVER, "models": ["smp-cbm"]}}
    results = planned(log, log=GRADES, costs=COSTS | {"inspection": 60, "replacement": 20_000}, **keys)
    row = results.policies.iloc[0]
    assert "repair twice on finding grade 3" in row.recommendation and row.repair_times.tolist() == [1, 1, 2]
    assert min(row.inspect_every) > 25
    tasks = results.schedule.query("asset == 'X'")
    assert tasks.task.tolist()[:3] == ["repair", "repair", "inspection"] and tasks.task_id.is_unique


def test_a_few_repairs_are_not_repeated_without_limit():
    log = simulated(Wear(stages=STAGES), REPAIR_EARLY.model_copy(update={"max_repairs": 1}), assets=4)
    row = planned(log, log=GRADES, costs=COSTS | {"failure": 8000}).policies.iloc[0]
    assert "repair" in row.on_finding and row.max_repairs == 1
