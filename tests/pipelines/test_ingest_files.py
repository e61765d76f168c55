"""Files as people save them."""

import datetime as dt
import gzip
import io
import json
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from maintopt import InputError
from maintopt.config.planfile import read_plan
from maintopt.ingest.read import readers
from tests.pipelines.logs import histories, read


@pytest.fixture
def csv(tmp_path):
    def write(text, name="log.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def rejected(log):
    return [(row["row"], row["kind"]) for row in log.account.rejected_rows]


def test_names_stay_text(csv, tmp_path):
    (tmp_path / "hive" / "fleet=007").mkdir(parents=True)
    pq.write_table(
        pa.table({"asset": ["000123", "NA"], "time": [5, 6], "event": ["failure"] * 2}),
        tmp_path / "hive/fleet=007/a.parquet",
    )
    (tmp_path / "hive" / "_SUCCESS").touch()
    text = csv("fleet,asset,time,event\n007,000123,5,failure\n007,NA,6,failure\n")
    for path in (text, tmp_path / "hive", tmp_path / "hive" / "*" / "*.parquet", (tmp_path / "hive").as_uri()):
        assert {name: fleet.assets for name, fleet in read(path).fleets.items()} == {"007": ("000123", "NA")}


def test_many_distinct_names_across_row_groups(tmp_path):
    log = pd.DataFrame(
        {"asset": [f"asset number {n % 700}" for n in range(1000)], "time": range(1, 1001), "event": "failure"}
    )
    log.loc[5, "asset"] = None
    log.to_parquet(tmp_path / "log.parquet", row_group_size=90, use_dictionary=False)
    fleet = read(tmp_path / "log.parquet").fleets["all"]
    assert (
        dict(zip(fleet.age, np.array(fleet.assets)[fleet.asset], strict=True))
        == log.dropna().set_index("time").asset.to_dict()
    )


def test_parquet_schemas_may_drift(tmp_path):
    zoned = pa.array([dt.datetime(2020, 1, 11, tzinfo=dt.UTC)], pa.timestamp("ns", "Europe/Berlin"))
    tables = [
        {"asset": [7], "time": [dt.date(2020, 1, 1)], "event": pa.array(["install"]).dictionary_encode()},
        {"asset": ["7"], "time": zoned, "event": ["failure"], "cost": [Decimal("12.50")]},
        {
            "Asset": [7.0],
            "time": ["2020-01-21"],
            "event": pa.array(["failure"], pa.large_string()),
            "cost": [3],
            "grade": [None],
        },
    ]
    for number, table in enumerate(tables):
        pq.write_table(pa.table(table), tmp_path / f"{number}.parquet")
    fleet = read(tmp_path).fleets["all"]
    assert (fleet.assets, fleet.age.tolist(), fleet.cost[1:].tolist()) == (("7",), [0, 10, 20], [12.5, 3])
    pq.write_table(pa.table({"asset": ["7"], "time": [30], "event": ["failure"]}), tmp_path / "3.parquet")
    with pytest.raises(InputError, match=r"0.parquet has dates and 3.parquet has ages"):
        read(tmp_path)


def times(csv, *values, header="time", **log):
    rows = "".join(f'a,"{value}",failure\n' for value in values)
    found = read(csv(f"asset,{header},event\n{rows}"), **log)
    return found.as_of, np.round(np.diff(found.fleets["all"].age), 4).tolist()


@pytest.mark.parametrize(
    "values",
    [
        ("03.04.2024", "13.04.2024"),
        ("04/03/2024", "04/13/2024"),
        ("3/4/24 2:00 PM", "13/4/24 14:00"),
        ("2024/04/03", "2024-4-13"),
        ("3-Apr-24", "April 13, 2024"),
        ("Wed, 3 April 2024", "13. Apr. 2024"),
        ("20240403", "20240413"),
        ("45385", "45395"),
        ("45385", "2024-04-13"),
        ("2024-04-03T00:00:00Z", "2024-04-13T02:00:00+02:00"),
    ],
)
def test_dates_in_the_usual_spellings(csv, values):
    assert times(csv, *values) == (dt.date(2024, 4, 13), [10])


def test_a_bare_year(csv):
    assert times(csv, 2007, 2009, header="Year") == (dt.date(2009, 1, 1), [730.5])


@pytest.mark.parametrize(
    ("values", "setting", "gap"),
    [
        (("03.04.2024", "04.04.2024"), {"date_order": "day-first"}, 1),
        (("04/06/16 14:00", "05/06/16 14:00"), {"date_order": "month-first"}, 30),
        (("24-03-01", "24-03-25"), {"date_order": "year-first"}, 24),
        (("2007", "2009"), {"time_format": "age"}, 2),
        (("2007", "2009"), {"time_format": "date"}, 730.5),
    ],
)
def test_what_fits_two_readings_asks_for_the_setting(csv, values, setting, gap):
    with pytest.raises(InputError, match=f"log.{next(iter(setting))}"):
        times(csv, *values)
    assert times(csv, *values, **setting)[1] == [gap]


def test_both_orders_in_one_column_are_refused_and_a_sibling_file_settles_a_doubt(csv, tmp_path):
    with pytest.raises(InputError, match='both "13/04/2024" and "04/14/2024"'):
        times(csv, "13/04/2024", "04/14/2024")
    csv("asset,time,event\na,03/04/2024,failure\n", "a.csv")
    csv("asset,time,event\na,13/04/2024,failure\n")
    assert read(tmp_path).fleets["all"].age.tolist() == [0, 10]


def test_zones_clock_changes_and_placeholders(csv):
    values = "2017/12/01 15:15:00+00", "2017-12-01 22:15", "2018-03-25 02:30", "9999-12-31", "00.00.0000"
    assert times(csv, *values, timezone="Europe/Berlin")[1] == [0.25, 113.1771]
    log = read(csv("asset,time,event\n" + "".join(f"a,{value},failure\n" for value in values)))
    assert rejected(log) == [(5, "no time"), (6, "no time")] and "log.timezone" in log.account.warnings()[0]


def test_shifted_and_broken_rows_are_rejected_by_line(csv):
    log = read(
        csv(
            "time,asset,text,event,cost\n"
            '1,a,"two\nlines",failure,5\n'
            "2,a,won,t swing,failure,5\n"
            "3,a,won,t swing,failure\n"
            '4,a,"3 inch pipe,failure,5\n'
            "5,a,fine,failure,5\n"
            '6,a,"also, fine",failure\n'
        )
    )
    assert rejected(log) == [(4, "columns shifted"), (5, "columns shifted"), (6, "columns shifted")]
    assert log.fleets["all"].age.tolist() == [1, 5, 6]
    assert json.loads(log.account.rejected_rows[1]["values"])["event"] == "t swing"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,50 €", "7"], [1234.5, 7]),
        (["$1,234.50", "1,234"], [1234.5, 1234]),
        (["1 234,5", "1.234"], [1234.5, 1234]),
        (["CHF 1'234.50", "1e3"], [1234.5, 1000]),
        (["4:30", "2 h"], [4.5, 2]),
        (["(12.00)", "n/a", "3.5"], [np.nan, np.nan, 3.5]),
    ],
)
def test_numbers_as_typed(csv, cells, expected):
    rows = "".join(f"a;{i + 1};failure;{cell}\n" for i, cell in enumerate(cells))
    assert read(csv(f"asset;time;event;cost\n{rows}")).fleets["all"].cost == pytest.approx(expected, nan_ok=True)


def test_a_doubtful_decimal_mark_asks_for_the_setting(csv):
    path = csv("asset;time;event;cost\na;1;failure;1.234\n")
    with pytest.raises(InputError, match=r"log\.decimal"):
        read(path)
    assert read(path, decimal=",").fleets["all"].cost.tolist() == [1234]


def test_other_code_pages(csv):
    text = "asset,time,event\n" + "".join(f"Насосная станция {i},5,failure\n" for i in range(9))
    log = read(csv(text, encoding="cp1251"))
    assert log.fleets["all"].assets[0] == "Насосная станция 0" and "log.encoding" in log.account.warnings()[0]
    assert read(csv("asset,time,event\nŁódź,5,failure\n", encoding="cp1250"), encoding="cp1250").fleets[
        "all"
    ].assets == ("Łódź",)


def clean_log(rng):
    rows = []
    for asset in ("0012", "Pümpe 2", "NA"):
        start = dt.datetime(2019, 1, 13) + dt.timedelta(days=int(rng.integers(9)))
        rows.append(("Gebläse", asset, start, "install", None, None))
        for step in range(1, 6):
            moment = start + dt.timedelta(days=70 * step, minutes=int(rng.integers(1440)))
            grade = int(rng.integers(1, 4)) if step % 2 else None
            rows.append(
                ("Gebläse", asset, moment, "inspection" if grade else "failure", grade, round(rng.uniform(5, 9000), 2))
            )
    return rows


HEADER = ["fleet", "asset", "time", "event", "grade", "cost"]
SPELLINGS = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%y %I:%M %p", "%d-%b-%Y %H:%M", "%Y/%m/%dT%H:%M", "serial"]


def as_saved(rng, rows):
    """The header and rows as text, in one random combination of habits."""
    pick = lambda *options: options[rng.integers(len(options))]  # noqa: E731
    case, pad, spelling, comma = (
        pick(str.lower, str.upper, str.title),
        pick("", " "),
        pick(*SPELLINGS),
        pick(True, False),
    )
    money, grade_form, apart = (
        pick("{:.2f}", "{:,.2f}", "€ {:,.2f}", "{:,.2f} EUR"),
        pick("{}", "{}.0"),
        pick(True, False),
    )
    mark = (lambda text: text.translate(str.maketrans(",.", ".,"))) if comma else str
    header = [
        pick("Fleet", "Asset class"),
        pick("asset", "Equipment"),
        "Date",
        pick("event", "Work_Type"),
        "grade",
        "cost",
    ]
    table = []
    for fleet, asset, moment, event, grade, cost in (rows[i] for i in rng.permutation(len(rows))):
        day = moment.replace(hour=0, minute=0) if apart else moment
        when = (
            mark(f"{(day - dt.datetime(1899, 12, 30)) / dt.timedelta(1):.8f}")
            if spelling == "serial"
            else day.strftime(spelling)
        )
        cells = [
            fleet,
            asset,
            when,
            case(event),
            mark(grade_form.format(grade)) if grade else "",
            mark(money.format(cost)) if cost else "",
        ]
        table.append([pad + cell + pad for cell in cells + [f"{moment:%H:%M}"] * apart])
    header = [pad + case(name) for name in header + ["Time"] * apart]
    table.insert(7, pick([], [""] * len(header), header))
    return [*pick([], [["Work orders, all sites"], []]), header, *table]


@pytest.mark.parametrize("seed", range(150))
def test_any_combination_of_forms_gives_the_same_histories(seed, tmp_path):
    rng = np.random.default_rng(seed)
    rows, path, kind = clean_log(rng), tmp_path / "log.dat", seed % 5
    clean = pd.DataFrame(rows, columns=HEADER)
    saved = as_saved(rng, rows)
    if kind == 0:
        book = openpyxl.Workbook()
        for row in [HEADER, *rows] if seed % 2 else saved:
            book.active.append(row)
        book.save(path)
    elif kind == 1 and seed % 2:
        clean.sample(frac=1, random_state=seed).astype({"event": "category"}).to_parquet(path, row_group_size=5)
    else:
        separator, ending = rng.choice([",", ";", "\t"]), rng.choice(["\n", "\r\n", "\r"])
        lines = [separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in saved]
        data = ending.join(lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
        path.write_bytes(gzip.compress(data) if kind == 2 else data)
    log = read(path, grades=[1, 2, 3])
    assert histories(log) == histories(read(table=clean, grades=[1, 2, 3]))
    assert (log.account.counts()["used"], log.account.counts()["rejected"]) == (len(rows), 0)


def test_a_workbook_with_two_tables_asks_for_the_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this export"])
    for title in ("Log", "Register"):
        book.create_sheet(title)
    for row in (["asset", "time", "event"], [12, dt.date(2020, 3, 1), "failure"]):
        book["Log"].append(row)
    for row in (["asset", "installed"], [12, dt.date(2020, 2, 1)]):
        book["Register"].append(row)
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"Log, Register.*log\.sheet"):
        read(path)
    fleet = read(path, sheet="log", assets=f"{path}#Register").fleets["all"]
    assert (fleet.assets, fleet.age.tolist()) == (("12",), [0, 29])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_plan_file_saved_by_notepad(csv, encoding):
    path = csv(
        'time_unit = "Days"\r\n[log]\r\npath = \'data\\log.csv\'\r\nfleet = "Gebläse"\r\n', "plan.toml", encoding
    )
    log = read_plan(path).log
    assert (log.fleet, log.path) == ("Gebläse", (str(path.parent / "data" / "log.csv"),))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[log]\npath = "C:\\Users\\log.csv"', "forward slashes"),
        ("[log]\npath = “log.csv”", "straight quotes"),
        ("a = " + "[" * 5000 + "]" * 5000, "nests tables"),
        ("[log]\ngrades = " + str(list(range(21))), "log.grades.*at most 20"),
        ("[log]\ngrades = [1, 2]\nfailed_grades = [2.0]", "repeats a label"),
        ('[log.events]\nfailure = ["A"]\nrepair = ["a"]', "under both failure and repair"),
        ("[schedule]\nhorizon = 1e9", "over 200 years"),
        ("[costs]\nfailure = -1", "costs.failure is -1"),
        ('[durations]\nfailure = { family = "lognormal", mu = 1 }', "durations.failure.sigma is missing"),
    ],
)
def test_a_faulty_plan_file_names_the_remedy(csv, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(csv(text, "plan.toml"))


def test_limits_refuse_clearly(csv, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="2,003 columns"):
        read(csv("asset,time,event" + ",x" * 2000))
    with pytest.raises(InputError, match="line 2 has a cell of over 32,767"):
        read(csv(f"asset,time,event,text\na,1,failure,{'x' * 40000}\n"))
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ALL1000000"] = "asset", "far"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="stray far cells"):
        read(tmp_path / "far.xlsx")
    monkeypatch.setattr(readers, "MAX_UNPACKED_BYTES", 10**6)
    (tmp_path / "bomb.csv.gz").write_bytes(gzip.compress(b"a" * 10**7))
    with pytest.raises(InputError, match="unpacks to over"):
        read(tmp_path / "bomb.csv.gz")


def test_damaged_files_are_named(tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("a.txt", "no workbook")
    damaged = {
        "a.parquet": b"PAR1 cut short",
        "a.xlsx": archive.getvalue(),
        "a.csv.gz": gzip.compress(b"x" * 99)[:-9],
        "a.csv": b"\1\0\0" * 9,
    }
    for name, data in damaged.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match=f"^{name} "):
            read(tmp_path / name)


def test_a_true_number_among_text_ignores_the_decimal_setting():
    log = pd.DataFrame(
        {"asset": [1.5, "b", "c"], "time": [1, 2, 3], "event": "failure", "cost": [1.234, "1.234", "tbc"]}
    )
    found = read(table=log, decimal=",")
    assert found.fleets["all"].cost == pytest.approx([1.234, 1234, np.nan], nan_ok=True)
    assert found.fleets["all"].assets[0] == "1.5" and 'row 3: "tbc"' in found.account.warnings()[0]


def test_a_stray_byte_in_utf8_is_named(tmp_path):
    (tmp_path / "log.csv").write_bytes(("asset,time,event\n" + "Gebläse,1,failure\n" * 9).encode() + b"\xe9,2,failure")
    with pytest.raises(InputError, match="line 11 is not utf-8"):
        read(tmp_path / "log.csv")
