"""`maintopt plan --scheduler` on logs in `fleet=NAME` folders: two Dask workers against one, and the client's memory.

Each run has a new cluster on this machine's loopback interface, so its time includes starting the worker processes.
"""

import argparse
import logging
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import dask
import pandas as pd
from distributed import LocalCluster

from benchmarks.measure import MAINTOPT, command, compile_sources, peak_memory, verdict
from benchmarks.simulate import simulate_log
from benchmarks.throughput import AS_OF, failure_log
from maintopt_core import Policy, Wear, Weibull

GRADED_PLAN = "grades = [1, 2, 3]\n[costs]\ninspection = 100\nreplacement = 2000\nfailure = 15000\n"
QUICK_FIT = '[fit]\nengine = "newton"\nfamilies = ["weibull"]\nafter_failure = "renewed"\n'
FAILURE_PLAN = QUICK_FIT + "[costs]\nreplacement = 1000\nfailure = 5000\n"
SMALL_FLEET = 8  # assets
QUIET_DASK = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "2s",
}
"""By default Dask's watch on itself takes a quarter of a core, which on two cores the second worker would lose."""


def graded_log(fleets):
    """Synthetic: 60 assets a fleet wear through three grades, and are inspected every 300 days for ten years."""
    wear = Wear(stages=[Weibull(shape=2, scale=scale) for scale in (1100, 500, 250)])
    practice = Policy(inspect_every=[300] * 3, on_finding=["none", "none", "replacement"])
    logs = (pd.DataFrame(simulate_log(wear, practice, 60, 3650, seed)) for seed in range(fleets))
    return pd.concat(log.assign(fleet=f"F{number:04}") for number, log in enumerate(logs))


def write_partitioned(folder, log, keys):
    """The log and its plan file. `keys` go on from the plan's `[log]` table."""
    shutil.rmtree(folder / "log", ignore_errors=True)
    for fleet, rows in log.groupby("fleet"):
        (part := folder / "log" / f"fleet={fleet}").mkdir(parents=True)
        rows.drop(columns="fleet").to_parquet(part / "rows.parquet", index=False)
    (folder / "plan.toml").write_text(f'[log]\npath = "log"\n{keys}[schedule]\nas_of = {AS_OF.date()}\n')


@contextmanager
def first_run(folder, workers):
    """The command that plans the folder's log on a new cluster, with no earlier results."""
    shutil.rmtree(folder / "results", ignore_errors=True)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    with dask.config.set(QUIET_DASK), LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster:
        yield [
            MAINTOPT,
            "plan",
            folder / "plan.toml",
            "--out",
            folder / "results",
            "--scheduler",
            cluster.scheduler_address,
        ]


def two_workers_against_one(folder, fleets):
    write_partitioned(folder, graded_log(fleets), GRADED_PLAN)
    print(f"{fleets:,} graded fleets of 60 assets")
    wall = {1: 0.0, 2: 0.0}
    for workers in (1, 2, 2, 1):  # in this order, a drift in the machine's speed favours neither
        with first_run(folder, workers) as words:
            cost = command(*words)
        wall[workers] += cost.wall
        print(f"  workers: {workers} {cost}")
    print(f"  two workers against one: {verdict(wall[1] / wall[2], at_least=1.7)}")


def client_memory(folder, sizes):
    print(
        f"Fleets of {SMALL_FLEET} assets with a log of failures, fitted as Weibull by the newton engine, on two workers"
    )
    peaks = {}
    for fleets in sizes:
        write_partitioned(folder, failure_log(fleets, SMALL_FLEET), FAILURE_PLAN)
        with first_run(folder, 2) as words:
            wall, peaks[fleets] = peak_memory(*words)
        print(f"  {fleets:>6,} fleets: {wall:6.1f} s wall; the client's peak memory is {peaks[fleets] / 1e6:,.0f} MB")
    fewest, most = min(sizes), max(sizes)
    print(f"  each further fleet adds {(peaks[most] - peaks[fewest]) / (most - fewest) / 1e3:.0f} kB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graded", type=int, default=80, help="fleets in the race of two workers against one")
    parser.add_argument("--sizes", type=int, nargs=2, default=[1000, 10_000], help="fleets for the client's memory")
    parser.add_argument("--only", choices=["speed", "memory"])
    options = parser.parse_args()
    compile_sources()
    with tempfile.TemporaryDirectory() as name:
        if options.only != "memory":
            two_workers_against_one(Path(name), options.graded)
        if options.only != "speed":
            client_memory(Path(name), options.sizes)


if __name__ == "__main__":
    main()
