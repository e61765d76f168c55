"""Planning a large fleet with three covariates and frailty, beside one of like assets, and one a tenth the size."""

from functools import partial

import numpy as np
import pandas as pd

import maintopt
from benchmarks.measure import timed, verdict

DAYS, LIVES = 3650, 60
COVARIATES = ["make", "site", "log(length)"]


def synthetic_log(count, *, unlike):
    """Weibull renewals of shape 2.5. Like assets fail about as often as the unlike ones do on average."""
    rng = np.random.default_rng(0)
    assets = pd.DataFrame({"asset": np.arange(count)})
    scale = np.full(count, 1400.0)
    if unlike:
        make, site, length = rng.integers(3, size=count), rng.integers(8, size=count), rng.lognormal(3, 0.5, count)
        assets = assets.assign(make=np.array(list("XYZ"))[make], site=np.array(list("ABCDEFGH"))[site], length=length)
        frailty = rng.gamma(2, 1 / 2, count)
        scale = scale * np.exp(0.3 * (make - 1) + 0.05 * (site - 3.5) - 0.4 * (np.log(length) - 3)) * frailty**-0.4
    times = np.cumsum(np.ceil(scale[:, None] * rng.weibull(2.5, (count, LIVES))), axis=1)
    failed, _ = np.nonzero(times < DAYS)
    rows = [
        assets.assign(time=0.0, event="install"),
        assets.iloc[failed].assign(time=times[times < DAYS], event="failure"),
    ]
    log = pd.concat(rows)
    return log.assign(time=pd.Timestamp("2012-01-01") + pd.to_timedelta(log.time, "D"))


def plan(log, covariates):
    return maintopt.plan(
        {"costs": {"failure": 6000, "replacement": 1000}, "fit": {"covariates": covariates}}, log, workers=1
    )


def main():
    first = plan(synthetic_log(1500, unlike=True), COVARIATES)  # imports
    assert "frailty" in set(first.fits.quantity)
    costs = {}
    for count, unlike in ((15_000, False), (15_000, True), (1500, True)):
        log = synthetic_log(count, unlike=unlike)
        costs[count, unlike] = timed(partial(plan, log, COVARIATES if unlike else []), 3)
        kind = "unlike" if unlike else "like"
        print(f"{count:>6,} {kind:<6} assets, {len(log) - count:>6,} failures: {costs[count, unlike]}")
    large = costs[15_000, True].cpu
    print(f"With covariates and frailty, over without: {verdict(large / costs[15_000, False].cpu, at_most=3)}")
    print(f"Ten times the assets: {verdict(large / costs[1500, True].cpu, at_most=12)}")


if __name__ == "__main__":
    main()
