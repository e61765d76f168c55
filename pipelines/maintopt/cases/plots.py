"""The charts that every case gets."""

from collections.abc import Iterator

import numpy as np

from maintopt_core import (
    NEVER,
    Chart,
    Choice,
    Decision,
    Floats,
    Goal,
    Integer,
    Model,
    Real,
    SearchSpace,
    Series,
    stack,
    variable_entries,
)

_POINTS = 40
_REACH = 5
"""A chart runs from the decision's value divided by this, to that value times this."""


def objective_charts(model: Model, goal: Goal, space: SearchSpace, decision: Decision) -> Iterator[Chart]:
    """The objective against each numeric variable near the decision, with the others held."""
    figure, y_label = ("cost_rate", "Cost rate") if goal.objective == "cost" else ("availability", "Availability")
    for name, variable in space.items():
        listed = isinstance(decision[name], list)
        values = decision[name] if listed else [decision[name]]
        for position, (part, value) in enumerate(zip(variable_entries(variable) * len(values), values, strict=False)):
            if isinstance(part, Choice) or part.low == part.high:
                continue
            x = _values_near(value, part)
            trials = [[*values[:position], each, *values[position + 1 :]] if listed else each for each in [*x, value]]
            y = getattr(model.evaluate(stack([{**decision, name: trial} for trial in trials])), figure)
            if y is not None and np.isfinite(y).any():
                x_label = f"{name}[{position + 1}]" if listed else name
                yield Chart(
                    title=f"{y_label} against {x_label}",
                    x_label=x_label,
                    y_label=y_label,
                    series=(Series.of(y_label, x, y[:-1]), _mark(value, y[-1], x)),
                    log_x=bool(x[-1] > 100 * x[0] > 0),
                )


def _values_near(value: float, variable: Real | Integer) -> Floats:
    """Within the variable's range, unless the value itself lies outside it. For 0 and never, the whole range."""
    low, high = variable.low, variable.high
    if 0 < value < NEVER:
        low, high = max(min(low, value), value / _REACH), min(max(high, value), value * _REACH)
    values = np.geomspace(low, high, _POINTS) if low > 0 else np.linspace(low, high, _POINTS)
    return np.unique(np.clip(np.round(values), variable.low, None)) if isinstance(variable, Integer) else values


def _mark(value: float, figure: float, x: Floats) -> Series:
    """The decision as a point, or as a level if it is never."""
    if value == NEVER:
        return Series.of("Never", x[[0, -1]], figure, "dashed")
    return Series.of("Decision", value, figure, "points")
