"""The three-stage model against the paper's equations 1 to 13 under nested `scipy.integrate.quad`, at 1e-5.

Run as `python -m benchmarks.three_stage`.
"""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.integrate import quad
from scipy.special import gammainc

from maintopt_three_stage import ThreeStage

TOLERANCE = 1e-5
WANTED_RATIO = 200
STAGES = [(1.14, 1 / 0.016), (1.78, 1 / 0.018), (2.98, 1 / 0.0189)]
DETECTION = 0.6
DOWNTIME = {"inspection": 1, "age_replacement": 3, "replacement": 10, "failure": 50}
POLICIES = [(38.0, 2), (30.0, 3), (20.0, 6)]
POPULATION = 48


def _weibull(shape: float, scale: float) -> tuple[Callable[[float], float], Callable[[float], float]]:
    """The density and the survival function on plain floats, which is the fastest that quad can be fed in Python."""

    def density(x: float) -> float:
        hazard = (x / scale) ** shape
        return shape * hazard / x * math.exp(-hazard)

    return density, lambda x: math.exp(-((x / scale) ** shape))


def paper_availability(t: float, n: int, tolerance: float = TOLERANCE, *, reduced: bool = False) -> float:
    """The paper's availability, term by term. Each integral is computed once, however often it appears.

    `reduced` does the innermost of equation 10's three integrals in closed form, which the paper doesn't.
    """
    (f1, s1), (f2, s2), (f3, s3) = (_weibull(*stage) for stage in STAGES)
    missed = 1 - DETECTION

    def integral(function: Callable[[float], float], low: float, high: float) -> float:
        return quad(function, low, high, epsabs=tolerance, epsrel=tolerance)[0]

    def failure_age(severe_at: float, end: float) -> float:
        if not reduced:
            return integral(lambda z: (severe_at + z) * f3(z), 0, end - severe_at)
        shape, scale = STAGES[2]
        hazard = ((end - severe_at) / scale) ** shape
        partial_mean = scale * math.gamma(1 + 1 / shape) * gammainc(1 + 1 / shape, hazard)
        return partial_mean - severe_at * math.expm1(-hazard)

    def turns_severe(j: int, start: float, end: float) -> tuple[float, float, float]:
        """Minor in interval j, severe from start to end: the chances of failing by then and not; E[failure age]."""

        def over_both(term: Callable[[float], float]) -> float:
            def over_minor(x: float) -> float:
                return f1(x) * integral(lambda y: f2(y) * term(x + y), max(start - x, 0), end - x)

            return integral(over_minor, (j - 1) * t, j * t)

        return (
            over_both(lambda s: 1 - s3(end - s)),
            over_both(lambda s: s3(end - s)),
            over_both(lambda s: failure_age(s, end)),
        )

    length = down = 0.0

    def renew(chance: float, age: float, inspections: int, job: str) -> None:
        nonlocal length, down
        length += chance * age
        down += chance * (DOWNTIME[job] + inspections * DOWNTIME["inspection"])

    def severe(weight: float, terms: tuple[float, float, float], end: float, inspections: int, last: bool) -> None:
        nonlocal length
        length += weight * terms[2]
        renew(weight * terms[0], 0, inspections, "failure")
        renew(weight * terms[1], end, inspections + (not last), "age_replacement" if last else "replacement")

    renew(s1(n * t), n * t, n - 1, "age_replacement")
    for j in range(1, n + 1):
        still_minor = integral(lambda x: f1(x) * s2(n * t - x), (j - 1) * t, j * t)
        renew(missed ** (n - j) * still_minor, n * t, n - 1, "age_replacement")
        halves = {half: turns_severe(j, (half - 1) * t / 2, half * t / 2) for half in range(2 * j + 1, 2 * n + 1)}
        for i in range(j, n + 1):
            severe(missed ** (i - j), turns_severe(j, (i - 1) * t, i * t), i * t, i - 1, i == n)
            seen = missed ** (i - j) * DETECTION * (i < n)
            renew(seen * still_minor, n * t, 2 * n - i - 1, "age_replacement")
            for k in range(1, 2 * (n - i) + 1):
                severe(seen, halves[2 * i + k], (i + k / 2) * t, i + k - 1, k == 2 * (n - i))
    return length / (length + down)


def _timed(work: Callable[[], object], repeats: int) -> np.ndarray:
    """The least wall and CPU time of several tries."""
    times = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return np.min(times, axis=0)


def main() -> None:
    stages = [{"family": "weibull", "shape": shape, "scale": scale} for shape, scale in STAGES]
    model = ThreeStage.parse({"stages": stages, "detection": DETECTION, "durations": DOWNTIME})
    print(f"Per policy, in a population of {POPULATION} distinct ones as the optimizer asks, and for one alone.")
    print(" t, N  integrals  difference  quad ms  ours µs  ratio: wall     CPU  CPU, alone")
    met = True
    for t, n in POLICIES:
        population = {
            "interval": t * np.linspace(1, 1.1, POPULATION),
            "intervals_to_replacement": np.full(POPULATION, float(n)),
        }
        one = {name: column[:1] for name, column in population.items()}
        ours = _timed(partial(model.evaluate, population), 20) / POPULATION
        alone = _timed(partial(model.evaluate, one), 20)
        for label, reduced in (("printed", False), ("reduced", True)):
            by_quad = partial(paper_availability, t, n, reduced=reduced)
            difference, theirs = abs(model.evaluate(one).availability[0] - by_quad()), _timed(by_quad, 2)
            wall, cpu = theirs / ours
            met &= cpu >= WANTED_RATIO and difference <= TOLERANCE
            print(
                f"{t:2.0f}, {n}  {label:9} {difference:11.1e} {theirs[1] * 1e3:8.1f} {ours[1] * 1e6:8.1f} "
                f"{wall:12.0f} {cpu:7.0f} {theirs[1] / alone[1]:11.0f}"
            )
    print(f"At least {WANTED_RATIO} times faster in a population, within {TOLERANCE:g}: {'yes' if met else 'NO'}")


if __name__ == "__main__":
    main()
