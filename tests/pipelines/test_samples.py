"""The samples give their published or separately recomputed values."""

import runpy
import tomllib

import numpy as np
import pandas as pd
import pytest

import maintopt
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
    assert set(plant.policies.status) == {"planned"} and (plant.policies.yearly_saving > 0).all()
    assert set(plant.schedule.fleet) == {*plant.policies.fleet, "cooling-tower"}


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
