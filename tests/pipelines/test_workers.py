"""Plans in worker processes and on Dask: faults, time limits, plugins and other code."""

import os
import shutil
import sys
import threading
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt_core import Law, Positive
from maintopt_replacement import AgeReplacement
from tests.pipelines.logs import COSTS
from tests.pipelines.six_fleets import LOG, PLAN, assert_same, write_trouble

STUCK = "ctypes.PyDLL(None).sleep(600)"
LIMITED = PLAN | {"run": {"max_fleet_seconds": 3}}
TWO = LOG[LOG.fleet.isin(["f1", "f2"])]
RAYLEIGH = """
import numpy as np
from maintopt_core import Law, Positive

class Rayleigh(Law):
    family: str = "rayleigh"
    scale: Positive

    def cumulative_hazard(self, t):
        return (np.maximum(t, 0) / self.scale) ** 2
"""
WITH_RAYLEIGH = PLAN | {"durations": {"failure": {"family": "rayleigh", "scale": 20}, "replacement": 4}}
FITTING = {"engine": "newton", "families": "rayleigh", "after_failure": "renewed"}
posix = pytest.mark.skipif(sys.platform == "win32", reason="the faults are made with POSIX calls")


@pytest.fixture(scope="module")
def plain():
    return maintopt.plan(PLAN, LOG, workers=1)


def start_cluster(workers, **options):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    return LocalCluster(n_workers=workers, threads_per_worker=1, **local, **options)


@pytest.fixture(scope="module")
def cluster():
    with start_cluster(2) as cluster:
        yield cluster


def test_a_fleet_that_kills_its_worker_fails_alone_and_again_in_the_rerun(plain, tmp_path):
    plugins = write_trouble(tmp_path, "os._exit(9)")
    results = maintopt.plan(PLAN, LOG, workers=2, plugins=plugins)
    assert results.run["failed"] == ["f2"] and "worker died" in results.policies.reason[2]
    assert results.policies.recommendation.drop(2).equals(plain.policies.recommendation.drop(2))
    results.write(tmp_path / "results")
    again = maintopt.plan(PLAN, LOG, plugins=plugins, previous=tmp_path / "results")
    assert (again.run["failed"], len(again.run["reused"])) == (["f2"], 5)


@posix
@pytest.mark.parametrize(
    ("log", "workers"), [(LOG[LOG.fleet == "f2"], None), (TWO, 1)], ids=["one fleet", "one worker"]
)
def test_a_model_stuck_in_c_is_stopped(tmp_path, log, workers):
    policies = maintopt.plan(LIMITED, log, workers=workers, plugins=write_trouble(tmp_path, STUCK)).policies
    assert policies.status.tolist() == ["planned"] * (len(policies) - 1) + ["failed"]
    assert all(words in policies.reason.iloc[-1] for words in ("3 seconds", "trouble.py", "run.max_fleet_seconds"))


@posix
def test_a_system_has_the_time_limit_too(tmp_path):
    (tmp_path / "stuck.py").write_text(
        "import ctypes\nfrom maintopt_core import hookimpl\n"
        f"@hookimpl\ndef maintopt_plan_system(system, horizon, seed):\n    {STUCK}"
    )
    elements = {"a": {"fleet": "f1", "performance": [1, 0]}}
    system = {"structure": "a", "elements": elements, "demand": 1, "in_service_since": "2020-01-01"}
    results = maintopt.plan(LIMITED | {"systems": {"line": system}}, TWO, workers=1, plugins=[tmp_path / "stuck.py"])
    assert results.run["failed"] == ["line"] and "stuck.py" in results.systems.reason[0]


def test_one_worker_is_this_process_and_so_is_a_model_that_cannot_travel(monkeypatch):
    planned_in, lock = [], threading.Lock()

    class Rooted(AgeReplacement):
        name: ClassVar[str] = "rooted"

        @classmethod
        def for_fleet(cls, fleet):
            with lock:
                planned_in.append(os.getpid())
            return super().for_fleet(fleet)

    warned = []
    monkeypatch.setattr("maintopt.planning.execution._log.warning", lambda *words: warned.append(words))
    for workers in (1, None):
        assert maintopt.plan(PLAN, TWO, workers=workers, plugins=[Rooted]).run["failed"] == []
    assert set(planned_in) == {os.getpid()} and len(warned) == 1
    with pytest.raises(maintopt.InputError, match="can't be sent to another process"):
        maintopt.plan(LIMITED, TWO, plugins=[Rooted])


def test_a_model_and_a_law_from_a_notebook_reach_the_workers():
    class Notebook(AgeReplacement):
        name: ClassVar[str] = "notebook"

    class Rayleigh(Law):
        family: str = "rayleigh"
        scale: Positive

        def cumulative_hazard(self, t):
            return (np.maximum(t, 0) / self.scale) ** 2

    plan = WITH_RAYLEIGH | {"optimize": {"models": "notebook"}, "fit": FITTING}
    there, here = (maintopt.plan(plan, TWO, workers=workers, plugins=[Notebook, Rayleigh]) for workers in (2, 1))
    assert there.policies.model.tolist() == ["notebook"] * 2
    assert_same(there, here)


def test_a_law_from_a_plugin_file_reaches_the_workers_and_the_cache(cli):
    Path("law.py").write_text(RAYLEIGH)
    TWO.to_parquet("log.parquet")
    Path("plan.toml").write_text(
        'log.path = "log.parquet"\ncosts = { failure = 6, replacement = 1 }\nresults.report = false\n'
        'durations = { failure = { family = "rayleigh", scale = 20 }, replacement = 4 }\n'
        'fit = { engine = "newton", families = "rayleigh", after_failure = "renewed" }'
    )
    assert 'unknown family "rayleigh"' in cli("plan", "plan.toml")[2]
    assert cli("check", "plan.toml", "--plugin", "law.py")[0] == 0
    assert cli("plan", "plan.toml", "--plugin", "law.py")[0] == 0
    first = maintopt.read_results("results")
    assert set(first.fits.family) == {"rayleigh"} and first.policies.availability.between(0.99, 0.9999).all()
    assert "fleets reused: 2" in cli("plan", "plan.toml", "--plugin", "law.py")[2]
    assert_same(first, maintopt.read_results("results"))


@posix
def test_dask_has_the_time_limit_and_takes_a_plugins_law(cluster, tmp_path):
    (tmp_path / "law.py").write_text(RAYLEIGH)
    plugins = [tmp_path / "law.py", *write_trouble(tmp_path, STUCK)]
    plan = WITH_RAYLEIGH | LIMITED | {"fit": FITTING}
    results = maintopt.plan(plan, TWO, scheduler=cluster.scheduler_address, plugins=plugins)
    assert results.run["failed"] == ["f2"] and "3 seconds" in results.policies.reason[1]
    assert set(results.fits.family) == {"rayleigh"}


def test_dask_pools_the_fleets_of_a_partitioned_log(cluster, tmp_path):
    TWO.to_parquet(tmp_path / "log", partition_cols=["fleet"])
    plan = {"costs": COSTS, "fit": {"engine": "newton", "pool": "all"}}
    results = maintopt.plan(plan, tmp_path / "log", scheduler=cluster.scheduler_address)
    assert results.policies.equals(maintopt.plan(plan, TWO, workers=1).policies)
    assert all(any("of the pool" in note for note in notes) for notes in results.policies.notes)


def test_a_dask_worker_without_a_plugins_import_is_refused(cluster, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    (plugin,) = write_trouble(tmp_path, "pass")
    plugin.write_text(f"import only_here\n{plugin.read_text()}")
    with pytest.raises(maintopt.InputError, match=r"worker at tcp://127.0.0.1:\d+ is refused.*named 'only_here'"):
        maintopt.plan(PLAN, TWO, scheduler=cluster.scheduler_address, plugins=[plugin])


def test_a_dask_worker_without_an_installed_plugin_is_refused(cluster, tmp_path, monkeypatch):
    (tmp_path / "installed_here.py").write_text(
        RAYLEIGH + "from maintopt_core import hookimpl\nmaintopt_laws = hookimpl(lambda: [Rayleigh])"
    )
    (record := tmp_path / "here-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: here\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[maintopt]\nhere = installed_here\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert list(maintopt.read_log(WITH_RAYLEIGH, TWO).fleets) == ["f1", "f2"]
    with pytest.raises(maintopt.InputError, match='it lacks installed_here, it lacks the law "rayleigh"'):
        maintopt.plan(PLAN, TWO, scheduler=cluster.scheduler_address)


def test_a_dask_worker_with_other_code_is_refused(tmp_path):
    from distributed import Client

    copy = shutil.copytree(Path(maintopt.__file__).parent, tmp_path / "maintopt")
    (copy / "config" / "limits.py").write_text((copy / "config" / "limits.py").read_text() + "# edited\n")
    with start_cluster(1) as cluster, Client(cluster, set_as_default=False) as client:
        client.run(lambda folder: sys.path.insert(0, folder), str(tmp_path))
        with pytest.raises(maintopt.InputError, match="is refused: it has another version of maintopt;"):
            maintopt.plan(PLAN, TWO, scheduler=cluster.scheduler_address)
        client.run(lambda: sys.modules.update({"maintopt.run.pool": None}))
        with pytest.raises(maintopt.InputError, match="is refused: it has another maintopt or none"):
            maintopt.plan(PLAN, TWO, scheduler=cluster.scheduler_address)


@posix
def test_a_dask_cluster_that_loses_a_worker(cluster, plain, tmp_path):
    LOG.to_parquet(tmp_path / "log", partition_cols=["fleet"])
    mark = f"Path({str(tmp_path / 'killed')!r})"
    kill_once = f"{mark}.exists() or ({mark}.touch(), os.getppid() == {os.getpid()} or os.kill(os.getppid(), 9))"
    before = {nanny.pid for nanny in cluster.workers.values()}
    plugins = write_trouble(tmp_path, kill_once)
    results = maintopt.plan(PLAN, tmp_path / "log", scheduler=cluster.scheduler_address, plugins=plugins)
    assert {nanny.pid for nanny in cluster.workers.values()} != before and results.run["failed"] == []
    for name in ("fits", "schedule", "forecast"):
        pd.testing.assert_frame_equal(getattr(plain, name), getattr(results, name), check_exact=True)
