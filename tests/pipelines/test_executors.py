"""The executors, on work that has nothing to do with maintenance."""

import ctypes
import os
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from maintopt import InputError
from maintopt.run.executors import InProcess, LocalProcesses, Lost, UnfitWorker, WorkerSetup
from maintopt.run.pool import POOL

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the faults are made with POSIX calls")


def outcomes(function, batches, seconds=60, count=1, prepare=lambda: 10, code=None):
    with closing(LocalProcesses(WorkerSetup(prepare=prepare, seconds=seconds, code=code), count)) as executor:
        return list(executor.run(function, batches))


def has_ended(pid):
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    psutil.Process(pid).kill()
    return False


def test_every_executor_gives_each_result_and_loses_only_the_item_that_raises():
    def divide(state, item):
        print("chatter", flush=True)
        return state // item

    batches = [[1, 0, 2], [5], [10]]
    expected = {10, Lost(0, "ZeroDivisionError: integer division or modulo by zero"), 5, 2, 1}
    assert set(InProcess(10).run(divide, batches)) == set(outcomes(divide, batches, count=2)) == expected


def test_a_crash_or_a_loop_in_c_costs_only_its_item(tmp_path):
    def work(_state, item):
        if item == "stuck":
            ctypes.PyDLL(None).sleep(600)  # holds the interpreter lock
        if item == "fatal" or (item == "unlucky" and not (tmp_path / "died").exists()):
            (tmp_path / "died").touch()
            os.kill(os.getpid(), 9)
        return item

    unlucky, stuck, middle, fatal, last = outcomes(work, [["unlucky", "stuck", "a", "fatal", "b"]], seconds=1)
    assert (unlucky, middle, last, fatal) == ("unlucky", "a", "b", Lost("fatal", "its worker died twice (signal 9)"))
    assert stuck.out_of_time and stuck.reason.startswith("it was stopped after 1 seconds, in work, line")


def test_the_limit_is_of_each_item_and_not_of_the_batch():
    assert outcomes(lambda _, item: time.sleep(0.3) or item, [range(5)], seconds=1.2) == list(range(5))


def test_a_program_that_the_work_started_ends_with_it(tmp_path):
    def work(_state, _item):
        solver = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        (tmp_path / "pid").write_text(str(solver.pid))
        solver.wait()

    assert outcomes(work, [[1]], seconds=1)[0].out_of_time and has_ended(int((tmp_path / "pid").read_text()))


def test_bad_input_ends_the_run_and_the_other_workers(tmp_path):
    def work(_state, item):
        if item == "slow":
            (tmp_path / "new").write_text(str(os.getpid()))
            (tmp_path / "new").rename(tmp_path / "pid")
            time.sleep(600)
        while not (tmp_path / "pid").exists():
            time.sleep(0.05)
        raise InputError("mend it")

    with pytest.raises(InputError, match="mend it"):
        outcomes(work, [["slow"], ["bad"]], count=2)
    assert has_ended(int((tmp_path / "pid").read_text()))


@pytest.mark.parametrize(("prepare", "reason"), [(lambda: 1 / 0, "ZeroDivision"), (lambda: os._exit(4), "exit code 4")])
def test_a_worker_that_cannot_prepare_is_unfit(prepare, reason):
    with pytest.raises(UnfitWorker, match=reason):
        outcomes(lambda _, item: item, [[1]], prepare=prepare)


def test_a_later_run_of_the_same_code_takes_over_a_worker(monkeypatch):
    def run(code, state):
        monkeypatch.setenv("SHIFT", state)
        return outcomes(lambda s, _: (os.getpid(), s, os.environ["SHIFT"]), [[1]], prepare=lambda: state, code=code)[0]

    first, second, other = run("a", "early"), run("a", "late"), run(None, "late")
    assert second == (first[0], "late", "late") and other[0] != first[0] and has_ended(other[0])


def test_a_worker_that_was_started_ahead_has_its_module_and_takes_the_first_batch():
    POOL.close_idle()
    POOL.start_ahead("wave")
    assert [outcomes(lambda _, name: name in sys.modules, [["wave"]]) for _ in range(2)] == [[True], [False]]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the fork server")
def test_each_forked_worker_has_the_modules_and_its_end_is_told():
    def work(_state, item):
        if item == "stuck":
            ctypes.PyDLL(None).sleep(600)
        if item == "exits":
            os._exit(4)
        return os.getpid(), {"wave", "colorsys"} <= sys.modules.keys()

    POOL.close_idle()
    for module in ("wave", "no_such_module", "colorsys"):
        POOL.start_ahead(module)
    first, stuck, exited, last = outcomes(work, [["a", "stuck", "exits", "b"]], seconds=1)
    assert first[1] and last[1] and first[0] != last[0] and has_ended(first[0]) and has_ended(last[0])
    assert stuck.out_of_time and exited == Lost("exits", "its worker died twice (exit code 4)")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the fork server")
def test_workers_start_afresh_if_the_fork_server_dies(tmp_path, monkeypatch):
    (tmp_path / "fatal.py").write_text("import os; os._exit(1)")
    monkeypatch.syspath_prepend(tmp_path)
    POOL.close_idle()
    POOL.start_ahead("fatal")
    assert outcomes(lambda state, item: state + item, [[1, 2]]) == [11, 12]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it ends at its time limit")
@pytest.mark.parametrize(("end", "ahead"), [("terminate", False), ("kill", False), ("kill", True)])
def test_a_worker_stuck_in_c_ends_with_its_run(end, ahead):
    script = f"""if True:
        import ctypes, os, sys
        from maintopt.run.executors import LocalProcesses, WorkerSetup
        from maintopt.run.pool import POOL
        if {ahead}:
            POOL.start_ahead("wave")
        def work(state, item):
            print(os.getpid(), file=sys.stderr, flush=True)
            ctypes.PyDLL(None).sleep(600)
        list(LocalProcesses(WorkerSetup(prepare=int, seconds=600), 1).run(work, [[1]]))
    """
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as run:
        worker = int(run.stderr.readline())
        getattr(run, end)()
    assert has_ended(worker)
