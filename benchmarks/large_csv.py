"""The peak memory of reading a CSV of about 200 MB into histories, against its size. Linux only."""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import timed, verdict
from maintopt import read_log

SIZE = 200e6
BATCH = 100_000
ASSETS = 20_000


def narrow(rng, first):
    """Synthetic failures, in the four columns that a log needs."""
    asset = pd.Series(rng.integers(ASSETS, size=BATCH))
    time = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(3650 * 86400, size=BATCH), "s")
    return pd.DataFrame(
        {
            "fleet": "fleet-" + (asset // 40).astype(str),
            "asset": "A" + asset.astype(str),
            "time": time,
            "event": "failure",
        }
    )


def export(rng, first):
    """The same as a CMMS gives them: an order number on each row, a cost, a downtime and a remark."""
    return narrow(rng, first).assign(
        order=40_000_000 + first + np.arange(BATCH),
        cost=rng.integers(10**6, size=BATCH) / 100,
        downtime=rng.integers(100, size=BATCH) / 4,
        remark=[f"Changed the seal; part {number}" for number in rng.integers(10**6, size=BATCH)],
    )


FORMS = {
    "Four columns, ISO dates": (narrow, {}),
    "An export with order numbers, in German form": (
        export,
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
    ),
}


def write_log(path, form):
    (batch, options), rng, rows = FORMS[form], np.random.default_rng(0), 0
    with path.open("w", encoding="utf-8") as file:
        while file.tell() < SIZE:
            batch(rng, rows).to_csv(file, index=False, header=not rows, **options)
            rows += BATCH
    return rows


def read(path):
    """The time, and the whole process's peak, with the interpreter and libraries in it."""
    cost = timed(lambda: read_log({"log": {"path": path}}))
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return cost, int(peak.split()[1]) * 1024


def main():
    with (
        tempfile.TemporaryDirectory() as name,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        for form in FORMS:
            rows = write_log(path := Path(name) / "log.csv", form)
            (cost, peak), size = pool.apply(read, [path]), path.stat().st_size
            print(f"{form}: {rows:,} rows, {size / 1e6:.0f} MB; {cost}, peak {peak / 1e6:.0f} MB")
            print(f"Peak against the file: {verdict(peak / size, at_most=4)}")


if __name__ == "__main__":
    main()
