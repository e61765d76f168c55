"""Delta tables, databases and plugins' sources; and passwords."""

import sqlite3
import sys
import traceback
from contextlib import closing
from pathlib import Path
from typing import ClassVar

import deltalake
import pandas as pd
import pytest
import sqlalchemy

import maintopt
from maintopt import InputError
from maintopt.config.passwords import redact
from maintopt.ingest.read import databases
from maintopt.ingest.read.databases import DatabaseSource
from maintopt.ingest.read.lakes import DeltaSource
from maintopt.ingest.read.readers import FileSource
from maintopt_core import DataSource, SourceRequest, SourceTable
from maintopt_core.testing import ConformanceError, check_source
from tests.pipelines.logs import COSTS, dated, histories, read, renewals

LOG = dated(pd.concat([renewals("pumps"), renewals("fans", seed=1)], ignore_index=True))
SECRET = "hunter2"


@pytest.fixture
def database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "cmms.db")) as connection:
        LOG[LOG.event != "install"].to_sql("orders", connection, index=False)
        LOG[LOG.event == "install"].to_sql("assets", connection, index=False)
    return tmp_path / "cmms.db"


@pytest.fixture
def delta(tmp_path):
    deltalake.write_deltalake(tmp_path / "orders", LOG, partition_by=["fleet"])
    return tmp_path / "orders"


def test_a_delta_table_is_its_live_rows(delta):
    table = deltalake.DeltaTable(delta)
    table.update(predicate="asset = 'P01'", updates={"asset": "'P99'"})
    table.delete("asset = 'P02' and fleet = 'fans'")
    live = LOG[(LOG.asset != "P02") | (LOG.fleet != "fans")].replace({"asset": {"P01": "P99"}})
    found, expected = (maintopt.plan({"costs": COSTS}, log, workers=1) for log in (delta, live))
    for name in ("policies", "fits", "schedule"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(expected, name))
    assert found.run["rows"]["in"] == len(live) and found.run["inputs"][0]["format"] == "Delta"


def test_a_delta_table_that_lacks_a_file_is_refused(delta):
    next(delta.rglob("*.parquet")).unlink()
    with pytest.raises(InputError, match="can't read the Delta table"):
        read(delta)


def test_the_log_and_the_register_from_one_database(database, tmp_path):
    (tmp_path / "plan.toml").write_text(
        '[log]\npath = "sqlite:///cmms.db"\n'
        "query = \"select * from orders where time like '%:00' or time > ' :x'\"\n"
        'assets_query = "select asset, fleet, time as installed from assets"'
    )
    assert histories(maintopt.read_log(tmp_path / "plan.toml")) == histories(read(table=LOG))


def test_the_register_from_a_delta_table(database, tmp_path):
    register = LOG[LOG.event == "install"].drop(columns="event").rename(columns={"time": "installed"})
    deltalake.write_deltalake(tmp_path / "assets", register)
    log = read(database, query="select * from orders", assets=tmp_path / "assets")
    assert histories(log) == histories(read(table=LOG))


def test_a_column_whose_type_changes_between_batches(database, monkeypatch):
    monkeypatch.setattr(databases, "_BATCH", 1)
    rows = "select 7 asset, 1 time, null cost union all select '7', 2, 1.234 union all select 7, 3.5, '1,5'"
    fleet = read(database, query=rows, event="failure").fleets["all"]
    assert (fleet.assets, fleet.age.tolist(), fleet.cost[1:].tolist()) == (("7",), [1, 2, 3.5], [1.234, 1.5])


def test_a_database_is_never_changed(database, tmp_path):
    for query, message in ((None, "set log.query"), ("delete from orders", "readonly"), ("select x", "no such column")):
        with pytest.raises(InputError, match=message):
            read(f"sqlite:///{database}", query=query)
    with pytest.raises(InputError, match="that the database is there"):
        read(f"sqlite:///{tmp_path}/typo.db", query="select 1")
    assert not (tmp_path / "typo.db").exists()


def test_a_missing_extra_is_named(database, delta, monkeypatch):
    monkeypatch.setitem(sys.modules, "deltalake", None)
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    for path, extra in ((delta, "delta"), (f"sqlite:///{database}", "sql")):
        with pytest.raises(InputError, match=rf"pip install 'maintopt\[{extra}\]'"):
            read(path)


URLS = {
    f"postgresql://ann:{SECRET}@db:5432/cmms": "postgresql://db:5432/cmms",
    f"postgresql://ann@site:a@b/{SECRET}?c#@db/cmms": "postgresql://db/cmms",
    f"postgresql://:x%40{SECRET}@db/cmms": "postgresql://db/cmms",
    f"mysql://db:3306/cmms?user=ann&password=a@{SECRET}&ssl=1": "mysql://db:3306/cmms?user=ann&password=***&ssl=1",
    f"mssql+pyodbc:///?odbc_connect=UID%3Dann%3BPWD%3D{SECRET}": "mssql+pyodbc:///?odbc_connect=UID%3Dann%3BPWD%3D***",
    f"oracle://db/cmms?access_token={SECRET}": "oracle://db/cmms?access_token=***",
}


@pytest.mark.parametrize(("url", "shown"), URLS.items())
def test_no_password_reaches_a_message(url, shown, monkeypatch):
    def connect(url, **_):  # stands for a driver that echoes what it was given
        raise RuntimeError(f"login failed: {url.render_as_string(False)} {url.password!r} {url.host} {url.query}")

    monkeypatch.setattr(sqlalchemy, "create_engine", connect)
    assert redact(url) == shown
    for path in (url, [[url]], {"url": url}):
        with pytest.raises(InputError) as refusal:
            read(path, query="select 1")
        assert SECRET[:5] not in "".join(traceback.format_exception(refusal.value, limit=0))


def test_a_url_given_in_place_of_the_plan_file():
    with pytest.raises(InputError, match="can't read the plan file postgresql:/db/cmms "):
        maintopt.read_log(f"postgresql://ann:{SECRET}@db/cmms")


def test_what_is_no_password_stays():
    for text in ("s3://bucket/a:b@c.csv", "file:///C:/a@b/log.csv", "/data/key=1/log.csv", "postgresql://ann@db/cmms"):
        assert redact(text) == text


class Cmms(DataSource):
    name: ClassVar[str] = "cmms"

    def claims(self, request):
        return request.address.startswith("cmms://")

    def read(self, request):
        if request.options.get("token") != SECRET:
            raise RuntimeError(f"{request.options.get('token')} is refused at {request.address}")
        return [SourceTable(request.address, LOG.to_dict("list"))]


def test_a_plugins_source_leaves_no_password_in_the_results(tmp_path):
    log = {"path": f"cmms://ann:{SECRET}@site/orders?api_key={SECRET}", "source_options": {"token": SECRET}}
    results = maintopt.plan({"log": log, "costs": COSTS}, plugins=[Cmms], workers=1)
    results.write(tmp_path / "results")
    assert results.run["rows"]["used"] == len(LOG) and results.run["inputs"][0]["format"] == "cmms"
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert files and [path.name for path in files if SECRET.encode() in path.read_bytes()] == []
    log["source_options"] = {"token": "mistyped"}
    with pytest.raises(InputError, match=r'source "cmms" failed on cmms://site.*RuntimeError: \*\*\* is') as refusal:
        maintopt.read_log({"log": log}, plugins=[Cmms])
    assert SECRET not in str(refusal.value)


def test_a_source_in_a_plugin_file(cli):
    Path("source.py").write_text(
        "import json, pandas, maintopt_core\n"
        "class Json(maintopt_core.DataSource):\n"
        "    name = 'json'\n"
        "    def claims(self, request): return request.address.endswith('.json')\n"
        "    def read(self, request): yield maintopt_core.SourceTable('log', pandas.read_json(request.address))\n"
    )
    renewals().to_json("log.json", orient="records")
    assert "log.json is JSON" in cli("init", "log.json")[2]
    assert cli("init", "log.json", "--plugin", "source.py")[0] == 0
    assert "12 assets" in cli("check", "plan.toml", "--plugin", "source.py")[1]


def test_the_built_in_sources_conform(database, delta, samples):
    check_source(DatabaseSource, SourceRequest(address=f"sqlite:///{database}", query="select * from orders"))
    check_source(DeltaSource, str(delta))
    check_source(FileSource, str(samples / "sap-export" / "orders.csv"))


@pytest.mark.parametrize(
    ("members", "check"),
    [
        ({"name": None}, "class"),
        ({"claims": lambda self, request: False}, "claims"),
        ({"claims": lambda self, request: True}, "claims"),
        ({"read": lambda self, request: []}, "tables"),
        ({"read": lambda self, request: [SourceTable("log", [{"asset": "a"}])]}, "tables"),
        ({"read": lambda self, request: [SourceTable("log", {"asset": ["a"], "time": []})]}, "tables"),
        ({"read": lambda self, request, n=[]: [SourceTable("log", {"time": [n.append(0) or len(n)]})]}, "determinism"),
    ],
)
def test_the_kit_catches_a_faulty_source(members, check):
    request = SourceRequest(address="cmms://site", options={"token": SECRET})
    check_source(Cmms, request)
    with pytest.raises(ConformanceError, match=f"^{check}: "):
        check_source(type("Faulty", (Cmms,), members), request)
