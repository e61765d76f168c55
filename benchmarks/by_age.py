"""What intervals by age, planned from the log alone, gain on the best fixed intervals under the true wear."""

import argparse
from functools import cache, partial

import numpy as np

import maintopt
from benchmarks.accuracy import best_policy
from benchmarks.lives import true_cost_rate
from benchmarks.measure import timed, verdict
from benchmarks.processes import PROCESSES, SHARP, policy_of

ALL = PROCESSES | {"sharp wear, dear inspections": SHARP}
ASSETS = 200


def planned(process, log, intervals):
    """The policy, and the CPU time of its plan."""
    settings, results = process.settings() | {"optimize": {"intervals": intervals}}, []
    cost = timed(lambda: results.append(maintopt.plan(settings, log, workers=1)))
    return policy_of(results[0].policies.iloc[0]), cost.cpu


def trial(name, logs):
    """The mean gain in percent, and the ratio of the plans' times."""
    process = ALL[name]
    cost = cache(partial(true_cost_rate, process))
    # Where repairs restart the wear, an asset's age tells little, and an age limit is very slow to search for.
    best, gains, times = cost(best_policy(process, age_limits="repair" not in process.costs)), [], []
    for seed in range(logs):
        log = process.log(ASSETS, seed)
        (fixed, fixed_time), (by_age, time) = (planned(process, log, intervals) for intervals in ("fixed", "by-age"))
        gains.append([100 * (1 - cost(policy) / best) for policy in (fixed, by_age)])
        times.append([fixed_time, time])
    (of_fixed, gain), (fixed_time, time) = np.mean(gains, axis=0), np.mean(times, axis=0)
    print(
        f"{name:<29} by age {gain:5.1f} %, fixed {of_fixed:5.1f} %; {time:4.1f} s against {fixed_time:.1f} s of CPU",
        flush=True,
    )
    return gain, time / fixed_time


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--processes", nargs="+", choices=ALL, default=list(ALL))
    parser.add_argument("--logs", type=int, default=2, help="of each process")
    options = parser.parse_args()
    planned(SHARP, SHARP.log(20, 0), "by-age")  # so that no import is timed
    results = {name: trial(name, options.logs) for name in options.processes}
    if usual := [gain for name, (gain, _) in results.items() if name in PROCESSES]:
        print(f"Mean gain in percent over the accuracy benchmark's processes: {verdict(np.mean(usual), at_least=0)}")
    for name in results.keys() - PROCESSES.keys():
        print(f"Gain in percent with {name}: {verdict(results[name][0], at_least=4)}")
    print(f"The worst ratio of times: {verdict(max(ratio for _, ratio in results.values()), at_most=3)}")


if __name__ == "__main__":
    main()
