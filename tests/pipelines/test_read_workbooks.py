"""Merged cells, formulas, date systems and sizes, in each format of workbook."""

import datetime as dt
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter

import maintopt
from maintopt import InputError
from maintopt.ingest.read.workbooks.binary import scan_xls
from tests.pipelines.logs import read

HEADER = ["asset", "time", "event", "cost"]


def xlsx(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(path / "log.xlsx")
    return path / "log.xlsx"


def packed(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return path


def ods_cell(value, more=""):
    if isinstance(value, str):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def ods_row(*cells, repeated=1):
    inner = "".join(cell if str(cell).startswith("<") else ods_cell(cell) for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{repeated}">{inner}</table:table-row>'


def ods(path, *rows):
    content = (
        "<office:document-content><office:body><office:spreadsheet>"
        f'<table:table table:name="Log">{ods_row(*HEADER)}{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return packed(path / "log.ods", {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xlsb(path, rows, merged=(), from_1904=False):
    """`rows` has the cells by row number."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for row, cells in rows.items():
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        for column, value in cells:
            kind, body = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
            sheet += record(kind, struct.pack("<II", column, 0) + body)
    sheet += record(146) + b"".join(record(176, struct.pack("<4I", *area)) for area in merged) + record(130)
    book = record(131) + record(153, struct.pack("<II", from_1904, 0) + text("")) + record(143)
    book += record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Log")) + record(144) + record(132)
    relations = '<Relationships><Relationship Id="rId1" Type="worksheet" Target="{}"/></Relationships>'
    members = {
        "_rels/.rels": relations.format("xl/workbook.bin").replace(
            "worksheet", "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
        ),
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": relations.format("worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet,
    }
    return packed(path / "log.xlsb", members)


def test_a_merged_cost_is_spent_once(tmp_path):
    rows = [HEADER, ["a", 5, "inspection", 300], [None, None, "replacement"], [None, 9, "failure", 70]]
    fleet = read(xlsx(tmp_path, rows, ["A2:A4", "B2:B3", "D2:D3"])).fleets["all"]
    assert fleet.event_counts() == {"failure": 1, "inspection": 1, "replacement": 1} and np.nansum(fleet.cost) == 370


def test_the_lines_of_a_merged_record_are_one_event(tmp_path):
    rows = [[*HEADER, "part"], ["a", 5, "failure", 300, "seal"], [None, None, None, 20, "oil"], ["b", 6, "failure", 1]]
    log = read(xlsx(tmp_path, rows, ["A2:A3", "B2:B3", "C2:C3"]))
    assert log.fleets["all"].cost.tolist() == [320, 1] and log.account.counts()["merged"] == 1


def test_a_header_in_two_tiers(tmp_path):
    rows = [HEADER, [None, None, None, "Labour", "Parts"], ["a", 5, "failure", 300, 20]]
    path = xlsx(tmp_path, rows, ["A1:A2", "B1:B2", "C1:C2", "D1:E1"])
    log = read(path, columns={"cost": ["Labour", "Parts"]})
    assert log.fleets["all"].cost.tolist() == [320] and log.account.counts()["in"] == 1


def test_merged_cells_in_ods_and_xlsb(tmp_path):
    first = ods_row(ods_cell("a", 'table:number-rows-spanned="2"'), 5, "failure")
    padding = ods_row('<table:table-cell table:number-columns-repeated="1024"/>', repeated=1_000_000)
    rows = {0: enumerate(HEADER), 1: enumerate(["a", 5, "failure"]), 2: [(1, 8), (2, "failure")]}
    for path in (
        ods(tmp_path, first, ods_row("<table:covered-table-cell/>", 8, "failure"), padding),
        xlsb(tmp_path, rows, merged=[(1, 2, 0, 0)]),
    ):
        fleet = read(path).fleets["all"]
        assert (fleet.assets, fleet.age.tolist()) == (("a",), [5, 8])


def test_formulas_without_results(tmp_path):
    path = xlsx(tmp_path, [HEADER, ["a", 5, "failure", "=1+2"], ["a", 6, "failure", "=3+4"]])
    with pytest.raises(InputError, match=r"never recalculated, so 2 formulas.*D2 is =1\+2"):
        read(path)
    log = maintopt.read_log({"log": {"path": path}, "costs": {"failure": 9, "replacement": 1}})
    assert "never recalculated" in log.account.warnings()[0]


def test_a_result_of_zero_among_others_is_a_result(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for row, result in enumerate([0, 7], start=1):
            sheet.write_row(row, 0, ["a", row, "failure"])
            sheet.write_formula(row, 3, "=E1", None, result)
    log = read(tmp_path / "log.xlsx")
    assert log.fleets["all"].cost.tolist() == [0, 7] and log.account.warnings() == []


def test_serials_from_1904(tmp_path):
    serial = (dt.date(2024, 4, 13) - dt.date(1904, 1, 1)).days
    with xlsxwriter.Workbook(tmp_path / "log.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([HEADER, ["a", dt.date(2024, 4, 3), "failure"], ["a", serial, "failure"]]):
            sheet.write_row(row, 0, cells, book.add_format({"num_format": "yyyy-mm-dd"}) if row == 1 else None)
    assert np.diff(read(tmp_path / "log.xlsx").fleets["all"].age).tolist() == [10]
    path = xlsb(tmp_path, {0: enumerate(HEADER), 1: enumerate(["a", serial, "failure"])}, from_1904=True)
    assert read(path).as_of == dt.date(2024, 4, 13)
    start = bytes(512) + struct.pack("<4H", 0x809, 16, 0x600, 5) + bytes(12)
    assert [scan_xls(start + struct.pack("<3H", 0x22, 2, flag)).dates_from_1904 for flag in (0, 1)] == [False, True]


def test_a_far_cell_is_refused_in_every_format(tmp_path):
    gap = ods_row("<table:table-cell/>", repeated=1_000_000)
    far = ods_row('<table:table-cell table:number-columns-repeated="900"/>', "far")
    with zipfile.ZipFile(xlsx(tmp_path, [HEADER])) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    row = b'<row r="1000000">' + b"<c/>" * 900 + b"<c><v>1</v></c></row></sheetData>"
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(b"</sheetData>", row)
    for path in (
        ods(tmp_path, gap, far),
        xlsb(tmp_path, {0: enumerate(HEADER), 1_000_000: [(900, "far")]}),
        packed(tmp_path / "without-addresses.xlsx", members),
    ):
        with pytest.raises(InputError, match="stray far cells"):
            read(path)
    with pytest.raises(InputError, match="cell of over 32,767"):
        read(ods(tmp_path, ods_row(ods_cell('a<text:s text:c="2000000000"/>'))))
    with pytest.raises(InputError, match="cell of over 32,767"):
        read(packed(tmp_path / "long.xlsx", members | {"xl/sharedStrings.xml": b"<sst><si><t>" + b"x" * 10**7}))
