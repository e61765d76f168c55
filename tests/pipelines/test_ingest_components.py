"""Components, and the attributes of assets."""

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt import InputError
from maintopt.config.planfile import read_plan
from tests.pipelines.logs import frame, histories, read
from tests.pipelines.row_trials import trial, trial_rows, twin, warnings

BY_PART = {"columns": {"component": "part"}}


def parts(text, **columns):
    """Rows of asset, time, event and optionally part."""
    return frame(text).rename(columns={"grade": "part"}).assign(**columns)


def test_each_component_has_every_machine_of_the_register():
    assert "log.columns.component" in warnings(trial("components-register"))
    assert 'log.columns.component = "component"' in warnings(trial("components-register", columns={}))
    log, rows = trial("components-register", columns={"component": "component"}), trial_rows("components-register")
    assert list(log.fleets) == ["all/bearing", "all/seal"] and warnings(log) == ""
    for name in ("bearing", "seal"):
        alone = histories(twin("components-register", rows[rows.component == name], columns={}))["all"]
        assert histories(log)[f"all/{name}"] == alone | {"name": f"all/{name}", "component": name}
        assert log.fleets[f"all/{name}"].age_known.sum() == 12


def test_a_machines_own_rows_apply_to_all_its_components():
    rows = parts(
        "a 0 install; a 10 failure seal; a 20 replacement; a 30 failure shaft; a 40 retire; a 50 failure seal;"
        "b 25 failure Seal; b 26 replacement seal; c 9 failure",
        cost=100.0,
        fleet=["pumps"] * 8 + ["fans"],
    )
    log = read(table=rows, **BY_PART)
    seal, shaft, fans = (log.fleets[key] for key in ("pumps/seal", "pumps/shaft", "fans"))
    assert (shaft.fleet, shaft.component, fans.fleet, fans.component) == ("pumps", "shaft", "fans", None)
    assert (seal.age.tolist(), shaft.age.tolist()) == ([0, 10, 20, 40, 25, 26], [0, 20, 30, 40])
    assert shaft.end.tolist() == seal.end.tolist() == [40, 26] and shaft.in_service.tolist() == [False, True]
    assert shaft.cost == pytest.approx([np.nan, np.nan, 100, np.nan], nan_ok=True)
    assert log.account.counts() == {"in": 9, "used": 8, "merged": 0, "ignored": 0, "rejected": 1}


def test_a_machines_row_is_counted_once():
    rows = parts("a 2020-01-01 install; a 2020-01-05 service; a 2020-02-01 failure x; a 2020-02-01 failure y")
    log = read(table=rows, observed_from="2020-01-10", **BY_PART)
    assert log.account.counts() == {"in": 4, "used": 3, "merged": 0, "ignored": 1, "rejected": 0}


def test_a_part_that_was_fitted_later_has_its_own_age():
    rows = parts("a 2020-01-01 install; a 2020-01-21 replacement x; a 2020-03-01 failure x; a 2020-03-01 failure y")
    log = read(table=rows, observed_from="2020-01-31", **BY_PART)
    assert [fleet.start.tolist() for fleet in log.fleets.values()] == [[10], [30]]


def test_one_order_for_two_components_is_two_jobs():
    log = read(table=parts("a 5 failure x; a 5 failure y", order=1), merge_failures_within=1, **BY_PART)
    assert [fleet.event_counts() for fleet in log.fleets.values()] == [{"failure": 1}] * 2


def test_failures_that_name_no_component_are_one_of_their_own():
    log = read(table=parts("a 5 failure x; a 7 failure NA; a 9 replacement"), **BY_PART)
    assert [fleet.age.tolist() for fleet in log.fleets.values()] == [[7, 9], [5, 9]]
    assert 'the component "other"' in warnings(log) and "renew the whole machine" in warnings(log)


def test_a_meter_read_for_one_component_ages_them_all():
    rows = parts("a 0 install; a 10 failure x; a 20 failure y; a 30 failure x", meter=[0, 100, None, 700])
    log = read(table=rows, age_by="meter", **BY_PART)
    y = log.fleets["all/y"]
    assert y.age[y.event == 2].tolist() == [400] and y.end.tolist() == [700]


def test_a_component_overrides_its_fleet():
    pumps = {"costs": {"failure": 2, "replacement": 2}, "components": {"seal": {"costs": {"replacement": 3}}}}
    keys = {"costs": {"failure": 1, "replacement": 1, "repair": 1}, "fleets": {"N/pumps": pumps}}
    plan = read_plan(keys | {"log": BY_PART})
    costs = [plan.fleet(key).costs for key in ("N/pumps/seal", "N/pumps/shaft", "N/fans/seal")]
    assert [(c.repair, c.failure, c.replacement) for c in costs] == [(1, 2, 3), (1, 2, 2), (1, 1, 1)]
    assert read_plan(keys).fleet("N/pumps/seal").costs.failure == 1  # a fleet of that name, with no components


def test_a_component_has_its_own_grades():
    rows = pd.DataFrame({"asset": "a", "time": 1, "part": ["belt", "pad"], "grade": ["worn", "3.5"]})
    plan = {"log": BY_PART | {"grades": ["new", "worn"]}}
    plan["fleets"] = {"all": {"components": {"pad": {"grade_limits": [8, 4]}}}}
    assert [fleet.grade.tolist() for fleet in maintopt.read_log(plan, rows).fleets.values()] == [[1], [2]]


@pytest.fixture
def described(tmp_path):
    (tmp_path / "reg.csv").write_text(
        "asset;installed;Make;Length;Code;Site\n"
        "a;2020-01-01;Acme;1,5;007;N\nb;2020-01-01;;20;8;S\nc;2020-01-01;Bolt;;9;N\n"
    )
    rows = parts("a 2020-02-01 failure x; b 2020-04-01 failure y; b 2020-05-01 failure x; b 2020-03-01 failure y")
    rows = rows.assign(make=["Other", "New", None, "Old"], Duty=[1, 2, 2, 2], Crew=["p", "q", "r", "q"])
    register = {"assets": tmp_path / "reg.csv", "asset_columns": {"fleet": [], "retired": []}}
    return rows, {"log": BY_PART | register | {"attributes": ["Make", "Code"]}, "fit": {"covariates": "log(Length)"}}


def test_attributes_come_from_the_register_or_else_the_latest_row(described):
    rows, plan = described
    for fleet in maintopt.read_log(plan, rows).fleets.values():
        assert fleet.attributes["Make"].tolist() == ["Acme", "New", "Bolt"]
        assert fleet.attributes["Code"].tolist() == ["007", "8", "9"]
        assert fleet.attributes["Length"] == pytest.approx([1.5, 20, np.nan], nan_ok=True)
        assert list(fleet.unused) == ["Site", "Duty"] and fleet.unused["Site"].tolist() == ["N", "S", "N"]


def test_an_attribute_is_part_of_the_fingerprint(described):
    rows, plan = described
    tables = (rows, rows.copy(), rows.replace("New", "Newer"))
    first, same, other = (maintopt.read_log(plan, table).fleets["all/x"].fingerprint() for table in tables)
    assert first == same != other


@pytest.mark.parametrize("covariate", ["log(Lenght)", "__import__('os').getcwd()"])
def test_a_covariate_is_only_ever_a_columns_name(described, covariate):
    rows, plan = described
    with pytest.raises(InputError, match=r"has a column .* which fit\.covariates names"):
        maintopt.read_log(plan | {"fit": {"covariates": [covariate]}}, rows)


def test_counted_units_have_the_attributes_of_their_rows():
    rows = pd.DataFrame({"time": [5, 7], "event": ["F", "S"], "n": [1, 2], "Make": ["A", None]})
    fleet = read(table=rows, columns={"asset": [], "count": "n"}, attributes="Make").fleets["all"]
    assert fleet.attributes["Make"].tolist() == ["A", None, None]
