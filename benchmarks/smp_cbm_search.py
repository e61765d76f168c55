"""smp-cbm's own search beside the genetic algorithm and polish alone: the cost reached, and the CPU time."""

import time

import numpy as np

from benchmarks.processes import PROCESSES
from maintopt_core import Effort, FittedFleet, optimize
from maintopt_smp_cbm import SmpCbm

SEEDS = range(3)


class WithoutStarts(SmpCbm):
    def starts(self, goal, space):
        return []


SEARCHES = {
    "own search, then the GA": (SmpCbm, None),
    "GA alone, 12 for 6": (WithoutStarts, Effort(population=12, generations=6, patience=3, tolerance=5e-3, polished=2)),
    "GA alone, 24 for 20": (WithoutStarts, Effort(population=24, generations=20, patience=6, tolerance=2e-3)),
    "GA alone, 48 for 60": (WithoutStarts, Effort(tolerance=2e-3)),
}


def main():
    costs, seconds = {name: [] for name in SEARCHES}, {name: [] for name in SEARCHES}
    for name, process in PROCESSES.items():
        fleet = FittedFleet(name=name, wear=process.wear, costs=process.true_costs)
        optimize(SmpCbm.for_fleet(fleet))  # imports, and the wear's tables
        for seed in SEEDS:
            for search, (model, effort) in SEARCHES.items():
                began = time.process_time()
                costs[search].append(optimize(model.for_fleet(fleet), effort=effort, seed=seed).cost_rate)
                seconds[search].append(time.process_time() - began)
    least = np.reshape(list(costs.values()), (len(SEARCHES), len(PROCESSES), len(SEEDS))).min(axis=(0, 2))
    own = sum(next(iter(seconds.values())))
    for search in SEARCHES:
        excess = np.reshape(costs[search], (len(PROCESSES), len(SEEDS))) / least[:, None] - 1
        print(
            f"{search:<24} excess cost: mean {excess.mean():6.2%}, worst {excess.max():6.2%}, "
            f"over 1 % in {(excess > 0.01).sum()} of {excess.size}; CPU time {sum(seconds[search]) / own:.1f} times"
        )


if __name__ == "__main__":
    main()
