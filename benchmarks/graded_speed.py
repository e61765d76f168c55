"""Planning one graded fleet, beside one plain lifelines fit; and with ten times the assets."""

import argparse
import tracemalloc
from functools import partial

import numpy as np
from lifelines import WeibullFitter

from benchmarks.measure import timed, verdict
from benchmarks.processes import PROCESSES

ASSETS, TURNS, FITS_A_TURN = 200, 5, 5


def peak_memory(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def lifelines_fits(name):
    """The mean CPU time of planning 200 assets, in fits. The two take turns, so both meet the same load."""
    process, lives = PROCESSES[name], np.random.default_rng(0).weibull(2, ASSETS) * 1000
    plan = partial(process.plan, process.log(ASSETS, 0))

    def fits():
        for _ in range(FITS_A_TURN):
            WeibullFitter().fit(lives)

    fit, planning = np.mean([(timed(fits).cpu / FITS_A_TURN, timed(plan).cpu) for _ in range(TURNS)], axis=0)
    print(f"{name:<22} {planning:5.2f} s CPU; {planning / fit:3.0f} lifelines fits of {fit * 1000:.0f} ms")
    return planning / fit


def growth(name):
    """The factors by which ten times the assets raise the CPU time and the memory."""
    process = PROCESSES[name]
    small, large = (partial(process.plan, process.log(assets, 0)) for assets in (ASSETS, 10 * ASSETS))
    time, memory = timed(large).cpu / timed(small).cpu, peak_memory(large) / peak_memory(small)
    print(f"{name:<22} ten times the assets: {time:.1f} times the time, {memory:.1f} the memory")
    return time, memory


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", nargs="+", choices=PROCESSES, default=list(PROCESSES), metavar="NAME")
    parser.add_argument("--skip-tenfold", action="store_true", help="leave out the runs with ten times the assets")
    arguments = parser.parse_args()

    first = next(iter(PROCESSES.values()))
    first.plan(first.log(50, 0))  # imports
    WeibullFitter().fit([1.0, 2.0, 4.0])
    ratios = [lifelines_fits(name) for name in arguments.processes]
    print(f"Lifelines fits per plan, at worst: {verdict(max(ratios), at_most=25)}")
    if not arguments.skip_tenfold:
        growths = [growth(name) for name in arguments.processes]
        for what, worst in zip(("time", "memory"), np.max(growths, axis=0), strict=True):
            print(f"Growth in {what}, at worst: {verdict(worst, at_most=12)}")


if __name__ == "__main__":
    main()
