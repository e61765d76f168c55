import datetime as dt
import io

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from maintopt.publish.workbook import book
from maintopt.publish.workbook.sheet import CellStyle, CrewSheet, SheetColumn
from tests.pipelines.awkward_plant import ASSETS, ATTRIBUTES, COMPONENT, CURRENCY, FLEET, awkward_results
from tests.pipelines.logs import frame, planned, renewals

QUICK = {"results": {"report": False}}
SHEETS = ["Schedule", "This week", "All tasks", "Policies", "Assets", "Budget"]


@pytest.fixture(scope="module")
def path(plant, tmp_path_factory):
    plant.write(folder := tmp_path_factory.mktemp("plant"))
    return folder / "schedule.xlsx"


def sheet(path, name):
    """Without the note below the table."""
    table = pd.read_excel(path, name)
    return table[table.iloc[:, 1:].notna().any(axis=1)]


@pytest.mark.parametrize("engine", ["openpyxl", "calamine"])
def test_a_program_finds_the_schedule_table_on_the_first_sheet(plant, path, engine):
    table, schedule = pd.read_excel(path, engine=engine), plant.schedule
    assert list(table) == list(schedule)
    for name in ("fleet", "asset", "task", "reason", "overdue", "task_id"):
        assert table[name].tolist() == schedule[name].tolist()
    assert table.scheduled.dt.date.tolist() == schedule.scheduled.tolist()
    pd.testing.assert_series_equal(table.failure_chance, schedule.failure_chance)


def test_it_opens_on_the_schedule_and_every_sheet_filters_and_prints(path):
    opened = openpyxl.load_workbook(path)
    assert opened.sheetnames == SHEETS and opened.active.title == "Schedule"
    assert [each.title for each in opened if each.sheet_view.tabSelected] == ["Schedule"]
    for each in opened:
        assert each.auto_filter.ref.startswith("A1:") and each.freeze_panes.endswith("2")
        assert (each.print_title_rows, each.page_setup.orientation) == ("$1:$1", "landscape")
        assert each.sheet_properties.pageSetUpPr.fitToPage and each.page_setup.fitToHeight == 0
    assert not [cell.value for each in opened.worksheets[1:] for cell in each[1] if "_" in cell.value]
    assert opened["This week"].row_dimensions[2].height > 40  # its reason takes three lines


def test_the_week_has_seven_days_of_tasks_and_room_to_sign(plant, path):
    week, schedule = sheet(path, "This week"), plant.schedule
    assert set(week["Task ID"]) == set(schedule.task_id[schedule.scheduled <= dt.date(2026, 1, 7)])
    assert week.Day.tolist() == sorted(week.Day) and week["Sign-off: name and date"].isna().all()
    assert set(sheet(path, "All tasks")["Task ID"]) == set(schedule.task_id)


def test_the_policies_assets_and_budget_are_those_of_the_tables(plant, path):
    policies = sheet(path, "Policies").fillna({"Component": ""}).set_index(["Fleet", "Component"])
    fleets = plant.policies.fillna({"component": ""}).set_index(["fleet", "component"])
    assert policies["Saves a year (EUR)"].dropna().to_dict() == pytest.approx(fleets.yearly_saving.to_dict())
    assert policies["What to do"]["cooling-tower", ""] == plant.systems.recommendation[0]
    assets = sheet(path, "Assets")
    assert assets["Chance of failing in 30 days"].tolist() == pytest.approx(
        sorted(plant.assets.failure_chance_30_days)[::-1]
    )
    assert set(assets["Replace at age"][assets.Fleet == "gearboxes"]) == {"never"}
    budget = sheet(path, "Budget").fillna({"Component": ""}).set_index(["Fleet", "Component", "Year"])
    for scenario, header in (("policy", "Cost (EUR)"), ("current-practice", "Cost as things are (EUR)")):
        costs = plant.budget[plant.budget.scenario == scenario].fillna({"component": ""})
        costs = costs.set_index(["fleet", "component", "year"]).cost
        assert budget[header].drop("All fleets", level=0).to_dict() == pytest.approx(costs.to_dict())
        assert budget[header]["All fleets"].tolist() == pytest.approx(costs.groupby("year").sum().tolist())


def test_users_text_stays_text_on_every_sheet(tmp_path):
    awkward_results().write(tmp_path)
    opened = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    cells = [cell for each in opened for row in each for cell in row]
    assert {cell.data_type for cell in cells} <= set("sndb") and not any(cell.hyperlink for cell in cells)
    for name, table in pd.read_excel(tmp_path / "schedule.xlsx", None, engine="calamine").items():
        texts = {*table.columns, *table.to_numpy().ravel()}
        assert texts >= {FLEET, COMPONENT}
        assert name in ("Policies", "Budget") or texts >= {*ASSETS, *ATTRIBUTES, *ATTRIBUTES.values()}
    assert f"Cost ({CURRENCY})" in [cell.value for cell in opened["Budget"][1]]


def test_work_that_has_no_day_is_on_the_weeks_sheet(tmp_path):
    schedule = {
        "as_of": "2026-01-01",
        "crew_hours_per_day": 4,
        "task_hours": {"replacement": 4},
        "blackouts": [["2026-01-03", "2027-01-03"]],
    }
    results = planned(renewals(), schedule=schedule, **QUICK)
    results.write(tmp_path)
    days = sheet(tmp_path / "schedule.xlsx", "This week").Day
    assert 0 < (days == "Not placed").sum() == (results.schedule.due <= dt.date(2026, 1, 7)).sum() - 2


def test_a_run_without_a_plan_has_every_sheet(tmp_path):
    planned(frame("a 0 install")).write(tmp_path)
    opened = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    assert opened.sheetnames == SHEETS and opened["This week"]["A3"].value.startswith(
        "Nothing is scheduled from 1 Jan 2026"
    )
    assert sheet(tmp_path / "schedule.xlsx", "Policies").Advice.tolist() == ["No plan"]


def test_a_rerun_with_the_same_schedule_renews_the_other_sheets(tmp_path):
    for keys in ({}, {"currency": "$"}, {"currency": "$", "results": {"budget_years": 2}}):
        planned(renewals(), **QUICK | keys).write(tmp_path)
        budget = sheet(tmp_path / "schedule.xlsx", "Budget")
        assert ("Cost ($)" in budget, budget.Year.max()) == (bool(keys), 2 if "results" in keys else 5)


def test_long_tables_and_texts_and_control_characters(monkeypatch):
    monkeypatch.setattr(book, "EXCEL_ROWS", 5)
    monkeypatch.setattr(book, "_ROWS_AT_ONCE", 2)
    texts = ["bell\x07", "x" * 40_000, " padded ", "]]>", None, "\uffff", "a\rb"]
    columns = [SheetColumn("Text", pa.array(texts)), SheetColumn("Number", pa.array(range(7)), CellStyle.WHOLE)]
    data = book.workbook_file([CrewSheet("Long", "", columns)], dt.date(2026, 1, 1))
    first, second = openpyxl.load_workbook(io.BytesIO(data))
    assert second.title == "Long 2"
    rows = [*list(first.values)[1:], *list(second.values)[1:]]
    read = [text and openpyxl.utils.escape.unescape(text) for text, _ in rows]
    assert read == [text and text[:32_767] for text in texts] and [number for _, number in rows] == list(range(7))
