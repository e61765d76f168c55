"""Publishing replaces everything or leaves the last results whole, whatever happens and whoever shares the folder."""

import errno
import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import maintopt
from maintopt.publish import lock, swap
from maintopt.publish.folder import publish
from tests.pipelines.logs import COSTS, planned, renewals

RELEASED = Path(__file__).parent / "results-v1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and resource limits")
as_root = pytest.mark.skipif(sys.platform == "win32" or os.getuid() != 0, reason="only root can act as two users")
PUBLISHER = """
import errno, os, resource, signal, sys
from pathlib import Path
import maintopt
from maintopt.publish import swap
from maintopt.publish.folder import publish

source, folder, mode = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
files = {path.name: path.read_bytes() for path in source.iterdir() if path.name[0] != "."}
manifest = files.pop("run.json")
if mode == "often":
    for _ in range(8):
        publish(folder, files, manifest)
elif mode == "small":
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
    publish(folder, files, manifest)
elif mode == "read":
    maintopt.read_results(source)  # loads the modules, which the other user may not be able to
    os.setuid(60002)
    print("reading", flush=True)
    print(maintopt.read_results(folder).run["as_of"])
else:  # for each line read, a child that meets with trouble at its nth change to the disk
    swap._HAS_LINKS = mode == "links"
    for line in sys.stdin:
        trouble, left, user = line.split()[0], *map(int, line.split()[1:])
        if not os.fork():
            def count(event, details):
                global left
                changes = ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link", "os.symlink")
                if event in changes or (event == "open" and "w" in str(details[1])):
                    left -= 1
                    if left == -1 and trouble == "kill":
                        os.kill(os.getpid(), signal.SIGKILL)
                    if left == -1 or (left < 0 and trouble == "outage"):
                        raise OSError(errno.EIO, "Input/output error")
            if user:
                os.setgroups([60000]), os.setgid(user), os.setuid(user), os.umask(0o022)
            sys.addaudithook(count)
            try:
                publish(folder, files, manifest)
            except maintopt.InputError:
                os._exit(2)
            os._exit(0 if left < 0 else 10)
        print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""
UNTROUBLED = 10
OLD = {"changed.csv": b"old", "same.csv": b"same", "gone.csv": b"old"}
NEW = {"changed.csv": b"new", "same.csv": b"same", "added.csv": b"new"}


@pytest.fixture(scope="module")
def old():
    return planned(renewals(), results={"report": False})


@pytest.fixture(scope="module")
def new():
    return planned(renewals(seed=1), results={"report": False})


@pytest.fixture
def tmp_path():
    """In memory where that can be had, since these tests publish hundreds of times."""
    with tempfile.TemporaryDirectory(dir="/dev/shm" if os.access("/dev/shm", os.W_OK) else None) as name:
        yield Path(name)


@pytest.fixture
def shared(tmp_path):
    """A folder that two users of one group can reach and write to."""
    (folder := tmp_path / ".shared").mkdir()
    os.chown(folder, 0, 60000)
    tmp_path.chmod(0o755)
    folder.chmod(0o775)
    return folder


def contents(folder):
    """What a program that opens the files finds."""
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.exists()}


def is_tidy(folder):
    return not any(path.is_symlink() or path.is_dir() for path in folder.iterdir())


def publisher(source, folder, mode, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-W", "ignore", "-c", PUBLISHER, source, folder, mode], **pipes, **options)


def attempt(process, trouble, step, user=0):
    print(trouble, step, user, file=process.stdin, flush=True)
    return int(process.stdout.readline())


def with_manifest(files):
    sums = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    return files | {"run.json": json.dumps({"maintopt_version": "0", "files": sums}).encode()}


def publish_files(folder, files):
    return publish(folder, files, with_manifest(files)["run.json"])


def test_other_peoples_files_are_never_touched(old, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "schedule.csv").write_text("mine too")
    with pytest.raises(maintopt.InputError, match=r"schedule\.csv was not written by maintopt"):
        old.write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"notes.txt", "schedule.csv"}
    (tmp_path / "schedule.csv").unlink()
    old.write(tmp_path)
    (tmp_path / "schedule.xlsx").write_text("a planner's notes")
    planned(renewals(), results={"calendar": False, "report": False}).write(tmp_path)
    (kept,) = tmp_path.glob("schedule.edited-*.xlsx")
    assert (kept.read_text(), (tmp_path / "notes.txt").read_text()) == ("a planner's notes", "mine")
    assert not (tmp_path / "schedule.ics").exists()


@posix
@pytest.mark.parametrize("mode", ["links", "no links"])
@pytest.mark.parametrize(("trouble", "first_run"), [("kill", 0), ("kill", 1), ("fault", 0), ("outage", 0)])
def test_trouble_at_each_step_leaves_the_old_files_or_the_new(tmp_path, mode, trouble, first_run):
    """An outage is a fault that doesn't pass."""
    source, folder = tmp_path / "new", tmp_path / "results"
    publish_files(source, NEW)
    sides, seen = {"old": {} if first_run else with_manifest(OLD), "new": with_manifest(NEW)}, set()
    with publisher(source, folder, mode) as process:
        for step in range(200):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir() if first_run else publish_files(folder, OLD)
            if (code := attempt(process, trouble, step)) == UNTROUBLED:
                break
            assert code in ([-signal.SIGKILL] if trouble == "kill" else [0, 2])
            whole = folder if mode == "links" or trouble == "fault" else swap.Swap(folder).standing()
            side = next(name for name in sides if contents(whole) == sides[name])
            assert trouble == "kill" or side == ("new" if code == 0 else "old")
            seen.add(side)
            assert publish_files(folder, NEW) == [] and contents(folder) == sides["new"] and is_tidy(folder)
    assert code == UNTROUBLED and step > 20 and seen == {"old", "new"}


@posix
@pytest.mark.parametrize("mode", ["links", "no links"])
def test_the_releases_results_can_be_read_after_a_kill_in_the_swap(new, tmp_path, mode):
    new.write(tmp_path / "new")
    with publisher(tmp_path / "new", folder := tmp_path / "results", mode) as process:
        for step in range(30, 100, 6):
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree(RELEASED, folder)
            attempt(process, "kill", step)
            if (fits := folder / "fits.parquet").is_symlink() or fits.read_bytes() != contents(RELEASED)[fits.name]:
                break
    assert not is_tidy(folder) and maintopt.read_results(folder).policies.fleet.tolist() == ["valve-seats"]
    assert maintopt.plan({"costs": COSTS}, renewals(), workers=1, previous=folder).run["changes"][1]["after"] is None


@pytest.mark.parametrize("links", [os.name == "posix", False])
def test_a_workbook_that_excel_holds_open_leaves_the_last_results(old, new, tmp_path, monkeypatch, links):
    old.write(tmp_path)
    before, replace = contents(tmp_path), os.replace

    def refusing(source, target):
        if Path(target) == tmp_path / "schedule.xlsx":
            raise PermissionError(errno.EACCES, "Access is denied", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(swap, "_HAS_LINKS", links)
    monkeypatch.setattr(os, "replace", refusing)
    with pytest.raises(maintopt.InputError, match=r"schedule\.xlsx .*last results are untouched; close any program"):
        new.write(tmp_path)
    assert contents(tmp_path) == before and is_tidy(tmp_path)


@posix
def test_an_edit_made_after_a_kill_is_kept(tmp_path):
    publish_files(tmp_path / "new", NEW)
    with publisher(tmp_path / "new", folder := tmp_path / "results", "links") as process:
        for step in range(15, 50):
            publish_files(folder, OLD)
            if attempt(process, "kill", step) and (folder / "changed.csv").is_symlink():
                break
    (folder / "changed.csv").unlink()
    (folder / "changed.csv").write_text("signed off")
    assert len(publish_files(folder, NEW)) == 1
    assert [path.read_text() for path in folder.glob("changed.edited-*")] == ["signed off"]


def test_a_folder_in_which_the_release_was_killed_is_mended(new, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    (tmp_path / ".maintopt-staging").mkdir()
    (tmp_path / "run.json").rename(tmp_path / ".maintopt-staging" / "run.json")
    new.write(tmp_path)
    assert maintopt.read_results(tmp_path).policies.equals(new.policies) and is_tidy(tmp_path)


@posix
def test_a_write_that_the_system_refuses_leaves_the_last_results(old, new, tmp_path):
    old.write(folder := tmp_path / "results")
    new.write(tmp_path / "new")
    before = contents(folder)
    with publisher(tmp_path / "new", folder, "small", stderr=subprocess.PIPE) as process:
        assert "the last results are untouched" in process.stderr.read()
    assert contents(folder) == before


def test_two_runs_at_once_do_not_interleave(old, new, tmp_path):
    old.write(folder := tmp_path / "results")
    old.write(tmp_path / "old")
    new.write(tmp_path / "new")
    with publisher(tmp_path / "old", folder, "often") as one, publisher(tmp_path / "new", folder, "often") as other:
        while one.poll() is None or other.poll() is None:
            stored = maintopt.read_results(folder)
            assert any(stored.policies.equals(r.policies) and stored.fits.equals(r.fits) for r in (old, new))
    assert (one.returncode, other.returncode) == (0, 0)
    assert contents(folder) in (contents(tmp_path / "old"), contents(tmp_path / "new"))


def test_a_held_lock_is_told_of_and_then_given_up_on(old, new, tmp_path, monkeypatch):
    old.write(tmp_path)
    before, warnings = contents(tmp_path), []
    monkeypatch.setattr(lock, "_QUIET_SECONDS", 0.05)
    monkeypatch.setattr(lock, "_PATIENCE_SECONDS", 0.2)
    monkeypatch.setattr(lock._log, "warning", lambda text, *values: warnings.append(text % values))
    with lock.locked_for_writing(tmp_path), pytest.raises(maintopt.InputError, match="another process has held"):
        new.write(tmp_path)
    assert len(warnings) == 1 and "waiting" in warnings[0] and contents(tmp_path) == before


@as_root
@pytest.mark.parametrize("mode", ["links", "no links"])
def test_a_second_user_can_publish_even_after_the_first_was_killed(tmp_path, shared, mode):
    publish_files(tmp_path, NEW)
    with publisher(tmp_path, shared, mode) as process:
        for step in range(2, 40, 3):
            publish_files(shared, OLD)
            attempt(process, "kill", step, user=60001)
            (shared / ".maintopt.lock").chmod(0o644)  # as the release leaves it
            assert attempt(process, "kill", 1000, user=60002) == UNTROUBLED
            assert contents(shared) == contents(tmp_path) and is_tidy(shared)
            for path in shared.iterdir():
                path.unlink()


@as_root
def test_a_reader_without_write_access_waits_for_a_swap(old, shared):
    old.write(shared / "copy")
    old.write(folder := shared / "results")
    with lock.locked_for_writing(folder):
        (folder / "run.json").rename(folder / "aside")
        reader = publisher(shared / "copy", folder, "read")
        assert reader.stdout.readline() == "reading\n"
        with pytest.raises(subprocess.TimeoutExpired):
            reader.wait(0.5)
        (folder / "aside").rename(folder / "run.json")
    assert reader.communicate()[0] == "2026-01-01\n"
