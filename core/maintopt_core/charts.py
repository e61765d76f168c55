"""A chart as plain data, so that models can offer plots without knowing who draws them."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.arrays import floats
from maintopt_core.parameters import Parameters


class Series(Parameters):
    """One named set of points. NaN leaves a gap."""

    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    style: Literal["line", "dashed", "steps", "points", "bars"] = "line"

    @classmethod
    def of(
        cls, name: str, x: ArrayLike, y: ArrayLike, style: Literal["line", "dashed", "steps", "points", "bars"] = "line"
    ) -> Self:
        """A series from arrays or single numbers."""
        xs, ys = floats(x).ravel(), floats(y).ravel()
        if len(xs) != len(ys):
            xs, ys = np.broadcast_arrays(xs, ys)
        return cls(name=name, x=tuple(xs.tolist()), y=tuple(ys.tolist()), style=style)


class Tick(Parameters):
    """A labelled place on an axis."""

    at: float
    label: str


class Chart(Parameters):
    """Series on one pair of axes."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False
    band: tuple[float, float] | None = None
    """A range of x to shade."""
    band_label: str = ""
    y_ticks: tuple[Tick, ...] = ()
    """In place of plain numbers, for an axis on a scale of its own, such as a probability plot's."""
