"""The rows of a synthetic log. Day 0 is the day of the first plan, so the past is negative."""

from typing import NamedTuple

import pandas as pd

from benchmarks.harm.practice import YEAR

DAY_ZERO = pd.Timestamp("2015-01-01")  # long enough ago that ten years of replanning hold no future date


class LogRow(NamedTuple):
    asset: str
    day: float
    event: str
    grade: int | None = None


def asset_name(number):
    return f"A{number:03}"


def installation_days(rng, assets, years):
    """The assets enter service over the first fifth of the log."""
    return -years * YEAR * rng.uniform(0.8, 1, assets)


def as_planned(rng, wait):
    """Crews come up to a tenth early or late. True costs are those of coming on the day."""
    return wait * rng.uniform(0.9, 1.1)


def date_of(day):
    return DAY_ZERO + pd.to_timedelta(day, unit="D")


def dated_log(rows):
    log = pd.DataFrame(rows, columns=LogRow._fields).astype({"grade": "Int64"})
    log["time"] = date_of(log.pop("day")).dt.round("s")
    return log.dropna(axis="columns", how="all")
