"""What `init` makes of synthetic workbooks, and what `check` catches."""

import datetime as dt
import random
import tomllib
from pathlib import Path

import openpyxl
import pytest

import maintopt
from maintopt.cli.drafting.draft import draft_plan
from tests.pipelines.logs import renewals

FIELDS = ("asset", "time", "event", "grade", "downtime", "cost", "order")
HEADERS = [
    "Equip No|Date Completed|Job Type|Condition Found|Downtime (hrs)|Total Cost|WO #",
    "UNIT_NBR|INCIDENT_DATE|ACTIVITY|COND_RATING|OUTAGE_MINS|AMOUNT_USD|TICKET_ID",
    "machine_code|actual_finish|maint_class|health|time_lost|spend|job_ref",
    "Anlage|Erledigt am|Auftragsart|Zustand|Stillstand [Std]|Istkosten|Auftragsnr.",
    "Équipement|Date d'intervention|Nature|État|Durée d'arrêt|Coût|N° OT",
    "Rego|When|What was done|As found|Days off road|Invoice $|Docket",
    "EQPID|CLSDT|WKTYP|CNDSCORE|DWNHRS|ACTCST|WONBR",
    "Pump|Attended|Reason for visit|Wear|Hours stopped|Value|Call no.",
    "Which one|Logged|Code|Looks|Duration|£|Sheet no",
]
OTHERS = {
    "Priority": lambda rng, n: rng.randint(1, 4),
    "Status": lambda rng, n: rng.choice(["Closed", "Closed", "Open"]),
    "Due Date": lambda rng, n: dt.date(2021, 1, 1) + dt.timedelta(7 * n),
    "Technician": lambda rng, n: f"T{rng.randrange(9):02}",
    "Labour Hours": lambda rng, n: rng.randrange(40) / 2,
    "Cost Centre": lambda rng, n: rng.choice([4100, 4200, 4300]),
    "Estimated Cost": lambda rng, n: rng.randrange(9000),
    "Description": lambda rng, n: rng.choice(["Replaced the seal after a leak", "Routine check, nothing to report"]),
    "Equipment Description": lambda rng, n: f"Feed water pump {n % 15}",
    "Failure Code": lambda rng, n: rng.choice(["LEAK", "VIB", "HOT", ""]),
    "PO Number": lambda rng, n: 4500001000 + n,
}


def workbook(path, headers, seed, titles=("Sheet2",)):
    """A sheet of notes, a register that is longer than the log, a summary, and the log under a title."""
    rng, book = random.Random(seed), openpyxl.Workbook()
    name = rng.choice(["P-{:03}".format, lambda n: 10002300 + n, "Pump {}".format])
    codes = rng.choice([["BD", "PM", "INSP"], ["Corrective", "Preventive", "Inspection"], ["ZM01", "ZM02", "ZM03"]])
    grades = rng.choice([["Good", "Fair", "Poor"], [1, 2, 3, 4], ["A", "B", "C"]])
    book.active.append(["Exported from the CMMS"])
    register, summary = book.create_sheet("Sheet1"), book.create_sheet("By month")
    register.append(["Asset ID", "Asset Type", "Install Date", "Condition", "Purchase Cost"])
    summary.append(["Date", "Downtime", "Cost"])
    for n in range(150):
        register.append([name(n), "pump", dt.date(2010, 1, 1) + dt.timedelta(n), rng.choice(grades), 9000 + n])
        summary.append([dt.date(2010 + n // 12, n % 12 + 1, 1), n, 100 * n])
    order = rng.sample(range(len(headers) + len(OTHERS)), len(headers) + len(OTHERS))
    for title in titles:
        log = book.create_sheet(title)
        log.append(["Maintenance history"])
        log.append([[*headers, *OTHERS][i] for i in order])
        for n in range(120):
            kind = rng.randrange(3)
            cells = [
                name(rng.randrange(15)),
                dt.date(2021, 1, 1) + dt.timedelta(7 * n + rng.randrange(5)),
                codes[kind],
                rng.choice(grades) if kind == 2 else None,
                rng.randrange(1, 200) / 4 if kind == 0 else None,
                rng.randrange(5000, 900000) / 100,
                f"WO-{7000 + n}" if seed % 2 else 400100 + n,
                *(make(rng, n) for make in OTHERS.values()),
            ]
            log.append([cells[i] for i in order])
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def drafted(path):
    return tomllib.loads(draft_plan(str(path), path.parent))["log"]


@pytest.mark.parametrize(("seed", "headers"), list(enumerate(HEADERS)))
def test_the_sheet_and_the_columns_are_found(tmp_path, seed, headers):
    log = drafted(workbook(tmp_path, headers.split("|"), seed))
    assert (log["sheet"], log["columns"]) == ("Sheet2", dict(zip(FIELDS, headers.split("|"), strict=True)))


def test_a_sheet_a_year_and_the_register_are_read(tmp_path):
    path = workbook(tmp_path, HEADERS[0].split("|"), 0, titles=("2023", "2024", "Backlog"))
    log = drafted(path)
    assert (log["sheet"], log["assets"]) == (["2023", "2024"], "book.xlsx#Sheet1")
    assert log["asset_columns"] == {
        "asset": "Asset ID",
        "fleet": "Asset Type",
        "installed": "Install Date",
        "retired": [],
    }
    (tmp_path / "plan.toml").write_text(draft_plan(str(path), tmp_path).replace("[log]", '[log]\nevent = "failure"'))
    assert len(maintopt.read_log(tmp_path / "plan.toml").fleets["pump"].assets) == 150


def test_costs_in_parts_a_time_of_day_and_a_band_above_the_header(tmp_path):
    rows = "".join(f"M{n % 3},2024-01-{n + 1:02},08:{n:02},Repair,2,{100 + n},{30 * n}\n" for n in range(20))
    header = "Where,When,When,What,What,,\nM/C,Day,At,Action,Labour hrs,Labour,Parts cost\n"
    (tmp_path / "log.csv").write_text(header + rows)
    columns = {"asset": "M/C", "time": ["Day", "At"], "event": "Action", "cost": ["Labour", "Parts cost"]}
    assert drafted(tmp_path / "log.csv")["columns"] == columns


def log_with(path, **columns):
    """Sixty breakdowns of twelve assets; each further column is a function of the row's number."""
    first = {"Date": lambda n: dt.date(2021, 1, 1) + dt.timedelta(9 * n), "Job Type": lambda n: "Breakdown"}
    columns = first | columns
    rows = [columns, *([str(cell(n)) for cell in columns.values()] for n in range(60))]
    (path / "log.csv").write_text("\n".join(",".join(row) for row in rows))
    return path / "log.csv"


def unit(n):
    return f"U-{n % 12}"


@pytest.mark.parametrize(
    ("header", "groups", "is_fleet"),
    [
        *((header, 3, True) for header in ("Make/Model", "Platform", "Class", "OEM", "Baureihe")),
        ("Model", 5, False),  # changes within an asset
        ("Model", 12, False),  # one for each asset
        ("Depot", 3, False),
        ("Risk Category", 3, False),
    ],
)
def test_a_design_that_groups_the_assets_is_their_fleet(tmp_path, header, groups, is_fleet):
    log = drafted(log_with(tmp_path, Asset=unit, **{header: lambda n: f"Mark {'ABCDEFGHIJKL'[n % groups]}"}))
    assert log["columns"].get("fleet") == (header if is_fleet else None)


@pytest.mark.parametrize("header", ["Control #", "Inventory No", "ECN", "Barcode", "Inventarnummer"])
def test_the_sites_own_number_goes_before_the_serial_number(tmp_path, header):
    log = drafted(log_with(tmp_path, **{"Serial No": lambda n: f"SN{n % 12}X", header: unit}))
    assert log["columns"]["asset"] == header


@pytest.mark.parametrize(
    ("total", "cost"),
    [(lambda n: 140 + 3 * n, "Job Total"), (lambda n: 1 + n % 7, ["Labour £", "Parts £"])],
)
def test_a_total_that_holds_the_parts_goes_before_them(tmp_path, total, cost):
    costs = {"Labour £": lambda n: 100 + n, "Parts £": lambda n: 2 * n, "Job Total": total}
    assert drafted(log_with(tmp_path, Asset=unit, **costs))["columns"]["cost"] == cost


@pytest.mark.parametrize("grades", [["Excellent", "Good", "Fair", "Poor", "Very Poor"], ["Green", "Amber"], [1, 2, 10]])
def test_grades_are_offered_best_first(tmp_path, grades):
    path = log_with(tmp_path, Asset=unit, Condition=lambda n: grades[-n % len(grades)])
    text = draft_plan(str(path), tmp_path).replace("# grades =", "grades =")
    assert tomllib.loads(text)["log"]["grades"] == grades


@pytest.mark.parametrize(
    ("more", "code"),
    [("", 2), ("task_hours = { inspection = 1 }", 2), ("task_hours = { replacement = 4 }", 0)],
)
def test_check_catches_missing_task_hours(cli, more, code):
    renewals().to_csv("log.csv", index=False)
    costs = "[costs]\nfailure = 9000\nreplacement = 1000"
    Path("plan.toml").write_text(f'[log]\npath = "log.csv"\n{costs}\n[schedule]\ncrew_hours_per_day = 8\n{more}')
    found, _, errors = cli("check", "plan.toml")
    assert (found, "add replacement to schedule.task_hours" in errors) == (code, bool(code))


@pytest.mark.parametrize(
    ("cost", "currency"), [("Cost (£)", "£"), ("Cost EUR", "EUR"), ("Cost (R$)", "R$"), ("Total Cost", None)]
)
def test_the_currency_comes_from_the_costs_header(tmp_path, cost, currency):
    path = workbook(tmp_path, HEADERS[0].replace("Total Cost", cost).split("|"), 0)
    assert tomllib.loads(draft_plan(str(path), tmp_path)).get("currency") == currency


def test_the_draft_offers_the_logs_own_attributes_fleets_and_installations(tmp_path):
    columns = {"Class": lambda n: ["Extract fan", "Pump"][n % 2], "Area": lambda n: f"Hall {n % 4}"}
    columns |= {"Fitter": lambda n: "ABCDE"[n % 5], "Job Type": lambda n: "Commissioning" if n < 12 else "Breakdown"}
    draft = draft_plan(str(log_with(tmp_path, Asset=unit, **columns)), tmp_path)
    for offer in ("attributes", "[fleets", "failure = 60000"):
        draft = draft.replace(f"# {offer}", offer)
    draft = draft.replace("install = []", 'install = ["Commissioning"]').replace(
        "failure = []", 'failure = ["Breakdown"]'
    )
    (tmp_path / "plan.toml").write_text(draft)
    plan = tomllib.loads(draft)
    assert plan["log"]["attributes"] == ["Area"] and plan["fleets"] == {"Extract fan": {"costs": {"failure": 60000}}}
    assert maintopt.read_log(tmp_path / "plan.toml").fleets["Pump"].event_counts() == {"install": 6, "failure": 24}


def test_check_shows_a_reason_for_rejecting_rows_once(cli, tmp_path):
    log_with(tmp_path, Asset=unit, **{"Job Type": lambda n: "BD" if n < 50 else "PM"})
    assert cli("init", "log.csv")[0] == 0
    code, out, _ = cli("check", "plan.toml")
    assert code == 2 and out.count('"BD" is not mapped') == out.count('"PM" is not mapped') == 1


def test_the_list_of_commands_cuts_none_short(cli):
    assert "...\n" not in cli("--help")[1].partition("Commands:")[2]


def test_the_offered_attributes_and_nightly_table_can_be_taken_up(tmp_path):
    draft = draft_plan(str(workbook(tmp_path, HEADERS[0].split("|"), 0)), tmp_path)
    assert '"Sheet1"' not in next(line for line in draft.splitlines() if line.startswith("sheet ="))
    for offer in ("attributes", "[nightly]", "freeze_days"):
        draft = draft.replace(f"# {offer}", offer)
    plan = tomllib.loads(draft)
    assert plan["log"]["attributes"] == ["Condition", "Purchase Cost"] and plan["nightly"] == {"freeze_days": 14}
