"""smp-cbm's proposal on random fleets, beside the best of a separate search for every pattern of work."""

from itertools import product

import numpy as np

from maintopt_core import Choice, Costs, FittedFleet, Wear, Weibull, optimize
from maintopt_smp_cbm import SmpCbm

FLEETS_BY_GRADES = {1: 3, 2: 10, 3: 5, 4: 2}
"""Each further grade triples the patterns, so there are fewer fleets of many grades."""


def random_fleet(grades, rng):
    """Weibull stays, and at random missed defects, sudden failures and hidden failure."""
    stages = [Weibull(shape=rng.uniform(0.8, 4), scale=10 ** rng.uniform(1.7, 3)) for _ in range(grades)]
    hidden = grades == 1 or rng.random() < 0.25
    wear = Wear(
        stages=stages,
        detection=rng.uniform(0.5, 1) if rng.random() < 0.3 else 1,
        shock_rates=rng.uniform(0, 3e-4, grades) if rng.random() < 0.3 else (),
        failure="hidden" if hidden else "evident",
    )
    costs = Costs(
        inspection=10 ** rng.uniform(1, 2.3),
        repair=rng.uniform(150, 900),
        replacement=1000,
        failure=10 ** rng.uniform(3.5, 4.5),
        downtime_rate=rng.uniform(20, 200) * hidden,
    )
    return FittedFleet(name="random", wear=wear, costs=costs)


def best_of_every_pattern(model):
    """The least cost rate when the work on each finding is held fixed, and only the times are searched."""
    space = model.search_space()
    patterns = product(["none"], *(finding.options for finding in space["on_finding"][1:]))
    spaces = [space | {"on_finding": tuple(Choice((work,)) for work in pattern)} for pattern in patterns]
    return min(optimize(model, space=each).cost_rate for each in spaces)


def main():
    rng = np.random.default_rng(0)
    print("Grades  Fleets  Cost above the best of every pattern: mean    worst")
    for grades, fleets in FLEETS_BY_GRADES.items():
        models = [SmpCbm.for_fleet(random_fleet(grades, rng)) for _ in range(fleets)]
        excess = [max(optimize(model).cost_rate / best_of_every_pattern(model) - 1, 0) for model in models]
        print(f"{grades:6}  {fleets:6}  {np.mean(excess):42.2%} {max(excess):8.2%}")


if __name__ == "__main__":
    main()
