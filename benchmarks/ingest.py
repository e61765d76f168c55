"""From Parquet to validated histories, beside pyarrow's own read and sort. Each runs in a fresh process."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.measure import memory_growth, timed, verdict
from maintopt import read_log


def write_log(path, rows, names):
    """Synthetic and shuffled: fleets of 40 assets, with about 170 dated failures a fleet, and `names` asset names."""
    rng, assets = np.random.default_rng(0), int(rows / 5.25)
    asset = np.concatenate([np.arange(assets), rng.integers(assets, size=rows - assets)])
    failure = np.arange(rows) >= assets
    seconds = 1_420_070_400 + failure * rng.integers(86400, 3650 * 86400, rows)
    table = pa.table(
        {
            "fleet": pa.array([f"fleet-{n:05}" for n in range(assets // 40 + 1)]).take(asset // 40),
            "asset": pa.array([f"A{n % names:07}" for n in range(assets)]).take(asset),
            "time": pa.array(seconds).cast(pa.timestamp("s")),
            "event": pa.array(["install", "failure"]).take(failure.astype(int)),
        }
    )
    pq.write_table(table.take(rng.permutation(rows)), path)


def with_pyarrow(path):
    cost = timed(lambda: pq.read_table(path).sort_by([(key, "ascending") for key in ("fleet", "asset", "time")]))
    return cost, pq.read_table(path).nbytes


def with_maintopt(path):
    return memory_growth(lambda: timed(lambda: read_log({"log": {"path": path}})))


def compare(names):
    figures = {}
    with (
        tempfile.TemporaryDirectory() as name,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        for rows in (10**6, 10**7):
            path = Path(name) / f"{rows}.parquet"
            write_log(path, rows, names)
            rounds = [(pool.apply(with_pyarrow, [path]), pool.apply(with_maintopt, [path])) for _ in range(3)]
            (plain, size), (ours, memory) = (sorted(runs)[1] for runs in zip(*rounds, strict=True))
            figures[rows] = ours.wall, memory
            print(
                f"{rows:>10,} rows: pyarrow {plain}, table {size / 1e6:.0f} MB; maintopt {ours}, {memory / 1e6:.0f} MB"
            )
    print(f"Time against pyarrow: {verdict(ours.wall / plain.wall, at_most=1)}")
    print(f"Memory against the table: {verdict(memory / size, at_most=3)}")
    for what, small, large in zip(("time", "memory"), *figures.values(), strict=True):
        print(f"Growth in {what} from 1 to 10 million rows: {verdict(large / small, at_most=12)}")


def main():
    print("Assets numbered within each fleet")
    compare(40)
    print("Every asset with a name of its own")
    compare(10**7)


if __name__ == "__main__":
    main()
