import sqlite3
from contextlib import closing
from pathlib import Path

import icalendar
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import maintopt
from maintopt.publish.tables import TABLES
from tests.pipelines.awkward_plant import ASSETS, ATTRIBUTES, COMPONENT, FLEET, awkward_results
from tests.pipelines.logs import COSTS, dated, frame, planned, renewals

QUICK = {"results": {"report": False, "excel": False}}


def intervals(results, folder):
    results.write(folder)
    return pd.read_csv(folder / "intervals.csv")


def loaded(results):
    database = sqlite3.connect(":memory:")
    for name, table in results.flat_tables().items():
        table.to_sql(name, database, index=False)
    return closing(database)


def test_each_asset_has_the_interval_of_its_grade(plant, tmp_path):
    table, policy = intervals(plant, tmp_path), plant.policies.set_index("fleet").loc["gearboxes"]
    assert table.asset.tolist() == plant.assets.asset.tolist()
    assert list(policy.on_finding) == ["none", "none", "replacement"]
    gearboxes, (first, second, _) = table[table.fleet == "gearboxes"], policy.inspect_every
    expected = gearboxes.grade.fillna(1).map({1: first, 2: second, 3: first})  # one in grade 3 is about to be new
    assert gearboxes.inspect_every_days.tolist() == pytest.approx(expected.tolist(), abs=1e-3)
    assert set(gearboxes.on_finding_grade_3) == {"replacement"} and gearboxes.inspect_every_grade_3.isna().all()
    belts = table[table.fleet == "conveyor-belts"]
    assert belts.inspect_every.isna().all() and belts.replace_at_age.notna().all()


def test_unlike_assets_have_their_own_ages_also_on_a_rerun(tmp_path):
    makes = [renewals(seed=n, scale=scale, shape=3).assign(Make=f"m{n}") for n, scale in enumerate((300, 900))]
    log = pd.concat([make.assign(asset=make.Make + make.asset) for make in makes])
    plan = {"costs": COSTS, "fit": {"covariates": ["Make"]}, "schedule": {"as_of": "2026-01-01"}, **QUICK}
    results = maintopt.plan(plan, log, workers=1)
    table = intervals(results, tmp_path)
    ages = table.groupby("Make").replace_at_age.mean()
    assert ages["m1"] / ages["m0"] == pytest.approx(3, rel=0.15)
    assert table.replace_at_age.tolist() == pytest.approx(results.assets.replace_at_age.tolist(), abs=1e-3)
    again = maintopt.plan(plan, log, workers=1, previous=tmp_path)
    assert again.run["reused"] == ["pumps"] and intervals(again, tmp_path).equals(table)


def test_times_stand_in_the_fleets_unit_and_in_days(tmp_path):
    table = intervals(planned(dated(renewals()), time_unit="weeks", **QUICK), tmp_path)
    assert set(table.unit) == {"weeks"}
    for name in ("age", "replace_at_age"):
        assert table[f"{name}_days"].tolist() == pytest.approx((table[name] * 7).tolist(), abs=1e-3)


def on_a_meter(folder, **keys):
    """Six assets do 4 km a day, and six do 16."""
    log = renewals(span=6000).assign(use=lambda log: np.where(log.asset < "P06", 4.0, 16.0))
    log = dated(log.assign(meter=log.time, time=log.time / log.use)).fillna({"meter": 0})
    log["time"] += pd.Timestamp("2026-01-01") - log.groupby("asset").time.transform("max")
    return intervals(planned(log, log={"age_by": "meter", "meter_unit": "km"}, **QUICK, **keys), folder)


def test_days_on_a_meter_are_at_each_assets_own_use(tmp_path):
    table = on_a_meter(tmp_path)
    assert (table.replace_at_age / table.replace_at_age_days).tolist() == pytest.approx([4] * 6 + [16] * 6, rel=0.01)


def test_days_on_a_meter_end_at_the_calendar_limit(tmp_path):
    table = on_a_meter(tmp_path, optimize={"max_age": "30 days"})
    assert table.replace_at_age_days.tolist() == pytest.approx([30] * 6 + [table.replace_at_age[6] / 16] * 6, rel=0.01)


def test_listed_inspections_and_the_grade_that_a_repair_leaves(samples, tmp_path):
    log = pd.read_parquet(samples / "plant" / "log.parquet").query("fleet == 'gearboxes'")
    own = {
        "inspect_every": [20, 10, 5],
        "inspect_at": [[30, 55], [], []],
        "on_finding": ["none", "repair", "replacement"],
    }
    keys = {"costs": COSTS | {"inspection": 50, "repair": 300}, "log": {"grades": [1, 2, 3]}, "time_unit": "weeks"}
    follow = {"follow": "own", "models": ["age-replacement"]}
    results = maintopt.plan(keys | {"policies": {"own": own}, "optimize": follow, **QUICK}, log, workers=1)
    table = intervals(results, tmp_path)
    assert table.groupby("grade").inspect_every_days.max().to_dict() == {1: 140, 2: 140}
    assert set(table.inspect_at_days[table.grade == 1]) == {"210; 385"}
    assert set(table.repair_times_grade_2) == {1} and table.max_repairs.isna().all()


def test_a_run_without_a_plan_has_only_the_header(tmp_path):
    table = intervals(planned(frame("a 0 install"), **QUICK), tmp_path)
    assert table.empty and "inspect_every_days" in table


@pytest.mark.parametrize("name", ["schedule.csv", "intervals.csv"])
def test_no_cell_of_a_csv_file_starts_a_formula(name, tmp_path):
    awkward_results().write(tmp_path)
    texts = set(pd.read_csv(tmp_path / name, header=None, dtype=str).to_numpy().ravel())
    given = [FLEET, COMPONENT, *ASSETS, *ATTRIBUTES, *ATTRIBUTES.values()]
    assert texts >= {"'" * (text[0] in "=+-@") + text for text in given}


def test_the_calendar_has_the_component_and_the_attributes_as_text(tmp_path):
    awkward_results().write(tmp_path)
    events = icalendar.Calendar.from_ical((tmp_path / "schedule.ics").read_bytes()).walk("VEVENT")
    assert len(events) == len(awkward_results().schedule) > 0
    for event in events:
        assert str(event["SUMMARY"]).endswith(f"({FLEET}/{COMPONENT})")
        assert all(f"{name}: {value}" in str(event["DESCRIPTION"]) for name, value in ATTRIBUTES.items())


def test_every_table_loads_into_a_database_and_the_lists_join(plant):
    with loaded(plant) as database:
        for name in TABLES:
            assert database.execute(f"select count(*) from {name}").fetchone() == (len(getattr(plant, name)),)
        rows = database.execute(
            "select g.value, i.value from policies_grades g join policies_inspect_every i "
            "using (fleet, component, position) where fleet = 'gearboxes' order by position"
        ).fetchall()
        assert database.execute("select as_of, currency from run").fetchall() == [("2026-01-01", "EUR")]
    policy = plant.policies.set_index("fleet").loc["gearboxes"]
    waits = [wait if wait < np.inf else None for wait in policy.inspect_every]
    assert rows == list(zip(policy.grades, waits, strict=True))
    for table in plant.flat_tables().values():
        assert not [
            value for value in table.to_numpy().ravel() if np.ndim(value) or (value is not pd.NA and value == np.inf)
        ]


def test_a_list_of_lists_has_a_row_for_each_step(plant):
    policies = plant._tables["policies"][:2]
    listed = pa.array([[[10.0, 30.0], [], [5.0]], None], policies["inspect_at"].type)
    policies = policies.set_column(policies.column_names.index("inspect_at"), "inspect_at", listed)
    steps = maintopt.StoredResults({"policies": policies}, plant.run).flat_tables()["policies_inspect_at"]
    assert steps[["position", "step", "value"]].to_numpy().tolist() == [[1, 1, 10], [1, 2, 30], [3, 1, 5]]


def test_an_attribute_that_differs_from_a_column_only_in_case_loads():
    with loaded(awkward_results()) as database:
        assert set(database.execute('select "AGE (attribute)", component from assets')) == {("0012 A", COMPONENT)}


def test_results_of_format_1_load_with_the_same_tables(plant):
    stored = maintopt.read_results(Path(__file__).parent / "results-v1")
    assert stored.flat_tables().keys() == plant.flat_tables().keys()
    with loaded(stored) as database:
        assert database.execute("select count(*) from schedule join policies using (fleet, component)").fetchone() == (
            41,
        )
