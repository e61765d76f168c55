"""Three ways to solve a diagram's y' = y A(age): matrix exponentials, a stiff solver, and Euler's steps."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from maintopt_core import NEVER, Floats, InputError, floats, transient_distribution
from maintopt_msd_transient.diagram import Diagram

_MOST_STAYS = 2.5e149  # in one piece, at its fastest rate: a longer time could overflow
_UNTOUCHED = 1e-12
"""The stiff solver starts at the age by which any one transition has moved this share."""
_STIFFEST = 1e12
"""Age × rate, beyond which rounding swamps the stiff solver's linear systems."""
_MAX_SOLVER_STEPS = 20_000
_MAX_EULER_STEPS = 200_000
_MAX_EULER_NUMBERS = 10_000_000
_EULER_BLOCK = 128


class Trajectory(Protocol):
    """y as a function of age."""

    reach: float
    """The greatest age for which it is known."""
    obstacle: str
    """What stops it there, and the remedy."""

    def __call__(self, ages: Floats) -> Floats:
        """y, with a row per age."""


class Exponentials:
    """p(t) = p(a) exp(Q (t - a)), for rates that are constant from each break a to the next."""

    reach, obstacle = NEVER, ""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram = diagram
        matrices = diagram.matrices(diagram.hazards(diagram.breaks))
        self._generators = np.ascontiguousarray(matrices[:, diagram.levels, diagram.levels])
        self._failure_rates = matrices[:, diagram.levels, -1:]
        fastest = np.abs(self._generators).max(axis=(1, 2))
        self._longest = _MOST_STAYS / np.maximum(fastest, 1e-30 / max(diagram.time_scales))

        widths = np.diff(diagram.breaks)
        starts = [diagram.start()]
        for gains in self._gains(np.eye(diagram.levels.stop), slice(len(widths)), widths):
            starts.append(self._accumulated(starts[-1], starts[-1][diagram.levels] @ gains))
        self._starts = np.array(starts)

    def __call__(self, ages: Floats) -> Floats:
        breaks = self._diagram.breaks
        piece = np.searchsorted(breaks, ages, side="right") - 1
        start = self._starts[piece]
        pieces = piece if len(breaks) > 1 else slice(1)  # all ages then share the work on one generator
        gains = self._gains(start[:, None, self._diagram.levels], pieces, ages - breaks[piece])
        return self._accumulated(start, gains[:, 0])

    def _gains(self, levels: Floats, pieces: slice | NDArray[np.intp], time: Floats) -> Floats:
        """y after a time within each piece, from these levels and with the integrals and failures at 0."""
        time = np.minimum(time, self._longest[pieces])
        chances, occupancy = transient_distribution(self._generators[pieces], time, levels)
        return np.concatenate([chances, occupancy, occupancy @ self._failure_rates[pieces]], axis=-1)

    def _accumulated(self, before: Floats, gains: Floats) -> Floats:
        """The new levels, with the integrals and failures added to those before."""
        y, totals = gains.copy(), slice(self._diagram.levels.stop, None)
        y[..., totals] += before[..., totals]
        return y


class Stiff:
    """LSODA on the log of the age, in which a hazard that is infinite at 0 is smooth."""

    obstacle = "the rates are by then too high to follow; use a smaller age or gentler laws"

    def __init__(self, diagram: Diagram) -> None:
        from scipy.integrate import LSODA, OdeSolution

        self._start = diagram.start()
        self._first = min(float(rate.quantile(_UNTOUCHED)) for rate in diagram.rates)
        ages = np.geomspace(self._first, _STIFFEST * max(diagram.time_scales), 4000)
        with np.errstate(over="ignore"):
            followable = diagram.hazards(ages).max(axis=1) * ages < _STIFFEST
        last = float(ages[max(np.logical_and.accumulate(followable).sum() - 1, 1)])

        def jacobian(log_age: float, _: Floats) -> Floats:
            age = self._first * math.exp(log_age)
            return floats(age * diagram.matrices(diagram.hazards(np.array([age])))[0].T)

        def slope(log_age: float, y: Floats) -> Floats:
            return jacobian(log_age, y) @ y

        tolerance = np.full(diagram.size, 1e-14)
        tolerance[diagram.integrals] *= min(diagram.time_scales)
        y = self._start.copy()
        y[diagram.integrals.start] = self._first
        solver = LSODA(slope, 0.0, y, math.log(last / self._first), rtol=1e-10, atol=tolerance, jac=jacobian)
        nodes = [0.0]
        pieces: list[object] = []
        while solver.status == "running" and len(pieces) < _MAX_SOLVER_STEPS:
            if solver.step() is None and solver.t > nodes[-1]:
                nodes.append(solver.t)
                pieces.append(solver.dense_output())
        if not pieces:
            raise InputError("parameters.transitions has a law too steep to follow; give it a wider spread")
        self._solution = OdeSolution(nodes, pieces)
        self.reach = self._first * math.exp(nodes[-1])

    def __call__(self, ages: Floats) -> Floats:
        if not len(ages):
            return np.zeros((0, len(self._start)))
        y = self._solution(np.log(np.maximum(ages / self._first, 1))).T
        early = np.minimum(ages / self._first, 1)[:, None]
        return floats(np.maximum(early * y + (1 - early) * self._start, 0))


class Euler:
    """y(t + step) = y(t) + step · y(t) A(t), and a straight line between steps."""

    def __init__(self, diagram: Diagram, step: float) -> None:
        self._step, levels = step, diagram.levels
        most = min(_MAX_EULER_STEPS, _MAX_EULER_NUMBERS // diagram.size)
        self.obstacle = f'it takes over {most} steps; raise parameters.step, or use method = "exact"'
        blocks, at_rest = [diagram.start()[None]], False
        for done in range(0, most, _EULER_BLOCK):
            block = _euler_block(diagram, blocks[-1][-1], step, done)
            blocks.append(block)
            if len(block) < _EULER_BLOCK:
                self.obstacle = (
                    f"parameters.step is {step:g}, which makes a level negative at age "
                    f'{(done + len(block) + 1) * step:g}; use a smaller step, or method = "exact"'
                )
                if diagram.constant or not done + len(block):
                    raise InputError(self.obstacle)
                break
            rates_are_final = not diagram.laws and done * step >= diagram.breaks[-1]
            unmoved = np.ptp(block[:, levels], axis=0) <= 1e-14 * block[-1, levels] + 1e-30
            if at_rest := rates_are_final and bool(unmoved.all()):
                break
        self._path = np.vstack(blocks)
        self._drift = self._path[-1] - self._path[-2]
        self._drift[levels] = 0
        self.reach = NEVER if at_rest else (len(self._path) - 1) * step

    def __call__(self, ages: Floats) -> Floats:
        steps, last = ages / self._step, len(self._path) - 1
        before = np.minimum(steps, last - 1).astype(np.intp)
        part = np.minimum(steps - before, 1)[:, None]
        between = (1 - part) * self._path[before] + part * self._path[before + 1]
        return floats(between + np.maximum(steps - last, 0)[:, None] * self._drift)


@np.errstate(over="ignore", invalid="ignore")  # an unstable step ends the block
def _euler_block(diagram: Diagram, y: Floats, step: float, done: int) -> Floats:
    """y after each of the next steps, as far as the first that makes a level negative."""
    ages = floats(np.arange(done, done + _EULER_BLOCK) * step)
    block = np.empty((_EULER_BLOCK, diagram.size))
    for row, change in enumerate(step * diagram.matrices(diagram.hazards(ages))):
        block[row] = y = y + y @ change
    return block[np.logical_and.accumulate((block[:, diagram.levels] >= -1e-15).all(axis=1))]
