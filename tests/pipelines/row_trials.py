"""The synthetic logs in trials/, and maximum-likelihood fits that owe nothing to maintopt."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

import maintopt

TRIALS = Path(__file__).parent / "trials"


def trial_plan(name, **log):
    """The trial's plan, with more keys under [log]."""
    plan = tomllib.loads((TRIALS / name / "plan.toml").read_text(encoding="utf-8"))
    plan["log"] |= {key: str(TRIALS / name / plan["log"][key]) for key in ("path", "assets") if key in plan["log"]}
    plan["log"] |= log
    return plan


def trial(name, **log):
    return maintopt.read_log(trial_plan(name, **log))


def trial_rows(name, file="log.csv"):
    return pd.read_csv(TRIALS / name / file)


def twin(name, table, **log):
    """Other rows, read with the trial's plan."""
    return maintopt.read_log(trial_plan(name, **log), table)


def warnings(log):
    return " | ".join(log.account.warnings())


def fitted_weibull(fleet, plan, quantity="lifetime"):
    """The shape and scale that maintopt fits by maximum likelihood."""
    fit = maintopt.fit_fleet(plan | {"fit": {"engine": "newton"} | plan.get("fit", {})}, fleet)
    rows = [e for e in fit.estimates if (e.quantity, e.family) == (quantity, "weibull")]
    return tuple(next(e.estimate for e in rows if e.parameter == name) for name in ("shape", "scale"))


def scipy_weibull(failed=(), censored=(), entries=(), intervals=()):
    """Shape and scale. `entries` are the ages from which lives were watched, and `intervals` pairs of bounds."""
    lower, upper = np.reshape(intervals, (-1, 2)).T

    def loss(point):
        law = scipy.stats.weibull_min(np.exp(point[0]), scale=np.exp(point[1]))
        exact = law.logpdf(failed).sum() + law.logsf(censored).sum() - law.logsf(entries).sum()
        return -exact - np.log(law.sf(lower) - law.sf(upper)).sum()

    start = [0.3, np.log(np.mean([*failed, *censored, *upper]))]
    best = scipy.optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    return tuple(np.exp(best.x))
