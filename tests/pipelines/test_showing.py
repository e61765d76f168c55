"""Public results are short at a prompt, and tables in a notebook."""

import numpy as np
import pytest

import maintopt
from maintopt_core import Policy, Referee, Registry, Wear, Weibull, simulate
from tests.pipelines.logs import COSTS, renewals

NAME = "<script>pumps"
PLAN = {"costs": COSTS, "schedule": {"as_of": "2026-01-01"}, "fit": {"engine": "newton"}}


@pytest.fixture(scope="module")
def results():
    table = renewals(NAME, assets=100)
    log = maintopt.read_log(PLAN, table)
    fit = maintopt.fit_fleet(PLAN, log.fleets[NAME])
    selection, fleet, times = maintopt.choose_policy(PLAN, fit), fit.fleet, np.linspace(0, 365, 50)
    referee, policy = Referee(fleet.wear, fleet.costs), selection.recommendation.policy
    prices = referee.price([Policy.without_inspection(1, age) for age in range(100, 900, 10)])
    tables = [log, log.fleets[NAME], fit, selection, selection.recommendation, fleet.wear, prices]
    tables.append(maintopt.plan(PLAN, table, workers=1))
    others = [log.account, fleet, fleet.assets, fleet.assets.record(1), fleet.belief, *fleet.belief.parts, referee]
    others += [*selection.candidates, *fit.charts, simulate(fleet.wear, policy, times, runs=64), Registry.installed()]
    return tables, [*others, Registry().forecast(fleet, policy, times)]


def test_every_repr_is_short_and_says_something(results):
    for each in [*results[0], *results[1]]:
        assert len(repr(each)) < 450 and " object at 0x" not in repr(each), type(each)


def test_a_notebook_gets_a_table_in_which_names_stay_text(results):
    pages = [each._repr_html_() for each in results[0]]
    assert all("<table" in page and "<script" not in page for page in pages) and "&lt;script&gt;pumps" in pages[0]


def test_a_repr_leaves_out_defaults_and_spare_digits():
    wear = Wear(stages=[Weibull(shape=2 / 3, scale=100)], failure="hidden")
    assert repr(wear) == "Wear(stages=[Weibull(shape=0.666667, scale=100)], failure='hidden')"
