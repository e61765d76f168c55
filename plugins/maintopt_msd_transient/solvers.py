"""Three ways to solve a diagram's y' = y A(age): matrix exponentials, a stiff solver, and Euler's steps."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from maintopt_core import NEVER, Floats, InputError, floats
from maintopt_msd_transient.diagram import Diagram

_TAYLOR_TERMS = 16  # ample for a matrix whose norm is at most 1/2
_UNTOUCHED = 1e-12
"""The stiff solver starts at the age by which any one transition has moved this share."""
_STIFFEST = 1e12
"""Age × rate, beyond which rounding swamps the stiff solver's linear systems."""
_MAX_SOLVER_STEPS = 20_000
_MAX_EULER_STEPS = 200_000
_MAX_EULER_NUMBERS = 10_000_000
_EULER_BLOCK = 128


class Solution(Protocol):
    """y as a function of age."""

    reach: float
    """The greatest age for which it is known."""
    obstacle: str
    """What stops it there, and the remedy."""

    def __call__(self, ages: Floats) -> Floats:
        """y, with a row per age."""


class Exponentials:
    """y(t) = y(a) exp(A (t - a)), for rates that are constant from each break a to the next."""

    reach, obstacle = NEVER, ""

    def __init__(self, diagram: Diagram) -> None:
        self._breaks, self._levels = diagram.breaks, diagram.levels
        self._matrices = diagram.matrices(diagram.hazards(diagram.breaks))
        fastest = -self._matrices.diagonal(axis1=1, axis2=2).min(axis=1)
        self._ticks = 0.25 / np.maximum(fastest, 1e-30 / max(diagram.time_scales))
        widths = np.diff(self._breaks)
        identities = np.tile(np.eye(diagram.size), (len(widths), 1, 1))
        starts = [diagram.start()]
        for matrix in self._advance(identities, slice(len(widths)), widths):
            starts.append(starts[-1] @ matrix)
        self._starts = np.array(starts)

    def __call__(self, ages: Floats) -> Floats:
        piece = np.searchsorted(self._breaks, ages, side="right") - 1
        pieces = piece if len(self._breaks) > 1 else slice(1)
        return self._advance(self._starts[piece, None], pieces, ages - self._breaks[piece])[:, 0]

    def _advance(self, y: Floats, pieces: slice | NDArray[np.intp], t: Floats) -> Floats:
        """y exp(A t): a series for the part of a tick, and repeated squares for the binary digits of the rest."""
        matrices, tick = self._matrices[pieces], self._ticks[pieces]
        whole, part = np.divmod(np.minimum(t, 1e150 * tick), tick)
        y = _series(y, matrices, part)
        if whole.any():
            power = _series(np.eye(matrices.shape[-1]), matrices, tick)
            while whole.any():
                whole, digit = np.divmod(whole, 2)
                y = np.where(digit[:, None, None] > 0, y @ power, y)
                power = power @ power
                moves = power[:, self._levels, self._levels]
                moves /= moves.sum(axis=-1, keepdims=True)  # or each squaring would double the rounding error
        return y


def _series(y: Floats, matrices: Floats, t: Floats) -> Floats:
    total = y
    for order in range(_TAYLOR_TERMS, 0, -1):
        total = y + total @ matrices * (t[:, None, None] / order)
    return total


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
        blocks, still = [diagram.start()[None]], False
        for done in range(0, most, _EULER_BLOCK):
            block, y = np.empty((_EULER_BLOCK, diagram.size)), blocks[-1][-1]
            with np.errstate(over="ignore", invalid="ignore"):  # an unstable step is refused below
                changes = step * diagram.matrices(diagram.hazards(floats(np.arange(done, done + _EULER_BLOCK) * step)))
                for row, change in enumerate(changes):
                    block[row] = y = y + y @ change
            sound = np.logical_and.accumulate((block[:, levels] >= -1e-15).all(axis=1))
            blocks.append(block[sound])
            if not sound.all():
                self.obstacle = (
                    f"parameters.step is {step:g}, which makes a level negative at age "
                    f'{(done + sound.sum() + 1) * step:g}; use a smaller step, or method = "exact"'
                )
                if diagram.constant or not done + sound.sum():
                    raise InputError(self.obstacle)
                break
            settled = not diagram.laws and done * step >= diagram.breaks[-1]
            if still := settled and bool((np.ptp(block[:, levels], axis=0) <= 1e-14 * y[levels] + 1e-30).all()):
                break
        self._path = np.vstack(blocks)
        self._drift = self._path[-1] - self._path[-2]
        self._drift[levels] = 0
        self.reach = NEVER if still else (len(self._path) - 1) * step

    def __call__(self, ages: Floats) -> Floats:
        steps, last = ages / self._step, len(self._path) - 1
        before = np.minimum(steps, last - 1).astype(np.intp)
        part = np.minimum(steps - before, 1)[:, None]
        between = (1 - part) * self._path[before] + part * self._path[before + 1]
        return floats(between + np.maximum(steps - last, 0)[:, None] * self._drift)
