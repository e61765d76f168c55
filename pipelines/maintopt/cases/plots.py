"""The charts that every case gets."""

from collections.abc import Iterator

import numpy as np

from maintopt_core import NEVER, Chart, Choice, Decision, Goal, Integer, Model, SearchSpace, Series, stack
from maintopt_core.search import variable_entries

_POINTS = 40


def objective_charts(model: Model, goal: Goal, space: SearchSpace, decision: Decision) -> Iterator[Chart]:
    """The objective against each numeric variable near the decision, with the others held."""
    figure, y_label = ("cost_rate", "Cost rate") if goal.objective == "cost" else ("availability", "Availability")
    for name, variable in space.items():
        listed = isinstance(decision[name], list)
        values = decision[name] if listed else [decision[name]]
        for position, (part, value) in enumerate(zip(variable_entries(variable) * len(values), values, strict=False)):
            if isinstance(part, Choice) or part.low == part.high:
                continue
            low, high = part.low, part.high
            if 0 < value < NEVER:
                low, high = max(min(low, value), value / 5), min(max(high, value), value * 5)
            x = np.geomspace(low, high, _POINTS) if low > 0 else np.linspace(low, high, _POINTS)
            x = np.unique(np.clip(np.round(x), part.low, None)) if isinstance(part, Integer) else x
            trials = [[*values[:position], each, *values[position + 1 :]] if listed else each for each in [*x, value]]
            y = getattr(model.evaluate(stack([{**decision, name: trial} for trial in trials])), figure)
            if y is not None and np.isfinite(y).any():
                label = f"{name}[{position + 1}]" if listed else name
                mark = (
                    Series.of("Never", x[[0, -1]], y[-1], "dashed")
                    if value == NEVER
                    else Series.of("Decision", value, y[-1], "points")
                )
                series = Series.of(y_label, x, y[:-1]), mark
                yield Chart(
                    title=f"{y_label} against {label}",
                    x_label=label,
                    y_label=y_label,
                    series=series,
                    log_x=high > 100 * low > 0,
                )
