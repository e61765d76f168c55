"""The samples give their published or separately recomputed values."""

import runpy
import tomllib
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintopt
from benchmarks.processes import policy_of
from maintopt_core import Costs, Referee
from tests.pipelines.logs import estimates


def run(samples, name, engine):
    settings = tomllib.loads((samples / name / "plan.toml").read_text(encoding="utf-8"))
    settings.setdefault("fit", {})["engine"] = engine
    return maintopt.plan(settings, samples / name / "log.parquet", workers=1)


@pytest.mark.parametrize(
    ("name", "quantity", "shape", "scale"),
    [
        ("valve-seats", "failures", 1.399579, 553.643),
        ("circuit-breakers", "lifetime", 3.726745, 81.1473),
        ("turbine-cracks", "lifetime", 1.484768, 2182.004),
    ],
)
def test_real_data_give_their_reference_fits_with_both_engines(samples, name, quantity, shape, scale):
    one, other = (run(samples, name, engine) for engine in ("lifelines", "newton"))
    for results in (one, other):
        assert estimates(results, quantity) == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)
        assert results.policies.status[0] == "planned" and len(results.schedule)
    columns = ["estimate", "lower", "upper"]
    assert one.fits[columns].to_numpy() == pytest.approx(other.fits[columns].to_numpy(), rel=1e-4)


def test_the_valve_seats_mean_cumulative_function(samples):
    plan = samples / "valve-seats" / "plan.toml"
    fit = maintopt.fit_fleet(plan, maintopt.read_log(plan).fleets["valve-seats"])
    seen = fit.charts[0].series[0]
    assert (seen.x[-1], seen.y[-1]) == (653, pytest.approx(1.543, abs=5e-4))
    assert "2 failures came at the same time" in fit.warnings[0]


def test_all_five_families_take_part_in_the_plant(plant):
    proposed = plant.candidates[plant.candidates.cost_rate.notna()].model
    assert {"smp-cbm", "msd-transient", "three-stage", "multiphase"} <= set(proposed)
    assert plant.systems[["status", "model"]].to_numpy().tolist() == [["planned", "mss-ugf"]]
    assert (
        set(plant.policies.status) == {"planned"} and (plant.policies.query("advice != 'keep'").yearly_saving > 0).all()
    )
    assert set(plant.schedule.fleet) == {*plant.policies.fleet, "cooling-tower"}


def test_the_plant_has_each_kind_of_advice_and_one_warning(plant):
    pumps = plant.policies.query("fleet == 'process-pumps'")
    assert dict(zip(pumps.component, pumps.advice, strict=True)) == {
        "seal": "change",  # it wears out, and is run to failure
        "bearings": "trial",  # they are replaced long before they wear out
        "motor": "keep",  # it fails at random
    }
    assert plant.policies.query("after_failure != 'renewed'").after_failure.tolist() == ["minimal"]
    assert plant.assets.query("bad_actor")[["asset", "component"]].to_numpy().tolist() == [["PP-07", "seal"]]
    assert len(plant.warnings) == 1 and "PP-07" in plant.warnings[0]


def test_the_plant_has_makes_locations_a_routine_and_a_policy_of_its_own(plant):
    factors = plant.assets.query("fleet == 'conveyor-belts'").groupby("make").life_factor.mean()
    assert factors["Make B"] / factors["Make A"] == pytest.approx(1.5, rel=0.2)
    assert plant.schedule.query("fleet != 'cooling-tower'").location.notna().all()
    assert sorted(plant.schedule.query("task == 'pressure-test'").asset) == [f"HP-0{n}" for n in range(1, 9)]
    own = plant.candidates.query("what_if")
    assert own.model.tolist() == ["half-yearly"] and (own.extra_yearly_cost > 0).all()


def true_yearly_cost(fleet, part, policies, costs):
    """Of all the fleet's assets, each on its own true wear, under its own entry of `policies`."""
    cases = Counter((fleet.wear_of(part, asset, make), policies[asset]) for asset, _, make in fleet.assets())
    rates = [
        count * Referee(wear, costs).price([policy], precision=0.01).cost_rate[0]
        for (wear, policy), count in cases.items()
    ]
    return 365.25 * sum(rates)


PLANT_COSTS = {
    ("gearboxes", None): Costs(inspection=120, replacement=4000, failure=45000),
    ("hydrant-pumps", None): Costs(inspection=120, replacement=9000 + 8 * 15, failure=20000, downtime_rate=24 * 15),
    ("cooling-fans", None): Costs(inspection=120, replacement=2200, failure=12000),
    ("conveyor-belts", None): Costs(replacement=2400, failure=np.exp(9 + 0.3**2 / 2)),
    ("compressors", None): Costs(replacement=14000, failure=6000),
    ("process-pumps", "seal"): Costs(replacement=900, failure=5000),
    ("process-pumps", "bearings"): Costs(replacement=1500, failure=7000),
    ("process-pumps", "motor"): Costs(replacement=3000, failure=6000),
}


def test_the_plants_advice_holds_on_the_wear_that_made_its_log(plant, samples):
    """Of eight 95 % bounds, chance has one or more miss a third of the time, and two or more 6 times in 100."""
    fleets, held = runpy.run_path(samples / "make_synthetic.py")["FLEETS"], []
    for row in plant.policies.itertuples():
        fleet, costs = fleets[row.fleet], PLANT_COSTS[row.fleet, row.component]
        part = next(part for part in fleet.parts if part.component == row.component)
        advice = {
            asset.asset: policy_of(row).model_copy(update={"replace_at_age": asset.replace_at_age})
            for asset in plant.assets.itertuples()
            if (asset.fleet, asset.component) == (row.fleet, row.component)
        }
        advised = true_yearly_cost(fleet, part, advice, costs)
        held.append(row.yearly_cost_lower < advised < row.yearly_cost_upper)
        if part.wear.after_failure == "renewed":  # minimal repair alone grows dearer without end
            assert advised <= true_yearly_cost(fleet, part, dict.fromkeys(advice, part.practice), costs), row.fleet
    assert len(held) == 8 and sum(held) >= 7


def test_the_demos_interval_is_near_the_best_for_the_published_law(samples):
    """A crack is found at the first inspection after it, so a cycle has Σ S(kτ) of them."""
    law, waits = stats.weibull_min(1.484768, scale=2182.004), np.arange(30.0, 400)

    def yearly_cost(wait):
        inspections = law.sf(wait * np.arange(1000)).sum()
        cycle = wait * inspections
        return 73 * 365.25 * (150 * inspections + 5000 + 48 * (cycle - law.mean())) / cycle

    results = maintopt.plan(samples / "turbine-cracks" / "plan.toml", workers=1)
    row = results.policies.iloc[0]
    assert yearly_cost(row.inspect_every[0]) < 1.005 * min(map(yearly_cost, waits))
    assert row.yearly_cost == pytest.approx(yearly_cost(row.inspect_every[0]), rel=0.03) and not results.warnings


def test_the_cooling_towers_plan_agrees_with_the_logged_towers(plant, samples):
    """Their first six cycles were simulated as 1,100 days and then 7 % less each, and they have run for about 7,000."""
    tower = plant.systems.iloc[0]
    assert tower.operating_life_lower < 7000 < tower.operating_life_upper < 2 * tower.operating_life_lower
    assert tower.yearly_cost_lower < tower.yearly_cost < tower.yearly_cost_upper

    settings = tomllib.loads((samples / "plant" / "plan.toml").read_text(encoding="utf-8"))
    log = pd.read_parquet(samples / "plant" / "log.parquet").query("fleet in ('cooling-fans', 'cooling-towers')")
    settings["fleets"] = {"cooling-fans": settings["fleets"]["cooling-fans"]}
    settings["systems"]["cooling-tower"]["threshold"] = tower.logged_threshold
    as_logged = maintopt.plan(settings, log, workers=1)
    ends = as_logged.schedule.query("fleet == 'cooling-tower'").due_age.sort_values()
    assert ends[:5].tolist() == pytest.approx(np.cumsum(1100 * 0.93 ** np.arange(6))[1:], rel=0.03)
    assert as_logged.systems.operating_life[0] == pytest.approx(7000, rel=0.15)


def test_the_plants_forecast_and_schedule(plant):
    last = plant.forecast[plant.forecast.fleet == "gearboxes"].groupby("scenario").last()
    assert last.failures["policy"] < last.failures["do-nothing"] / 3
    assert plant.forecast.grade_shares.map(sum).to_numpy() == pytest.approx(1, abs=1e-6)
    days = pd.to_datetime(plant.schedule.scheduled)
    assert plant.schedule.groupby("scheduled").hours.sum().max() <= 16
    assert days.dt.weekday.max() == 4 and not days.between("2026-07-20", "2026-07-31").any()
    assert plant.schedule.overdue.is_monotonic_decreasing


@pytest.mark.parametrize(("name", "fleet"), [("sap-export", "feed-pumps"), ("maximo-export", "blowers")])
def test_the_exports_recover_what_was_simulated(samples, name, fleet):
    results = maintopt.plan(samples / name / "plan.toml")
    assert results.policies[["fleet", "status", "assets"]].to_numpy().tolist() == [[fleet, "planned", 12]]
    assert estimates(results, "lifetime", "weibull") == pytest.approx({"shape": 2.6, "scale": 700}, rel=0.25)
    assert estimates(results, "duration:failure") == pytest.approx({"mu": 2.2, "sigma": 0.5}, rel=0.25)
    assert estimates(results, "cost:failure")["value"] == pytest.approx(9000, rel=0.1)
    assert (results.run["rows"]["ignored"], results.run["rows"]["rejected"]) == (1, 0)


def test_the_committed_script_writes_the_synthetic_samples(samples, tmp_path):
    runpy.run_path(samples / "make_synthetic.py")["write_all"](tmp_path)
    pd.testing.assert_frame_equal(*(pd.read_parquet(root / "plant" / "log.parquet") for root in (samples, tmp_path)))
    for path in tmp_path.rglob("*.csv"):
        assert path.read_bytes() == (samples / path.relative_to(tmp_path)).read_bytes()
