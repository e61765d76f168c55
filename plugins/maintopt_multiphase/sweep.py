"""Repairs and failures against the interval, and the best interval against the cost of failure."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from maintopt_core import NEVER, Chart, Floats, Series, floats
from maintopt_multiphase.amounts import StateAmounts
from maintopt_multiphase.comparison import number
from maintopt_multiphase.process import MultiphaseProcess

COST_RATIOS = (1, 2, 5, 10, 20, 50, 100)
_QUICK_POINTS, _SLOW_POINTS, _ZOOM_POINTS = 160, 24, 9
_LISTED = 40


@dataclass(frozen=True)
class Sweep:
    """A process's amounts at each of a range of first intervals, in rising order."""

    process: MultiphaseProcess
    intervals: Floats
    amounts: StateAmounts

    def peak(self) -> int:
        """The row with the most repairs."""
        return int(self.amounts.repairs.argmax())

    def optima(self) -> dict[int, tuple[int, float]]:
        """For each ratio of failure cost to repair cost, the cheapest row and its cost rate. Empty without costs."""
        costs, grades = self.process.costs, len(self.process.stages)
        repair = costs.of("repair", grades)[1:].mean() if grades > 1 else np.nan
        optima = {}
        for ratio in COST_RATIOS if repair > 0 and costs.has("inspection") else ():
            process = replace(self.process, costs=costs.model_copy(update={"failure": float(ratio * repair)}))
            cost_rate = process.priced(self.amounts).cost_rate
            assert cost_rate is not None
            optima[ratio] = int(cost_rate.argmin()), float(cost_rate.min())
        return optima

    def _on_edge(self, row: int) -> bool:
        return row in (0, np.isfinite(self.intervals).sum() - 1)

    def details(self) -> dict[str, Any]:
        """The curves, thinned; the peak, if it lies within the range; and the optima."""
        finite = int(np.isfinite(self.intervals).sum())
        rows = np.unique(np.linspace(0, finite - 1, _LISTED).round().astype(int))
        outcomes, peak = self.process.priced(self.amounts), self.peak()
        curves: dict[str, Any] = {
            "inspect_every": self.intervals,
            "repairs": self.amounts.repairs,
            "failures": self.amounts.failures,
            "availability": outcomes.availability,
            "cost_rate": outcomes.cost_rate,
        }
        return {
            "by_interval": {name: [number(value) for value in curve[rows]] for name, curve in curves.items()},
            "repairs_peak_at": None if self._on_edge(peak) else number(self.intervals[peak]),
            "by_cost_ratio": [
                {
                    "ratio": ratio,
                    "inspect_every": number(self.intervals[row]),
                    "cost_rate": cost_rate,
                    "at_bound": self._on_edge(row),
                }
                for ratio, (row, cost_rate) in self.optima().items()
            ],
        }

    def charts(self) -> list[Chart]:
        """The paper's two figures. The second is left out if it would be empty."""
        by_cost = self._best_interval_chart()
        return [self._work_chart(), by_cost] if np.isfinite(by_cost.series[0].y).any() else [self._work_chart()]

    def _work_chart(self) -> Chart:
        finite, peak = np.isfinite(self.intervals), self.peak()
        series = [
            Series.of("Repairs", self.intervals[finite], self.amounts.repairs[finite]),
            Series.of("Failures", self.intervals[finite], self.amounts.failures[finite]),
        ]
        if not self._on_edge(peak):
            series.append(Series.of("Most repairs", self.intervals[peak], self.amounts.repairs[peak], "points"))
        return Chart(
            title="Repairs and failures against the interval",
            x_label="Inspection interval",
            y_label="Per unit of time" if self.process.horizon == NEVER else "Over the horizon",
            series=tuple(series),
            log_x=True,
        )

    def _best_interval_chart(self) -> Chart:
        """An optimum at never, or on the edge of the range, leaves a gap."""
        optima, finite = self.optima(), np.isfinite(self.intervals)
        best = [self.intervals[row] if finite[row] and not self._on_edge(row) else np.nan for row, _ in optima.values()]
        return Chart(
            title="Best interval against the cost of failure",
            x_label="Failure cost / repair cost",
            y_label="Inspection interval",
            series=(Series.of("Best interval", list(optima), best),),
            log_x=True,
        )


@lru_cache(maxsize=2)  # details and charts ask for the same one
def sweep(process: MultiphaseProcess, proportions: tuple[float, ...], low: float, high: float) -> Sweep:
    """Vary the first interval from `low` to `high`, with the others in `proportions` to it; refine each extreme."""

    def solved(intervals: Floats) -> StateAmounts:
        return process.amounts(intervals[:, None] * floats(proportions))

    points = _QUICK_POINTS if process.is_quick(floats(proportions)) else _SLOW_POINTS
    grid = process.whole_phases(np.geomspace(low, high, points))
    intervals = grid if process.hidden else np.append(grid, NEVER)
    coarse = Sweep(process, intervals, solved(intervals))
    extremes = {coarse.peak(), *(row for row, _ in coarse.optima().values())}
    zooms = [np.geomspace(grid[row - 1], grid[row + 1], _ZOOM_POINTS) for row in extremes if 0 < row < len(grid) - 1]
    added = np.setdiff1d(process.whole_phases(floats(zooms).ravel()), grid)
    if not len(added):
        return coarse
    fine, intervals = solved(added), np.append(intervals, added)
    order = intervals.argsort()
    time, found = np.vstack([coarse.amounts.time, fine.time]), np.vstack([coarse.amounts.found, fine.found])
    return Sweep(process, intervals[order], StateAmounts(time[order], found[order]))
