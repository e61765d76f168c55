"""A system's solving time follows its distinct performance levels, not its 3^40 combinations of states.

Each system is two banks of parallel three-state elements, in series. Finer capacities give more distinct levels from
the same 40 elements. Solving is all that a case needs: validation, composition, G(t) over all time, and one life.
"""

import itertools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from maintopt_core import stack
from maintopt_mss_ugf import MultiStateSystem

REPEATS = 3


def parameters(count: int, largest: int, seed: int) -> dict[str, Any]:
    """Capacities are whole numbers up to `largest`. The seed sets only the rates, so that no repeat is cached."""
    full = np.random.default_rng(0).integers(largest // 2 + 1, largest + 1, count).tolist()
    rates = np.random.default_rng(seed).uniform(0.02, 0.05, (count, 2)).tolist()
    elements = {
        f"unit{i}": {
            "performance": [capacity, capacity // 2, 0],
            "transitions": [{"from": 1, "to": 2, "rate": first}, {"from": 2, "to": 3, "rate": second}],
        }
        for i, (capacity, (first, second)) in enumerate(zip(full, rates, strict=True))
    }
    names = list(elements)
    structure = {"series": [{"parallel": names[: count // 2]}, {"parallel": names[count // 2 :]}]}
    return {"elements": elements, "structure": structure, "restoration": 0.95, "costs": {"repair": 1, "replacement": 9}}


def solve(values: dict[str, Any]) -> MultiStateSystem:
    model = MultiStateSystem.parse({**values, "times": [10.0]})
    model.evaluate(stack([decision(model)]))
    return model


def decision(model: MultiStateSystem) -> dict[str, float]:
    return {"threshold": 0.7 * model.search_space()["threshold"].high, "maintenances": 4}


def enumerate_states(values: dict[str, Any], t: float = 10.0) -> float:
    """The mean performance at one time, from every combination of states."""
    units = []
    for element in values["elements"].values():
        a, b = (move["rate"] for move in element["transitions"])
        good, worn = np.exp(-a * t), a / (b - a) * (np.exp(-a * t) - np.exp(-b * t))
        units.append((element["performance"], [good, worn, 1 - good - worn]))
    states = np.array(list(itertools.product(range(3), repeat=len(units))))
    levels, chances = (np.array(table)[np.arange(len(units)), states] for table in zip(*units, strict=True))
    return float(levels.reshape(len(states), 2, -1).sum(axis=2).min(axis=1) @ chances.prod(axis=1))


def timed(job: Callable[[dict[str, Any]], Any], count: int, largest: int) -> tuple[float, float, Any]:
    """The least wall and CPU time of several runs, and the last result."""
    walls, cpus = [], []
    for seed in range(REPEATS):
        values = parameters(count, largest, seed)
        wall, cpu = time.perf_counter(), time.process_time()
        result = job(values)
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return min(walls), min(cpus), result


def main() -> None:
    with threadpool_limits(1):
        naive_wall, naive_cpu, mean = timed(enumerate_states, 12, 8)
        print(f"Enumerating the 3^12 states of 12 elements at one time: {naive_wall:.3f} s wall, {naive_cpu:.3f} s CPU")
        print("elements  states   levels  wall s   CPU s  CPU ms per level  wall, CPU against that enumeration")
        for count, largest in ((12, 8), (20, 8), (40, 2), (40, 8), (40, 16), (40, 32), (40, 64), (40, 128)):
            wall, cpu, model = timed(solve, count, largest)
            details = model.details(decision(model))
            if count == 12:
                assert abs(details["mean_performance"][0] / mean - 1) < 1e-9, "the two methods disagree"
            levels = len(details["performance_distribution"]["levels"])
            print(
                f"{count:8d}  {3.0**count:7.1e} {levels:6d}  {wall:6.3f}  {cpu:6.3f}  {1000 * cpu / levels:16.2f}"
                f"  {wall / naive_wall:.2f}, {cpu / naive_cpu:.2f}"
            )


if __name__ == "__main__":
    main()
