"""Times a function or a command, with CPU time beside wall time."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

import maintopt
import maintopt_core

MAINTOPT = str(Path(sys.executable).with_name("maintopt"))


@dataclass(frozen=True, order=True)
class Cost:
    wall: float
    cpu: float

    def __str__(self):
        return f"{self.wall:7.2f} s wall, {self.cpu:7.2f} s CPU"


def timed(function, repeats=1):
    """The median run of a function in this process."""
    costs = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        function()
        costs.append(Cost(time.perf_counter() - wall, time.process_time() - cpu))
    return sorted(costs)[repeats // 2]


def command(*words):
    """One run of a command. The CPU time is the whole machine's, which counts every worker, so keep it quiet."""

    def busy():
        times = psutil.cpu_times()
        return times.user + times.system + getattr(times, "nice", 0)

    wall, cpu = time.perf_counter(), busy()
    done = subprocess.run([os.fspath(word) for word in words], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{words} failed:\n{done.stderr}")
    return Cost(time.perf_counter() - wall, busy() - cpu)


def compile_sources():
    """As pip does when it installs. Under PYTHONDONTWRITEBYTECODE each process would compile a checkout anew."""
    for package in (maintopt, maintopt_core, *maintopt_core.Registry.installed().plugins):
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)


def peak_memory(*words):
    """One run of a command: its wall time, and the peak memory of its own process in bytes. Linux only."""
    wall, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([os.fspath(word) for word in words], stdout=output, stderr=output)
        while process.poll() is None:
            peak = max(peak, _memory("VmHWM", process.pid))
            time.sleep(0.05)
        if process.returncode:
            output.seek(0)
            raise RuntimeError(f"{words} failed:\n{output.read()}")
    return time.perf_counter() - wall, peak


def _memory(key, process="self"):
    """In bytes; 0 once the process has ended."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next((int(line.split()[1]) * 1024 for line in lines if line.startswith(key)), 0)


def memory_growth(function):
    """The function's result, and how far it raised this process's peak memory, in bytes. Linux only."""
    Path("/proc/self/clear_refs").write_text("5")
    before = _memory("VmRSS")
    result = function()
    return result, _memory("VmHWM") - before


def verdict(ratio, *, at_least=None, at_most=None):
    """A ratio beside its target."""
    met = ratio >= at_least if at_least is not None else ratio <= at_most
    target = f"at least {at_least:.3g}" if at_least is not None else f"at most {at_most:.3g}"
    return f"{ratio:.3g} (target {target}: {'met' if met else 'MISSED'})"
