"""How much more the recommended policy truly costs than the best one, and how often the bounds hold the truth."""

import math
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations_with_replacement

import numpy as np
from scipy import optimize

from benchmarks.measure import verdict
from benchmarks.processes import PROCESSES, policy_of
from maintopt_core import NEVER, Policy, Referee

LOGS = 2  # of each process
RELEASE_MIDPOINTS = 1.3  # the mean excess at 20 assets, in per cent, of midpoints without a prior
ESTIMATORS = {
    "exact (default)": {},
    "midpoint": {"wear_method": "midpoint"},
    "exponential": {"families": ["exponential"]},
}


def true_cost(process, policy):
    return Referee(process.wear, process.true_costs, seed=99).price([policy], precision=0.001).cost_rate[0]


def best_cost(name):
    return true_cost(PROCESSES[name], best_policy(PROCESSES[name]))


def best_policy(process, *, age_limits=True):
    """A search of its own, with no model and no genetic algorithm: Nelder-Mead for each ordered pattern of work."""
    wear, referee = process.wear, Referee(process.wear, process.true_costs, seed=7)
    life = sum(stage.mean() for stage in wear.stages)
    works = [work for work in ("none", "repair", "replacement") if work == "none" or work in process.costs]

    def search(pattern, start, precision):
        def policy(x):
            age = math.exp(x[-1]) if len(x) > wear.grades else NEVER
            waits = np.exp(np.clip(x[: wear.grades], 0, 10)).tolist()
            return Policy(inspect_every=waits, on_finding=pattern, replace_at_age=min(age, 1e5) if age < NEVER else age)

        simplex = np.vstack([start, start + 0.4 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 1e-3, "maxfev": 40 * len(start)}
        found = optimize.minimize(
            lambda x: referee.price([policy(x)], precision=precision).cost_rate[0],
            start,
            method="Nelder-Mead",
            options=options,
        )
        return found.fun, pattern, found.x, policy(found.x)

    waits = np.log([sum(stage.mean() for stage in wear.stages[grade:]) / 8 for grade in range(wear.grades)])
    rough = [
        search(("none", *pattern), start, 0.05)
        for pattern in combinations_with_replacement(works, wear.grades - 1)
        for start in ([waits, np.append(waits, math.log(life))] if age_limits else [waits])
    ]
    fine = [search(pattern, x, 0.003) for _, pattern, x, _ in sorted(rough, key=lambda found: found[0])[:3]]
    return min((found[3] for found in fine), key=lambda policy: true_cost(process, policy))


def trial(name, assets, seed, estimator="exact (default)"):
    """The policy's true cost rate, the promised one and its bounds; None if the log was judged too thin."""
    process = PROCESSES[name]
    row = process.plan(process.log(assets, seed), **ESTIMATORS[estimator])
    if row.status != "planned":
        return None
    return true_cost(process, policy_of(row)), row.cost_rate, row.cost_rate_lower, row.cost_rate_upper


def excess(pool):
    best = dict(zip(PROCESSES, pool.map(best_cost, PROCESSES), strict=True))
    means = {}
    for assets in (200, 20):
        for estimator in ESTIMATORS:
            runs = [
                (name, pool.submit(trial, name, assets, seed, estimator)) for name in PROCESSES for seed in range(LOGS)
            ]
            done = [(name, *run.result()) for name, run in runs if run.result()]
            over = [100 * (true / best[name] - 1) for name, true, *_ in done]
            means[assets, estimator] = np.mean(over)
            off = [100 * abs(promised / true - 1) for _, true, promised, *_ in done]
            print(
                f"{assets:>3} assets, {estimator:<16} {len(done)} of {len(runs)} planned; excess cost "
                f"{np.mean(over):.1f} % mean, {max(over):.1f} % worst; promise off by {max(off):.1f} % at worst"
            )
            if (assets, estimator) == (200, "exact (default)"):
                for (name, *_), one, other in zip(done, over, off, strict=True):
                    print(f"      {name:<22} excess {one:5.2f} %, promise off by {other:4.1f} %")
                print(f"    mean excess {verdict(np.mean(over), at_most=2)}; worst {verdict(max(over), at_most=5)}")
                print(f"    worst promise {verdict(max(off), at_most=10)}")
    to_beat = round(min(means[20, "midpoint"], RELEASE_MIDPOINTS), 2)
    print(f"Mean excess at 20 assets, against midpoints: {verdict(means[20, 'exact (default)'], at_most=to_beat)}")


def coverage(pool):
    names = list(PROCESSES)
    runs = [pool.submit(trial, names[i % len(names)], 200, 1000 + i) for i in range(100)]
    held = sum(bool(result) and result[2] <= result[0] <= result[3] for result in (run.result() for run in runs))
    print(f"Logs of 100 in which the 95 % bounds hold the true cost rate: {verdict(held, at_least=88)}")


def main():
    with ProcessPoolExecutor() as pool:
        excess(pool)
        coverage(pool)


if __name__ == "__main__":
    main()
