"""Folders, partitions and Parquet files as lakes leave them."""

import os
import random
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import maintopt
from maintopt import InputError
from tests.pipelines.logs import COSTS, read, renewals


def part(path, asset="a", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"asset": [asset], "time": [5], "event": ["failure"]}), path, **options)
    return path


def assets(log):
    return {name: fleet.assets for name, fleet in log.fleets.items()}


def test_links_and_files_without_an_extension_are_read(tmp_path):
    part(tmp_path / "log/fleet=a/000000_0")
    part(tmp_path / "log/fleet=b/20240101_000000_00001_abcde_bucket-00000")
    (tmp_path / "log/fleet=c").symlink_to(part(tmp_path / "elsewhere/0.parquet").parent)
    (tmp_path / "log/again").symlink_to(tmp_path / "log")
    (tmp_path / "log/README").write_text("An export")
    log = read(tmp_path / "log")
    assert list(log.fleets) == ["a", "b", "c"] and log.account.counts()["in"] == 3 and not log.account.warnings()


def test_what_cant_be_read_is_never_skipped_in_silence(tmp_path, monkeypatch):
    part(tmp_path / "fleet=a/0.parquet")
    (tmp_path / "fleet=a/1.orc").write_bytes(b"ORC")
    assert "fleet=a/1.orc was not read" in read(tmp_path).account.warnings()[0]
    (tmp_path / "fleet=b").symlink_to(tmp_path / "unmounted")
    with pytest.raises(InputError, match="fleet=b is a link to something that isn't there"):
        read(tmp_path)
    (tmp_path / "unmounted").mkdir()
    scandir = os.scandir

    def closed(folder):  # the tests may run as root, to whom no folder is closed
        if "unmounted" in str(folder):
            raise PermissionError(13, "Permission denied", str(folder))
        return scandir(folder)

    monkeypatch.setattr(os, "scandir", closed)
    with pytest.raises(InputError, match=r"Permission denied.*unmounted"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("path", "fleet"),
    [("log", "all"), ("0.parquet", "all"), ("fleet=b", "b"), ("fleet=b/*.parquet", "b"), ("fleet=b/0.parquet", "b")],
)
def test_only_the_folders_that_are_named_are_columns(tmp_path, path, fleet):
    project = tmp_path / "Plant [2025]" / "fleet=project"
    for name in ("log/0.parquet", "0.parquet", "fleet=b/0.parquet"):
        part(project / name)
    (project / "plan.toml").write_text(f'[log]\npath = "{path}"')
    assert list(maintopt.read_log(project / "plan.toml").fleets) == [fleet]
    assert list(read(project / "log").fleets) == ["all"]


def test_globs(tmp_path):
    for name in ("2023/a", "2024/b", "2024/old/c"):
        part(tmp_path / f"{name}.parquet", name[-1])
    for pattern, expected in {"*/*.parquet": "ab", "**/*.parquet": "abc", "202[4]": "bc", "202?/a*": "a"}.items():
        assert assets(read(tmp_path / pattern)) == {"all": tuple(expected)}
    assert read([tmp_path, tmp_path / "2024"]).account.counts()["in"] == 3


def test_results_may_lie_in_the_log_folder(tmp_path):
    renewals().to_parquet(tmp_path / "log.parquet")
    plan = {"log": {"path": tmp_path}, "costs": COSTS, "results": {"report": False}}
    first = maintopt.plan(plan, workers=1)
    first.write(tmp_path / "out")
    assert maintopt.read_log(plan).account.counts() == first.run["rows"]


@pytest.mark.parametrize(
    ("mark", "kind"),
    [("metadata/v1.metadata.json", "an Iceberg"), (".hoodie/hoodie.properties", "a Hudi"), ("_delta_log/0", "a Delta")],
)
def test_a_table_is_never_read_as_its_files(tmp_path, mark, kind):
    part(tmp_path / "orders/data/0.parquet")
    (tmp_path / "orders" / mark).parent.mkdir()
    (tmp_path / "orders" / mark).touch()
    for path in ("", "orders/data", "orders/**/*.parquet", *["orders"] * (kind != "a Delta")):
        with pytest.raises(InputError, match=f"orders is {kind} table"):
            read(tmp_path / path)


def test_fields_of_structs(tmp_path):
    rows = [
        {"asset": {"site": "x", "key": {"id": "a"}}, "time": 5, "event": "failure", "work": {"cost": 7, "lines": [1]}},
        {"asset": None, "time": 6, "event": "failure", "work": None},
    ]
    pq.write_table(table := pa.Table.from_pylist(rows), tmp_path / "log.parquet")
    columns = {"asset": ["asset.site", "asset.key.id"], "cost": "work.cost"}
    for log in (read(tmp_path, columns=columns), read(table=table, columns=columns)):
        assert assets(log) == {"all": ("x/a",)} and log.fleets["all"].cost.tolist() == [7]
        assert [row["kind"] for row in log.account.rejected_rows] == ["no asset"]


def test_page_checksums_are_verified(tmp_path):
    path = part(tmp_path / "log.parquet", "pump-1", compression=None, write_page_checksum=True)
    path.write_bytes(path.read_bytes().replace(b"pump-1", b"pump-2", 1))
    with pytest.raises(InputError, match=r"not a whole Parquet file.*CRC"):
        read(path)


def test_a_damaged_footer_never_ends_the_process(tmp_path):
    data, rng = part(tmp_path / "log").read_bytes(), random.Random(0)
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    for number in range(300):
        at = rng.randrange(footer, footer + 400)
        (tmp_path / f"{number}.parquet").write_bytes(data[:at] + rng.randbytes(1) + data[at + 1 :])
    code = """
import contextlib, glob, maintopt, maintopt_core
for path in glob.glob("*.parquet"):
    with contextlib.suppress(maintopt.InputError):
        maintopt.read_log({"log": {"path": path}}, plugins=maintopt_core.Registry())
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the address space, as only Linux does")
def test_a_small_csv_is_read_under_a_cap_of_2_gb(samples):
    command = ["sh", "-c", 'ulimit -v 2000000; exec "$@"', "sh", sys.executable, "-m", "maintopt", "check"]
    done = subprocess.run([*command, samples / "sap-export" / "plan.toml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
