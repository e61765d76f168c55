"""Draws charts with matplotlib."""

import base64
import io
import os
from collections.abc import Sequence
from functools import partial
from typing import Any

from maintopt_core import Chart, InputError

_STYLES: dict[str, dict[str, Any]] = {
    "line": {},
    "dashed": {"linestyle": "--"},
    "steps": {"drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "o"},
}


def draw(charts: Sequence[Chart]) -> Any:
    """One figure with a panel per chart. It doesn't touch pyplot, so it needs no screen."""
    from matplotlib.figure import Figure

    columns = min(max(len(charts), 1), 2)
    rows = max(-(-len(charts) // columns), 1)
    figure = Figure(figsize=(6 * columns, 3.8 * rows), layout="constrained")
    for position, chart in enumerate(charts, start=1):
        _draw_panel(figure.add_subplot(rows, columns, position), chart)
    vars(figure)["_repr_png_"] = partial(_png, figure)  # without pyplot, a notebook wouldn't know how to show it
    return figure


def _draw_panel(axes: Any, chart: Chart) -> None:
    from matplotlib import ticker

    colour = -1
    for series in chart.series:
        are_bounds = series.name.endswith("bounds")  # they and a fit take the colour of the series before
        colour += not (are_bounds or series.name.endswith(": fit"))
        style: dict[str, Any] = {"label": _plain(series.name), "color": f"C{max(colour, 0)}"}
        if series.style == "bars":
            axes.bar(series.x, series.y, **style)
        else:
            sizes = {"linewidth": 0.8 if are_bounds else 1.5, "markersize": 3.5 if len(series.x) > 20 else 6}
            style |= {"marker": "_", "markersize": 16} if len(series.x) == 1 and series.style == "line" else {}
            axes.plot(series.x, series.y, **sizes | style | _STYLES[series.style])
    if chart.band:
        axes.axvspan(*chart.band, alpha=0.15, color="green", label=_plain(chart.band_label))
    axes.set(title=_plain(chart.title), xlabel=_plain(chart.x_label), ylabel=_plain(chart.y_label))
    if chart.log_x:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        marks = (1,) if high > 1000 * low else (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 4, 5, 7)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=marks))
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.ticklabel_format(axis="y", useOffset=False)
    if chart.y_ticks:
        axes.set_yticks([tick.at for tick in chart.y_ticks], [_plain(tick.label) for tick in chart.y_ticks])
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def save(figure: Any, path: str | os.PathLike[str] | None) -> Any:
    """The figure, saved if there is a path."""
    if path is not None:
        try:
            figure.savefig(path, dpi=130)
        except (OSError, ValueError) as error:
            raise InputError(f"can't save the plots as {path} ({error}); give a .png, .svg or .pdf file") from None
    return figure


def as_html(figure: Any) -> str:
    """An image element that holds the figure."""
    return f'<img alt="Plots" src="data:image/png;base64,{base64.b64encode(_png(figure)).decode()}">'


def _png(figure: Any) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=80)
    return picture.getvalue()


def _plain(text: str) -> str:
    return text.replace("$", r"\$")  # or matplotlib would read it as a formula
