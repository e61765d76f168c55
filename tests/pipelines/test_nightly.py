"""Isolation, partitions and reruns."""

import json

import pytest

import maintopt
from maintopt.planning import batches
from maintopt.planning import fleet as fleet_module
from tests.pipelines.logs import dated, renewals
from tests.pipelines.six_fleets import LOG, PLAN, assert_same, write_trouble


@pytest.fixture(scope="module")
def plain():
    return maintopt.plan(PLAN, LOG, workers=1)


@pytest.fixture
def trouble(tmp_path):
    return lambda line: write_trouble(tmp_path, line)


@pytest.fixture
def partitioned(tmp_path):
    LOG.to_parquet(tmp_path / "log", partition_cols=["fleet"])
    return tmp_path / "log"


def test_workers_and_partitions_give_the_same_tables(plain, partitioned):
    assert_same(plain, maintopt.plan(PLAN, LOG, workers=3))
    parts = maintopt.plan(PLAN, partitioned, workers=2)
    assert_same(plain, parts)
    assert parts.run["rows"] == plain.run["rows"]


def test_a_partitioned_log_is_read_one_fleet_at_a_time(partitioned, monkeypatch):
    reads, map_log = [], batches.map_log
    monkeypatch.setattr(
        batches,
        "map_log",
        lambda plan, part, **_: reads.append({f.partitions for f in part}) or map_log(plan, part=part),
    )
    maintopt.plan(PLAN, partitioned, as_of="2023-06-01", workers=1)
    assert reads == [{(("fleet", f"f{n}"),)} for n in range(6)]


@pytest.mark.parametrize(
    "line",
    [
        "raise KeyError('oops')",
        "raise SystemExit(1)",
        "return None",
        "return type('Bad', (cls,), {'evaluate': lambda self, d: 'cheap'})(lifetime=fleet.wear.lifetime)",
        "return type('Bad', (cls,), {'policy': lambda s, d: {}})(lifetime=fleet.wear.lifetime, costs=fleet.costs)",
    ],
)
def test_a_faulty_model_is_recorded_and_the_others_compete(plain, trouble, line):
    results = maintopt.plan(PLAN, LOG, workers=1, plugins=trouble(line))
    assert results.candidates.query("status == 'failed'")[["fleet", "model"]].to_numpy().tolist() == [["f2", "trouble"]]
    assert results.policies.recommendation.equals(plain.policies.recommendation) and results.run["failed"] == []


def test_a_fleet_left_without_a_plan_gives_exit_code_3(cli, trouble, tmp_path):
    LOG.to_parquet("log.parquet")
    (tmp_path / "plan.toml").write_text(
        'log.path = "log.parquet"\noptimize.models = ["trouble"]\ncosts = { failure = 6, replacement = 1 }'
    )
    code, out, err = cli("plan", "plan.toml", "--plugin", *trouble("1 / 0"), "--workers", 1, "--log-format", "json")
    assert code == 3 and "ZeroDivisionError" in out
    assert [json.loads(line)["level"] for line in err.splitlines()][-1] == "error"
    assert maintopt.read_results("results").policies.status.tolist() == ["planned"] * 2 + ["failed"] + ["planned"] * 3


def test_a_fault_in_one_fleets_fit_stays_there(monkeypatch):
    fit = fleet_module.fit_fleet
    monkeypatch.setattr(
        fleet_module, "fit_fleet", lambda plan, log, **rest: 1 / 0 if log.name == "f4" else fit(plan, log, **rest)
    )
    assert maintopt.plan(PLAN, LOG, workers=1).run["failed"] == ["f4"]


def test_a_rerun_reuses_unchanged_fleets_and_says_what_changed(plain, trouble, tmp_path, partitioned):
    plain.write(folder := tmp_path / "results")
    again = maintopt.plan(PLAN, LOG.sample(frac=1, random_state=0), previous=folder, workers=1)
    assert_same(plain, again)
    assert (len(again.run["reused"]), again.run["changes"]) == (6, [])
    assert len(maintopt.plan(PLAN, partitioned, previous=folder, workers=1).run["reused"]) == 6

    plan, log = PLAN | {"fleets": {"f1": {"costs": {"failure": 90000}}}}, LOG.drop(LOG.query("fleet == 'f3'").index[-2])
    changed = maintopt.plan(plan, log, previous=folder, workers=1)
    assert_same(changed, maintopt.plan(plan, log, workers=1), but="task_id")
    assert changed.run["reused"] == ["f0", "f2", "f4", "f5"]
    assert changed.run["changes"][0] == {
        "fleet": "f1",
        "before": plain.policies.recommendation[1],
        "after": changed.policies.recommendation[1],
    }

    maintopt.plan(PLAN, LOG, workers=1, plugins=trouble("pass")).write(folder)
    assert len(maintopt.plan(PLAN, LOG, previous=folder, workers=1, plugins=trouble("pass")).run["reused"]) == 6
    assert maintopt.plan(PLAN, LOG, previous=folder, workers=1, plugins=trouble("pass  # edited")).run["reused"] == []
    (folder / "cache.parquet").write_bytes(b"damaged")
    assert_same(plain, maintopt.plan(PLAN, LOG, previous=folder, workers=1))


@pytest.mark.parametrize("exact", [False, True])
def test_folders_whose_names_are_alike_give_what_one_file_gives(tmp_path, exact):
    log = LOG.replace({"fleet": {"f0": "Pumps", "f1": "fan-1", "f2": "fan1", "f3": "Valves"}}).query("fleet != 'f5'")
    log.loc[(log.fleet == "Pumps") & (log.asset > "P07"), "fleet"] = "PUMPS"
    log.to_parquet(tmp_path / "whole.parquet")
    for number, (name, rows) in enumerate(log.groupby("fleet")):  # apart, for disks that ignore case
        (folder := tmp_path / "log" / str(number) / f"fleet={name}").mkdir(parents=True)
        rows.drop(columns="fleet").to_parquet(folder / "a.parquet", index=False)
    (tmp_path / "register.csv").write_text("asset,fleet,installed\nX,VALVES,2020-01-01\n")
    plan = PLAN | {"log": {"exact_names": exact, "assets": tmp_path / "register.csv"}}
    whole, parts = (maintopt.plan(plan, tmp_path / name, workers=1) for name in ("whole.parquet", "log"))
    assets = dict(zip(parts.policies.fleet, parts.policies.assets, strict=True))
    assert (assets["Pumps"], assets["Valves"], len(assets)) == ((8, 12, 7) if exact else (12, 13, 5))
    assert_same(whole, parts)
    assert any('"fan-1" and "fan1"' in warning for warning in parts.warnings)


def test_partitions_keep_the_registers_other_fleets_and_may_differ_in_their_columns(partitioned, tmp_path):
    (tmp_path / "register.csv").write_text("asset,fleet,installed\nX,spare,2020-01-01\n,f1,2020-01-01\n")
    (partitioned / "fleet=trucks").mkdir()
    trucks = dated(renewals().assign(meter=lambda log: 50 * log.time)).drop(columns="fleet")
    trucks.to_parquet(partitioned / "fleet=trucks" / "a.parquet")
    plan = PLAN | {
        "log": {"assets": tmp_path / "register.csv"},
        "fleets": {"trucks": {"age_by": "meter", "meter_unit": "km"}},
    }
    results = maintopt.plan(plan, partitioned, workers=1)
    policies = results.policies.set_index("fleet")
    assert (policies.assets["spare"], policies.unit["trucks"], policies.unit["f0"]) == (1, "km", "days")
    assert len(results.rejected) == 1


def test_a_fleet_whose_records_stopped_is_named():
    log = LOG[(LOG.event != "end") & ((LOG.fleet != "f1") | (LOG.time < "2021-06-01"))]
    warnings = maintopt.plan(PLAN, log, workers=1).warnings
    assert {w[:3] for w in warnings} == {"f1:"} and "f1: nothing is logged since" in [w[:27] for w in warnings]
