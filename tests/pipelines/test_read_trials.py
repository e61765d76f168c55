"""Synthetic logs that are easy to misread. Most are twins of one clean log of 12 pumps and 58 failures."""

import datetime as dt
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt import InputError
from tests.pipelines.logs import histories

TRIALS = Path(__file__).parent / "trials"


def trial(name, table=None, **log):
    plan = tomllib.loads((TRIALS / name / "plan.toml").read_text(encoding="utf-8"))
    plan["log"] |= {key: str(TRIALS / name / plan["log"][key]) for key in ("path", "assets") if key in plan["log"]}
    return maintopt.read_log(plan | {"log": plan["log"] | log}, table)


def failures(log):
    return sum(fleet.event_counts()["failure"] for fleet in log.fleets.values())


@pytest.fixture(scope="module")
def clean():
    return histories(trial("parent-blank", pd.read_csv(TRIALS / "parent-blank" / "log.csv").ffill()))


@pytest.mark.parametrize("name", ["merged-cells", "delta", "nested"])
def test_read_directly(name, clean):
    log = trial(name)
    assert failures(log) == 58 and log.fleets["all"].assets == clean["all"]["assets"]
    assert name == "nested" or histories(log) == clean


def test_parent_blank(clean):
    with pytest.raises(InputError, match=r'log.fill_down = \["asset"\]'):
        trial("parent-blank")
    assert histories(trial("parent-blank", fill_down=["asset"])) == clean


def test_formula_uncalculated():
    with pytest.raises(InputError, match=r"never recalculated.*F2 is =D2\+E2.*log.columns.cost"):
        trial("formula-uncalculated")
    assert set(trial("formula-uncalculated", columns={"cost": ["Labour", "Parts"]}).fleets["all"].cost) == {10000}


def test_x1904_general():
    assert trial("x1904-general").as_of == dt.date(2025, 11, 12)


def test_downtime_unit():
    assert set(trial("downtime-unit").fleets["all"].downtime) == {4}


def test_downtime_text():
    log = trial("downtime-text")
    assert log.fleets["all"].downtime == pytest.approx([np.nan, 11.25, 0.75, 48, 1.5], nan_ok=True)
    assert log.account.warnings() == []


def test_plan_gbk():
    results = maintopt.plan(TRIALS / "plan-gbk" / "plan.toml", workers=1)
    assert results.run["plan"]["log"]["meter_unit"] == "公里"
    assert any('plan.toml is not UTF-8 and was read as gbk, which gives "公里"' in w for w in results.run["warnings"])


def test_int96_no_install():
    log = trial("int96-no-install")
    assert (log.fleets["pumps"].in_service.sum(), failures(log), log.account.rejected_rows) == (12, 58, [])
