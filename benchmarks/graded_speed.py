"""Planning one graded fleet, beside one plain lifelines fit; and with ten times the assets."""

import tracemalloc
from functools import partial

import numpy as np
from lifelines import WeibullFitter

from benchmarks.measure import timed, verdict
from benchmarks.processes import PROCESSES


def peak_memory(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    lives = np.random.default_rng(0).weibull(2, 200) * 1000
    first = next(iter(PROCESSES.values()))
    first.plan(first.log(50, 0))  # imports
    ratios, growths = [], []
    for name, process in PROCESSES.items():
        small, large = (partial(process.plan, process.log(assets, 0)) for assets in (200, 2000))
        plain, one, ten = timed(lambda: WeibullFitter().fit(lives), 9), timed(small), timed(large)
        ratios.append(one.wall / plain.wall)
        growths.append((ten.wall / one.wall, peak_memory(large) / peak_memory(small)))
        print(
            f"{name:<22} {one}; {ratios[-1]:3.0f} lifelines fits of {plain.wall * 1000:.0f} ms; "
            f"ten times the assets: {growths[-1][0]:.1f} times the time, {growths[-1][1]:.1f} the memory"
        )
    print(f"Lifelines fits per plan, at worst: {verdict(max(ratios), at_most=75)}")
    for what, worst in zip(("time", "memory"), np.max(growths, axis=0), strict=True):
        print(f"Growth in {what}, at worst: {verdict(worst, at_most=12)}")


if __name__ == "__main__":
    main()
