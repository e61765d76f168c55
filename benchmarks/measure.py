"""Times a function or a command, with CPU time beside wall time."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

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
        return times.user + times.system

    wall, cpu = time.perf_counter(), busy()
    done = subprocess.run([os.fspath(word) for word in words], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{words} failed:\n{done.stderr}")
    return Cost(time.perf_counter() - wall, busy() - cpu)


def memory_growth(function):
    """The function's result, and how far it raised this process's peak memory, in bytes. Linux only."""

    def status(key):
        line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(key))
        return int(line.split()[1]) * 1024

    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    result = function()
    return result, status("VmHWM") - before


def verdict(ratio, *, at_least=None, at_most=None):
    """A ratio beside its target."""
    met = ratio >= at_least if at_least is not None else ratio <= at_most
    target = f"at least {at_least:.3g}" if at_least is not None else f"at most {at_most:.3g}"
    return f"{ratio:.3g} (target {target}: {'met' if met else 'MISSED'})"
