"""Damages sample logs and plan files at random. Reading one may raise an InputError, and must not hang.

python -m tests.fuzz [SECONDS [FIRST_SEED]]
"""

import faulthandler
import gzip
import io
import itertools
import random
import re
import shutil
import sqlite3
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import deltalake
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import maintopt
from maintopt.cli.drafting.draft import draft_plan
from maintopt.config.planfile import read_plan
from maintopt_core import Registry
from tests.pipelines import test_read_workbooks as workbooks

SAMPLES = Path(__file__).parent.parent / "data-samples"
HANG = 30  # seconds
WORDS = """nan inf -inf -1 0 1e400 1e-320 99999999999999999999 true [] {} [[1]] '' 9999-12-31 0001-01-01 31.02.2020
2020-01-01T25:00+99:99 24:00 1,234 45000 2007 install retire start end failure replacement reading"""
TOKENS = [*"\"',;\t\n\r\0\\[]{}=#.-/:é漢\ufeff²", *WORDS.split()]
GRADED_PLAN = b"""[log]
grades = [[1, "good"], 2, 3]
failed_grades = [4]
age_by = "meter"
merge_failures_within = 2
observed_from = 2015-01-01
timezone = "Europe/Berlin"
max_rejected = 1
implied_grades = { repair = 2 }
columns = { asset = ["fleet", "asset"], time = "time" }
"""
REPORT_PLAN = b"""[log]
fill_down = ["asset"]
max_rejected = 1
columns = { cost = ["Labour", "Parts"] }
"""
REPORT = b"""Equipment;"Date\r\ndone";event;downtime;Unit;Labour;Parts
P1;13.01.2020;failure;1h 30m;;1.200,50;30
;14.02.2021 08:00;failure;240;MIN;;7,5
P2;15.03.2022;failure;2 days 04:00;H;80;
"""


def corpus(folder):
    """Pairs of a plan file and a log, which is a file's bytes, or for a folder the bytes by path."""
    log = pd.read_parquet(SAMPLES / "plant" / "log.parquet").iloc[::40]
    log = log.assign(meter=range(len(log)), order=[n // 2 for n in range(len(log))], finish=log.time)
    workbook = io.BytesIO()
    log.to_excel(workbook, index=False)
    text = log.to_csv(index=False)
    forms = [
        text.encode(),
        text.encode("utf-16"),
        gzip.compress(text.encode()),
        log.to_parquet(compression=None),
        workbook.getvalue(),
        *lake_forms(log, folder),
    ]
    pairs = [(GRADED_PLAN, form) for form in forms] + [((SAMPLES / "plant" / "plan.toml").read_bytes(), forms[0])]
    pairs += other_pairs(log, folder)
    for name, file in (
        ("sap-export", "orders.csv"),
        ("maximo-export", "workorders.csv"),
        ("valve-seats", "log.parquet"),
    ):
        pairs.append(((SAMPLES / name / "plan.toml").read_bytes(), (SAMPLES / name / file).read_bytes()))
    return pairs


def lake_forms(log, folder):
    """Parquet with a struct, INT96 dates, row groups and checksums; and a Delta table with a deleted file."""
    table = pa.Table.from_pandas(log.assign(work=[{"cost": n, "by": {"name": "a"}} for n in range(len(log))]))
    options = {"use_deprecated_int96_timestamps": True, "row_group_size": 20, "write_page_checksum": True}
    pq.write_table(table, folder / "nested", **options)
    deltalake.write_deltalake(delta := folder / "delta", log, partition_by=["fleet"])
    deltalake.DeltaTable(delta).delete("meter < 3")
    files = {path.relative_to(delta): path.read_bytes() for path in sorted(delta.rglob("*")) if path.is_file()}
    return [(folder / "nested").read_bytes(), files]


def other_pairs(log, folder):
    """A database, each format of workbook with merged cells, and a report with gaps and units."""
    connection = sqlite3.connect(":memory:")
    log.to_sql("orders", connection, index=False)
    database = connection.serialize()
    connection.close()
    header, spanning = workbooks.HEADER, workbooks.ods_cell("a", 'table:number-rows-spanned="2"')
    books = [
        workbooks.xlsx(folder, [header, ["a", 5, "failure", 3], [None, 6, "failure", "=D2+1"]], ["A2:A3"]),
        workbooks.ods(folder, workbooks.ods_row(spanning, 5, "failure"), workbooks.ods_row("", 6, "failure")),
        workbooks.xlsb(folder, {0: enumerate(header), 1: enumerate(["a", 5, "failure"])}, [(1, 2, 0, 0)]),
    ]
    return [
        (GRADED_PLAN + b'query = "select * from orders"', database),
        (REPORT_PLAN, REPORT),
        *((b"[log]\nmax_rejected = 1", book.read_bytes()) for book in books),
    ]


def damaged_footer(data, rng):
    """Bytes changed in place, so that the footer's length still holds and it is parsed."""
    changed, length = bytearray(data), int.from_bytes(data[-8:-4], "little")
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = len(data) - 9 - rng.randrange(length)
        changed[at] = rng.choice([rng.randrange(256), changed[at] ^ 1 << rng.randrange(8)])
    return bytes(changed)


def write(path, data):
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)
    for name, content in data.items() if isinstance(data, dict) else [("", data)]:
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_bytes(content)


def damaged(data, rng):
    if isinstance(data, dict):
        victim = rng.choice(list(data))
        return data | {victim: damaged(data[victim], rng)}
    if data.startswith(b"PAR1") and rng.random() < 0.7:
        return damaged_footer(data, rng)
    if data.startswith(b"PK") and rng.random() < 0.8:  # inside the archive, or its checksums would catch everything
        packed = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(packed, "w") as target:
            for name in source.namelist():
                hit = rng.random() < (0.8 if "sheet1" in name or name == "content.xml" else 0.1)
                target.writestr(name, damaged(source.read(name), rng) if hit else source.read(name))
        return packed.getvalue()
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        at, token = rng.randrange(len(data) + 1), rng.choice(TOKENS).encode()
        words = list(re.finditer(rb"[\w.:/-]+", data[:20000]))
        word = rng.choice(words) if words else re.match(b"", data)
        data = rng.choice(
            [
                data[:at] + token + data[at:],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at] + data[at + rng.randrange(60) :],
                data[:at] + data[at : at + 80] * rng.choice([2, 200]) + data[at:],
                data[:at] if rng.random() < 0.2 else data,
                *[data[: word.start()] + token + data[word.end() :]] * 4,
            ]
        )
    return data


def main(seconds=600, first_seed=0):
    warnings.simplefilter("error")
    faulthandler.enable()
    registry, faults, end = Registry.installed(), {}, time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as name:
        pairs = corpus(folder := Path(name))
        for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count(first_seed)):
            rng = random.Random(seed)
            plan, log = rng.choice(pairs)
            files = {
                "plan.toml": plan,
                "log": log,
                "equipment.csv": (SAMPLES / "sap-export" / "equipment.csv").read_bytes(),
            }
            victim = rng.choice(
                ["plan.toml", "log", "log", "log", "equipment.csv" if b"equipment" in plan else "plan.toml"]
            )
            for file, data in (files | {victim: damaged(files[victim], rng)}).items():
                write(folder / file, data)
            (folder / "seed").write_text(str(seed))  # a crash leaves the folder behind
            faulthandler.dump_traceback_later(HANG, exit=True)
            try:
                if seed % 5 == 0:
                    (folder / "draft.toml").write_text(
                        draft_plan(str(folder / "log"), folder, registry=registry), encoding="utf-8"
                    )
                    read_plan(folder / "draft.toml")
                maintopt.read_log(folder / "plan.toml", folder / "log", plugins=registry)
            except maintopt.InputError as error:
                if "draft.toml" in str(error):
                    faults.setdefault("draft", f"seed {seed}: {error}")
            except Exception as error:
                faults.setdefault(
                    traceback.extract_tb(error.__traceback__)[-1][:2], f"seed {seed}: {traceback.format_exc(-3)}"
                )
        faulthandler.cancel_dump_traceback_later()
    print(*faults.values(), f"{seed - first_seed + 1:,} inputs, {len(faults)} distinct faults", sep="\n")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
