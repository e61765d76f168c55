"""A solved diagram: what one cycle holds, the levels over time, and the steady state."""

import math
from functools import cached_property

import numpy as np

from maintopt_core import NEVER, SAME_MOMENT, Floats, InputError
from maintopt_msd_transient.diagram import Diagram
from maintopt_msd_transient.renewal import Grid
from maintopt_msd_transient.solvers import Euler, Exponentials, Stiff, Trajectory
from maintopt_msd_transient.steady import resting_log_levels

_FAR = 1e24
"""Times the longest time scale: an age by which constant rates have done all that they will."""
_LOG_RUNAWAY = 460.0
"""The log of a failure rate that stands for one without limit, and keeps the accounting's ratios defined."""
_GONE = 1e-10
_RENEWAL_CELLS = 4080
_SETTLING_CYCLES = 30
_CHUNK_NUMBERS = 2_000_000


class SolvedDiagram:
    """`step` is Euler's; None solves exactly."""

    def __init__(self, diagram: Diagram, step: float | None) -> None:
        self.diagram, self._step = diagram, step
        self._solution = self._exact if step is None else Euler(diagram, step)
        self.reach = self._solution.reach
        if self.reach < NEVER and self._solution(np.array([self.reach]))[0, : len(diagram.up)].sum() < _GONE:
            self.reach = NEVER  # every cycle has ended by then

    @cached_property
    def _exact(self) -> Trajectory:
        return Stiff(self.diagram) if self.diagram.laws else Exponentials(self.diagram)

    def cycle(self, ages: Floats, key: str) -> Floats:
        """The diagram's y at these ages, which come from the user's `key`."""
        if (ages > self.reach * (1 + SAME_MOMENT)).any():
            raise InputError(f"{key} needs the age {ages.max():g}, past {self.reach:g}, but {self._solution.obstacle}")
        solved = np.minimum(ages, self._solution.reach)
        chunks = np.array_split(solved, 1 + len(ages) * self.diagram.size**2 // _CHUNK_NUMBERS)
        y = np.vstack([self._solution(chunk) for chunk in chunks])
        y[:, self.diagram.integrals.stop - 1] += (ages - solved) * y[:, self.diagram.levels.stop - 1]
        return y

    @cached_property
    def long_run(self) -> tuple[Floats, float, float]:
        """With no overhaul: the share of time in each state, the failure rate, and the mean time between renewals."""
        diagram, count = self.diagram, len(self.diagram.up)
        if diagram.constant and not diagram.renews:
            y = diagram.start()
        else:
            far = min(self._exact.reach, _FAR * max(*diagram.time_scales, diagram.breaks[-1]))
            y = self._exact(np.array([far]))[0]
        resting = resting_log_levels(diagram, y[diagram.levels])[:count]
        if resting.max() == -np.inf:  # every cycle ends in a renewal
            time = y[diagram.integrals][:count]
            return time / time.sum(), float(y[-1] / time.sum()), float(time.sum())
        resting -= np.logaddexp.reduce(resting)
        flows = (resting[diagram.sources] + diagram.final_log_rates())[diagram.failing]
        return np.exp(resting), math.exp(min(np.logaddexp.reduce(flows, initial=-np.inf), _LOG_RUNAWAY)), NEVER

    def levels(self, times: Floats, overhaul_every: float, key: str = "parameters.times") -> Floats:
        """The chance of each state, with a row per time. An overhaul at that very time has been done."""
        count = len(self.diagram.up)
        if not self.diagram.renews or not times.any():
            done = np.floor(times / overhaul_every + SAME_MOMENT)
            ages = np.maximum(times - done * overhaul_every, 0) if overhaul_every < NEVER else times
            return self.cycle(ages, key)[:, :count]
        # Each power of ten gets a grid of its own, so that a late time doesn't blur an early one.
        levels = self.levels(np.zeros_like(times), NEVER)
        decades = np.floor(np.log10(times.max() / np.maximum(times, 1e-12 * times.max())))
        for decade in set(decades[times > 0]):
            chosen = (decades == decade) & (times > 0)
            levels[chosen] = self._renewed_levels(times[chosen], overhaul_every, key)
        return levels

    def _renewed_levels(self, times: Floats, overhaul_every: float, key: str) -> Floats:
        """Levels = first cycle + first cycle * renewals, where * is convolution."""
        diagram, count = self.diagram, len(self.diagram.up)
        grid = Grid.over(float(times.max()), _RENEWAL_CELLS, overhaul_every)
        ages, where = np.unique(np.minimum(grid.edges, overhaul_every), return_inverse=True)
        flows = grid.transform(grid.flow_into(self.cycle(ages, key)[where, diagram.integrals][:, :count].T))
        # What leaves the states is renewed, so the renewals' transform is 1 less the sum of these flows.
        means = grid.inverse(flows / flows.sum(axis=0)).cumsum(axis=1)
        # A cell's mean lies at its middle. Overhauls make jumps, so no value is taken from across one.
        latest = np.floor(times / overhaul_every + SAME_MOMENT) * min(overhaul_every, grid.end)
        places = np.clip(times - grid.step / 2, latest, np.maximum(latest + overhaul_every - grid.step, latest))
        return np.clip(np.stack([np.interp(places, grid.nodes, mean) for mean in means], axis=1), 0, 1)

    def settling_time(self, tolerance: float) -> float:
        """When, with no overhaul, every level comes within `tolerance` of the steady state for good."""
        steady, _, cycle = self.long_run
        scales = self.diagram.time_scales
        last = min(self.reach / 1.01, _SETTLING_CYCLES * cycle, 1e9 * max(*scales, self.diagram.breaks[-1]))
        times = np.concatenate([[0], np.geomspace(min(*scales, last) / 100, last, 600)])
        for zoom in range(1 if self.diagram.renews else 5):
            away = np.flatnonzero(np.abs(self.levels(times, NEVER) - steady).max(axis=1) > tolerance)
            if not zoom and (not len(away) or away[-1] == len(times) - 1):
                return NEVER if len(away) else 0.0
            cell = min(away[-1] if len(away) else 0, len(times) - 2)
            times = np.linspace(times[cell], times[cell + 1], 65)
        return float(times[-1]) if self._step is None else math.ceil(times[0] / self._step + SAME_MOMENT) * self._step
