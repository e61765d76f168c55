"""A law from outside the package is fitted, chosen, priced and scheduled."""

import datetime as dt
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import maintopt
from tests.pipelines.logs import COSTS, estimates, lives

PLUGIN = Path(__file__).with_name("gamma_law.py")
TODAY = dt.date(2026, 1, 1)


def cost_rate(law, age):
    return (6000 * law.cdf(age) + 1000 * law.sf(age)) / integrate.quad(law.sf, 0, age)[0]


def test_it_is_fitted_chosen_priced_and_scheduled():
    failed, running = stats.gamma(4, scale=100).rvs(1500, random_state=0), [30.0, 60.0]
    log = lives(*failed, censored=running)
    log.loc[log.event == "failure", "asset"] = "old"
    log.loc[log.event == "failure", "time"] = np.cumsum(failed)
    plan = {"costs": COSTS, "fit": {"after_failure": "renewed"}, "schedule": {"as_of": TODAY}}
    results = maintopt.plan(plan, log, workers=1, plugins=[PLUGIN])

    shape, _, scale = stats.gamma.fit(stats.CensoredData(uncensored=failed, right=running), floc=0)
    assert set(results.fits[results.fits.chosen].family) == {"gamma"}
    assert estimates(results, "lifetime") == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)

    law, row = stats.gamma(shape, scale=scale), results.policies.iloc[0]
    best = optimize.minimize_scalar(lambda age: cost_rate(law, age), bounds=(50, 900), method="bounded")
    assert cost_rate(law, row.replace_at_age) < 1.006 * best.fun
    assert row.cost_rate == pytest.approx(cost_rate(law, row.replace_at_age), rel=0.005)

    task = results.schedule[results.schedule.asset == "a1501"].iloc[0]
    assert task.due == TODAY + dt.timedelta(int(row.replace_at_age - 60))
    assert task.failure_chance == pytest.approx(1 - law.sf(row.replace_at_age) / law.sf(60), rel=0.02)


def test_a_case_file_may_name_it_only_with_its_plugin():
    parameters = {"lifetime": {"family": "gamma", "shape": 4, "scale": 100}, "costs": COSTS}
    case = {"model": "age-replacement", "parameters": parameters, "decision": {"replace_at_age": 200}}
    assert maintopt.evaluate(case, plugins=[PLUGIN]).cost_rate == pytest.approx(cost_rate(stats.gamma(4, 0, 100), 200))
    with pytest.raises(maintopt.InputError, match='unknown family "gamma"'):
        maintopt.evaluate(case)
