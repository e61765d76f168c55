"""The state diagram of a fitted wear.

Stays run on the time in a grade, and a diagram's rates on the age. But take the flow out of a grade at each age,
and divide it by the grade's level at that age: a diagram with those rates has the same levels and the same flows.
"""

from typing import Any

import numpy as np

from maintopt_core import Distribution, Floats, Wear, floats

_NEGLIGIBLE = 1e-10
"""A grade with a lower level keeps the rate that it had last, since the quotient would be rounding noise."""
_RUNAWAY = 1e60


def diagram_of(wear: Wear) -> dict[str, Any]:
    """The parameters that describe an asset which is never inspected."""
    grades = [f"grade {grade + 1}" for grade in range(wear.grades)]
    hidden, minimal = wear.failure == "hidden", wear.after_failure == "minimal"
    ages = _ages(wear)

    def failing(source: str, rate: Any) -> dict[str, Any]:
        target = "failed" if hidden else source if minimal else grades[0]
        return {"from": source, "to": target, "rate": rate, "failure": True, "renews": not hidden and not minimal}

    transitions = []
    for grade, rates in enumerate(_rates(wear, ages)):
        table = {"ages": ages[:-1].tolist(), "rates": rates.tolist()}
        if grade < wear.grades - 1:
            transitions.append({"from": grades[grade], "to": grades[grade + 1], "rate": table})
        else:
            transitions.append(failing(grades[grade], table))
        if wear.shocks[grade]:
            transitions.append(failing(grades[grade], float(wear.shocks[grade])))
    failed = ["failed"] if hidden else []
    return {"states": grades + failed, "down": failed, "hidden": failed, "transitions": transitions}


def _ages(wear: Wear) -> Floats:
    """Steps of 3 % around a typical life, and wider ones out to ages that stand for never."""
    life = sum(float(stage.quantile(0.5)) for stage in wear.stages)
    if wear.after_failure == "renewed" and wear.shocks.all():
        life = min(life, 1 / wear.shocks.min())
    stretches = [(1e-5, 0.05, 36), (0.05, 4, 148), (4, 1e3, 40), (1e3, 1e7, 40), (1e7, 1e13, 10)]
    return floats(life * np.concatenate([[0], *(np.geomspace(*stretch, endpoint=False) for stretch in stretches)]))


def _rates(wear: Wear, ages: Floats) -> list[Floats]:
    """For each grade, the flow onward over the time spent in it, in each step of age."""
    minimal = wear.after_failure == "minimal"
    widths = np.diff(ages)
    entries, entered, result = np.zeros(1), np.ones(1), []  # the ages at which the grade is entered, and their chances
    for grade, law in enumerate(wear.stages):
        elapsed = np.maximum(ages - entries[:, None], 0)  # a row per entry and a column per age
        left, stayed = _left_and_stayed(law, elapsed, stays_on=minimal and grade == wear.grades - 1)
        shock_rate = 0.0 if minimal else wear.shocks[grade]
        spared = np.exp(-shock_rate * (elapsed[:, 1:] + elapsed[:, :-1]) / 2)
        flow, time = entered @ (np.diff(left) * spared), entered @ (np.diff(stayed) * spared)

        known = (time > _NEGLIGIBLE * entered.sum() * widths) & (flow > 0) & (left[0, 1:] < _RUNAWAY)
        rates = np.where(known, flow, 0.0) / np.where(known, time, 1.0)
        latest_known = np.maximum.accumulate(np.where(known, np.arange(len(widths)), 0))
        result.append(rates[latest_known] if known.any() else np.full(len(widths), 1 / float(law.quantile(0.5))))

        # What leaves in a step enters the next grade at its middle.
        kept = flow > 1e-16 * flow.max() if flow.any() else np.arange(len(flow)) == 0
        entries, entered = (ages[:-1] + widths / 2)[kept], flow[kept]
    return result


def _left_and_stayed(law: Distribution, elapsed: Floats, *, stays_on: bool) -> tuple[Floats, Floats]:
    """The flow out, F(t), and the time spent, ∫S, so far. An asset that `stays_on` after failing has H(t) and t."""
    begun, left, stayed = elapsed > 0, np.zeros_like(elapsed), elapsed.copy()
    if stays_on:
        left[begun] = np.minimum(law.cumulative_hazard(elapsed[begun]), _RUNAWAY)
    else:
        left[begun], stayed[begun] = law.cdf(elapsed[begun]), law.restricted_mean(elapsed[begun])
    return left, stayed
