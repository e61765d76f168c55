"""Covariates, the screen, bad actors and changes of design, on synthetic logs whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import maintopt
from benchmarks.simulate import simulate_log
from maintopt.fit.checks.ranking import score_ranking
from maintopt_core import PerAssetPolicy, Policy, Wear, Weibull
from tests.pipelines.logs import COSTS, dated, planned, renewals


def fleet_of(scales, seed=0, shape=3, span=3000):
    """Weibull renewals of one asset for each scale."""
    logs = [
        renewals(assets=1, seed=[seed, n], shape=shape, scale=scale, span=span).assign(asset=f"P{n:02}")
        for n, scale in enumerate(scales)
    ]
    return pd.concat(logs, ignore_index=True)


def with_column(log, name, values):
    return log.assign(**{name: log.asset.map({f"P{n:02}": value for n, value in enumerate(values)})})


def excess_cost(age, scale):
    """Of replacing at this age, over Barlow and Proschan's optimum."""
    law, ages = stats.weibull_min(3, scale=scale), np.linspace(1, 2 * scale, 4000)
    uptime = np.cumsum(law.sf(ages)) * (ages[1] - ages[0])
    rates = (COSTS["failure"] * law.cdf(ages) + COSTS["replacement"] * law.sf(ages)) / uptime
    return np.interp(age, ages, rates) / rates.min() - 1


def effects(results):
    rows = results.fits[results.fits.quantity.str.startswith("effect:")]
    return dict(zip(rows.quantity, rows.estimate, strict=True))


def fitted(table, **keys):
    plan = {"costs": COSTS, "fit": {"engine": "newton"}} | keys
    return maintopt.fit_fleet(plan, maintopt.read_log(plan, table).fleets["pumps"])


TWO_MAKES = with_column(fleet_of([400, 1200] * 15), "make", ["X", "Y"] * 15)


@pytest.mark.parametrize("engine", ["lifelines", "newton"])
def test_effects_match_a_scipy_fit_with_left_truncation(engine):
    rng, count = np.random.default_rng(3), 300
    length, other_make = rng.uniform(5, 50, count), rng.random(count) < 0.4
    life = 1000 * length**-0.3 * np.exp(0.5 * other_make) * rng.weibull(2.2, count)
    entry = rng.uniform(0, 250, count)
    seen = life > entry
    length, other_make, life, entry = length[seen], other_make[seen], life[seen], entry[seen]
    exit_, failed = np.minimum(life, 700), life < 700

    def loss(point):
        law = stats.weibull_min(
            np.exp(point[0]), scale=np.exp(point[1] + point[2] * np.log(length) + point[3] * other_make)
        )
        return -(np.where(failed, law.logpdf(exit_), law.logsf(exit_)) - law.logsf(entry)).sum()

    expected = optimize.minimize(loss, [0.7, 6.5, 0, 0], method="Nelder-Mead", tol=1e-10, options={"maxiter": 5000}).x
    assets = pd.DataFrame({"asset": range(len(life)), "length": length, "make": np.where(other_make, "Y", "X")})
    log = pd.concat(
        [assets.assign(time=entry, event="start"), assets.assign(time=exit_, event=np.where(failed, "failure", "end"))]
    )
    fit = {"covariates": ["log(length)", "make"], "families": ["weibull"], "after_failure": "renewed", "engine": engine}
    assert effects(planned(log, fit=fit)) == pytest.approx(
        {"effect:log(length)": expected[2], "effect:make=Y": expected[3]}, rel=1e-4
    )


def test_each_make_gets_its_own_age_in_the_assets_table_and_the_schedule():
    results = planned(dated(TWO_MAKES), fit={"covariates": ["make"]})
    ages = results.assets.groupby("make").replace_at_age.mean()
    assert excess_cost(ages["X"], 400) < 0.04 and excess_cost(ages["Y"], 1200) < 0.04
    tasks = results.schedule.merge(results.assets[["asset", "replace_at_age"]])
    assert len(tasks) and np.allclose(tasks.due_age, tasks.replace_at_age)
    risk = results.assets.groupby("make").expected_failures.mean()
    assert risk["X"] == pytest.approx(365 / stats.weibull_min(3, scale=400).mean(), rel=0.2)


def test_missing_values_and_rare_levels_lose_no_asset():
    log = with_column(fleet_of([400, 1200] * 15), "make", [None, "rare", *["X", "Y"] * 14])
    assets = planned(log, fit={"covariates": ["make"]}).assets
    assert len(assets) == 30 and np.isfinite(assets.life_factor).all()


def test_a_column_that_matters_is_named_with_the_line_to_add():
    assert any('covariates = ["make"]' in warning for warning in fitted(TWO_MAKES).warnings)


def test_alike_fleets_seldom_raise_an_alarm():
    alarms = named = 0
    for seed in range(40):
        rng, log = np.random.default_rng(seed), dated(renewals(assets=30, seed=seed))
        for name, values in {"site": rng.choice(list("ABC"), 30), "size": rng.uniform(1, 9, 30)}.items():
            log = with_column(log, name, values)
        fit = fitted(log)
        alarms += any("covariates" in warning or "change of design" in warning for warning in fit.warnings)
        named += 0 if fit.in_service.bad_actor is None else fit.in_service.bad_actor.sum()
    assert alarms <= 2 and named <= 0.01 * 40 * 30


def test_two_bad_actors_are_named_and_do_not_hide_the_others_ageing():
    results = planned(fleet_of([250] * 2 + [1000] * 40))
    assets = results.assets.set_index("asset")
    assert list(assets.index[assets.bad_actor]) == ["P00", "P01"]
    scales = np.array([250] * 2 + [1000] * 40)
    assert assets.life_factor.to_numpy() == pytest.approx(scales / 1000, rel=0.2)
    assert np.average(list(map(excess_cost, assets.replace_at_age, scales)), weights=1 / scales) < 0.04
    assert any(warning.startswith("pumps: P0") for warning in results.warnings)


def test_after_a_change_of_design_the_plan_is_for_the_present_one():
    rng, rows = np.random.default_rng(1), []
    for asset in range(40):
        time = 0
        while (time := time + np.ceil((400 if time < 1800 else 1200) * rng.weibull(3))) < 4500:
            rows.append(("pumps", asset, time, "failure"))
    rows.append(("pumps", 0, 4500, "end"))
    results = planned(dated(pd.DataFrame(rows, columns=["fleet", "asset", "time", "event"])))
    assert excess_cost(results.policies.replace_at_age[0], 1200) < 0.04
    assert any("change of design" in warning for warning in results.warnings)


def replaced_every(log_of_lives, limit):
    """Lives are cut short at `limit`, over about eight years."""
    rows = []
    for asset, lives in log_of_lives.items():
        ends = np.cumsum(np.minimum(lives, limit))
        events = np.where(lives < limit, "failure", "replacement")
        rows += [("pumps", asset, *row) for row in zip(ends[ends < 3000], events, strict=False)]
        rows.append(("pumps", asset, 3000, "end"))
    return pd.DataFrame(rows, columns=["fleet", "asset", "time", "event"])


@pytest.mark.parametrize(("assets", "left_alone"), [(40, True), (6, False)])
def test_a_make_that_never_fails_is_left_alone_only_on_overwhelming_evidence(assets, left_alone):
    rng = np.random.default_rng(0)
    lives = {f"P{n:02}": np.ceil((1e6 if n % 2 else 300) * rng.weibull(3, 40)) for n in range(assets)}
    log = with_column(replaced_every(lives, 280), "make", ["X", "Y"] * (assets // 2))
    results = planned(log, fit={"covariates": ["make"]})
    of_y = results.assets[results.assets.make == "Y"]
    assert np.isinf(of_y.replace_at_age).all() == left_alone
    assert results.schedule.asset.isin(of_y.asset).any() != left_alone


def test_graded_wear_is_stretched_by_make_and_so_are_the_intervals():
    wear = Wear(stages=[Weibull(shape=2, scale=900), Weibull(shape=1.6, scale=400)])
    practice = Policy(inspect_every=[180, 120], on_finding=["none", "replacement"])
    logs = [
        pd.DataFrame(simulate_log(wear.scaled(factor), practice, 40, 5000, seed, jitter=0.25)).assign(make=make)
        for seed, (make, factor) in enumerate({"X": 0.6, "Y": 1.8}.items())
    ]
    log, keys = pd.concat(logs), {"log": {"grades": [1, 2]}, "costs": COSTS | {"inspection": 100}}
    log["asset"] = log.make + log.asset
    assert any('covariates = ["make"]' in warning for warning in fitted(log.assign(fleet="pumps"), **keys).warnings)
    schedule = {"as_of": "2026-01-01", "horizon": 1500}
    results = planned(log, fit={"covariates": ["make"]}, schedule=schedule, **keys)
    assert effects(results) == pytest.approx({"effect:make=Y": np.log(3)}, abs=0.15)
    tasks = results.schedule[results.schedule.asset.isin(results.assets.query("grade == '1'").asset)]
    waits = tasks.groupby("asset").due_age.diff().groupby(tasks.asset.str[0]).median()
    assert waits["Y"] / waits["X"] == pytest.approx(3, rel=0.15)


def test_keeping_todays_inspections_keeps_each_assets_own_wait():
    wear = Wear(stages=[Weibull(shape=3, scale=900), Weibull(shape=3, scale=200)])
    practice = Policy(inspect_every=[120, 120], on_finding=["none", "replacement"])
    logs = [
        pd.DataFrame(simulate_log(wear.scaled(factor), practice.scaled(factor), 20, 3000, 0, jitter=0.1)).assign(duty=d)
        for d, factor in {"H": 0.5, "L": 2}.items()
    ]
    log = pd.concat(logs).assign(asset=lambda rows: rows.duty + rows.asset).drop(columns="duty")
    keys = {"log": {"grades": [1, 2]}, "costs": COSTS | {"inspection": 50}, "optimize": {"follow": "current-practice"}}
    tasks = planned(log, schedule={"as_of": "2026-01-01", "horizon": 800}, **keys).schedule.query(
        "task == 'inspection'"
    )
    waits = tasks.groupby("asset").due_age.diff().groupby(tasks.asset.str[0]).median()
    assert waits.to_dict() == pytest.approx({"H": 60, "L": 240}, rel=0.1)


def test_ages_that_already_follow_each_assets_duty_are_not_made_one():
    """Only the light assets grow old, so their ages say nothing of the others."""
    rng, scales = np.random.default_rng(7), {f"P{n:02}": 1730 if n % 2 else 577 for n in range(40)}
    logs = [replaced_every({name: np.ceil(s * rng.weibull(3, 40))}, round(0.45 * s)) for name, s in scales.items()]
    results = planned(pd.concat(logs))
    assets = results.assets
    assert max(map(excess_cost, assets.replace_at_age, assets.asset.map(scales))) < 0.05
    assert any("reflect their duty" in warning for warning in results.warnings)


def test_different_habits_on_like_assets_give_no_factors():
    rng = np.random.default_rng(0)
    logs = [replaced_every({n: np.ceil(600 * rng.weibull(3, 40))}, 600 if n % 2 else 250) for n in range(40)]
    assert fitted(pd.concat(logs)).fleet.assets.life_factor is None


def test_remaining_life_is_that_of_the_law_at_each_age():
    assets = planned(renewals(assets=150, shape=3)).assets
    law = stats.weibull_min(3, scale=600)
    median = law.isf(law.sf(assets.age) / 2) - assets.age
    assert np.median(assets.remaining_life / median) == pytest.approx(1, abs=0.06)
    assert (assets.remaining_life_lower < median).all() and (median < assets.remaining_life_upper).all()


def test_the_backtest_follows_the_makes_and_scores_the_ranking():
    (row,) = maintopt.backtest({"fit": {"covariates": ["make"]}}, "2020-06-30", dated(TWO_MAKES)).itertuples()
    assert row.within
    # Half the assets have three quarters of the failures, so a fifth taken from them has 30 %.
    assert row.top_fifth_share == pytest.approx(0.3, abs=0.06) and row.rank_correlation > 0.7


def test_tied_assets_share_their_places_in_a_ranking():
    failures = np.array([4.0, 0, 2, 2, 0, 0, 1, 1, 0, 0])
    assert score_ranking(np.ones(10), failures).top_fifth_share == pytest.approx(0.2)
    assert score_ranking(np.array([9.0, 5, 5, 1, 1, 1, 1, 1, 1, 1]), failures).top_fifth_share == pytest.approx(0.5)


@pytest.mark.parametrize("workdays", [None, ["mon", "tue", "wed", "thu", "fri"]])
def test_a_machines_tasks_share_a_day_where_their_slack_allows(workdays):
    parts = {"seal": 600, "bearing": 700, "rotor": 900}
    logs = [renewals(assets=30, seed=scale, scale=scale).assign(part=part) for part, scale in parts.items()]
    log = dated(pd.concat(logs))
    settings = {"workdays": workdays} if workdays else {}
    tasks = planned(log, log={"columns": {"component": "part"}}, schedule=settings).schedule.query("not overdue")
    early = (pd.to_datetime(tasks.due) - pd.to_datetime(tasks.scheduled)).dt.days
    assert (early <= np.maximum(0.1 * tasks.due_age + 1, 3)).all() and (early >= -2).all()
    # Without sharing, two visits to one machine would often be just days apart.
    visits = tasks.drop_duplicates(["asset", "scheduled"]).sort_values("scheduled")
    apart = pd.to_datetime(visits.scheduled).groupby(visits.asset).diff().dt.days
    assert apart.min() > 20 and len(visits) < 0.9 * len(tasks)


def test_a_long_lived_assets_listed_inspections_keep_to_the_longest_interval():
    rule = Policy(inspect_every=[50, 50], on_finding=["none", "replacement"], inspect_at=[[100, 160], []])
    own = PerAssetPolicy.of(rule, max_interval=150).for_factor(2)
    assert (own.inspect_at[0], own.inspect_every) == ((150, 200, 320), (100, 100))
