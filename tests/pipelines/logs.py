"""Small synthetic logs, and short ways to plan them."""

import datetime as dt

import numpy as np
import pandas as pd

import maintopt

COSTS = {"replacement": 1000, "failure": 6000}


def frame(text):
    """Rows of asset, time, event and optionally grade, separated by semicolons."""
    rows = [row.split() for row in text.split(";")]
    log = pd.DataFrame(rows, columns=["asset", "time", "event", "grade"][: max(map(len, rows))])
    return log.assign(time=pd.to_datetime(log.time) if "-" in rows[0][1][1:] else log.time.astype(float))


def lives(*failed, censored=(), entry=None):
    """One asset per life."""
    rows = [
        (f"a{i}", t, e) for i, (t, e) in enumerate([(t, "failure") for t in failed] + [(t, "end") for t in censored])
    ]
    rows += [(asset, entry, "start") for asset, _, _ in rows if entry]
    return pd.DataFrame(rows, columns=["asset", "time", "event"])


def renewals(fleet="pumps", assets=12, seed=0, shape=2.5, scale=600, span=3000):
    """Weibull renewals, by age in whole days."""
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        times = np.cumsum(np.ceil(scale * rng.weibull(shape, 40)))
        rows += [(fleet, f"P{asset:02}", t, "failure") for t in times[times < span]] + [
            (fleet, f"P{asset:02}", span, "end")
        ]
    return pd.DataFrame(rows, columns=["fleet", "asset", "time", "event"])


def dated(log, start=dt.date(2015, 3, 1)):
    """A log of ages in days as one of dates, with every asset installed at `start`."""
    keys = [key for key in ("fleet", "asset") if key in log]
    log = pd.concat(
        [log[keys].drop_duplicates().assign(time=0.0, event="install"), log[log.event != "install"]], ignore_index=True
    )
    return log.assign(time=pd.Timestamp(start) + pd.to_timedelta(log.time, "D"))


def planned(table, **keys):
    """Planned in this process, with illustrative costs."""
    return maintopt.plan(
        {"costs": COSTS, "schedule": {"as_of": "2026-01-01"} if table.time.dtype != "M8[ns]" else {}} | keys,
        table,
        workers=1,
    )


def estimates(results, quantity, family=None):
    """The parameters of the chosen law, or of a named family."""
    fits = results.fits[results.fits.quantity == quantity]
    fits = fits[fits.family == family] if family else fits[fits.chosen]
    return dict(zip(fits.parameter, fits.estimate, strict=True))


def read(path=None, table=None, **log):
    """The histories, however many rows were rejected."""
    return maintopt.read_log({"log": {"max_rejected": 1, **({"path": path} if path else {}), **log}}, table)


def histories(log):
    """All that a plan is made from, as plain values."""
    return {
        name: {key: _plain(value) for key, value in vars(fleet).items() if key not in ("unused", "meters")}
        for name, fleet in log.fleets.items()
    }


def _plain(value):
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray) and value.dtype != object:
        value = np.nan_to_num(np.round(value.astype(float), 6), nan=-9)
    return value.tolist() if isinstance(value, np.ndarray) else value
