"""A chart as plain data, so that models can offer plots without knowing who draws them."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.arrays import floats
from maintopt_core.parameters import Parameters


class Series(Parameters):
    """One named set of points in a `Chart`. `Series.of` makes one from arrays or single numbers.

    Parameters
    ----------
    name : str
        Its entry in the legend.
    x, y : tuple of float
        The points. NaN leaves a gap.
    style : {"line", "dashed", "steps", "points", "bars"}
        How it is drawn.

    Examples
    --------
    >>> from maintopt_core import Series
    >>> Series.of("Limit", [0, 100], 8, "dashed").y
    (8.0, 8.0)
    """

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
    """A labelled place on a chart's axis.

    Parameters
    ----------
    at : float
        The position, in the coordinates of the series.
    label : str
        The text that stands there.

    Examples
    --------
    >>> from maintopt_core import Tick
    >>> Tick(at=0, label="63.2 %")  # on Weibull paper, ln(-ln S) is 0 at the characteristic life
    Tick(at=0, label='63.2 %')
    """

    at: float
    label: str


class Chart(Parameters):
    """A plot as plain data, which a model or an estimator hands to the report.

    Parameters
    ----------
    title, x_label, y_label : str
        The texts above it and on its axes.
    series : tuple of Series
        What is drawn.
    log_x : bool
        Whether the x axis is logarithmic.
    band : (float, float), optional
        A range of x to shade.
    band_label : str
        That range's entry in the legend.
    y_ticks : tuple of Tick
        In place of plain numbers, for an axis on a scale of its own, such as a probability plot's.

    Examples
    --------
    >>> from maintopt_core import Chart, Series, Weibull
    >>> ages = [0, 50, 100]
    >>> curve = Series.of("Fit", ages, Weibull(shape=2, scale=100).cumulative_hazard(ages))
    >>> Chart(title="Expected failures", x_label="Age", y_label="Failures", series=[curve]).series[0].y
    (0.0, 0.25, 1.0)
    """

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False
    band: tuple[float, float] | None = None
    band_label: str = ""
    y_ticks: tuple[Tick, ...] = ()
