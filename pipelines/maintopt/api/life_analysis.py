"""What `maintopt.fit_lives` returns."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from maintopt.api.life_text import describe_fleet
from maintopt.config.jsonable import jsonable
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.life.analysis import FleetLife, Row
from maintopt.fit.life.figures import Bounded, b_life
from maintopt.fit.life.remaining import remaining_by_age
from maintopt.fit.life.untouched import is_one_law, mean_life
from maintopt.publish.drawing import as_html, draw, save
from maintopt_core import Chart, InputError, Wear, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

_BOUNDED = "{0} {0}_lower {0}_upper"
_TABLES: dict[str, tuple[Callable[[FleetLife], list[Row]], str]] = {
    "laws": (
        FleetLife.laws,
        "quantity family chosen log_likelihood aicc delta_aicc parameters "
        f"{_BOUNDED.format('b10_life')} {_BOUNDED.format('mean_life')}",
    ),
    "parameters": (FleetLife.parameters, "quantity family parameter estimate lower upper chosen weight"),
    "lives": (FleetLife.lives, "quantity method estimate lower upper"),
    "remaining": (FleetLife.remaining, f"asset age grade {_BOUNDED.format('remaining_life')}"),
}
_KINDS = ("probability", "survival", "hazard", "mcf", "grades")
_OTHER_NAMES = {"weibull": "probability", "kaplan-meier": "survival", "km": "survival"}
_MOST_PANELS = 40


class LifeAnalysis:
    """What `fit_lives` returns. Its tables hold every fleet; for the figures of one of several, take `analysis[name]`.

    Attributes
    ----------
    b10_life, mean_life : Bounded
        Of the time from new to the first failure, if nothing is done.
    method : {"maximum-likelihood", "belief"}
        Where those figures and the plots come from.
    wear : Wear
        The fit. Its `lifetime` is the chosen distribution.
    laws, parameters, lives, remaining : DataFrame
        One row per distribution, per parameter, per life figure and method, and per asset in service.
    fleets : list of str
        The fleets' names.
    warnings : list of str
        What is in doubt.

    Examples
    --------
    >>> import maintopt
    >>> analysis = maintopt.fit_lives([100, 200, 300, 400, 500], list("FFFSS"), families="exponential")
    >>> round(analysis.laws.mean_life[0])  # the time on test over the failures, 1500 / 3
    500
    """

    def __init__(
        self, fleets: Mapping[str, FleetLife | str], warnings: Sequence[str], inputs: Sequence[Mapping[str, Any]]
    ) -> None:
        """A fleet that couldn't be fitted has the reason instead."""
        self._fleets, self._warnings, self._inputs = fleets, warnings, inputs
        self._fitted = {name: fleet for name, fleet in fleets.items() if isinstance(fleet, FleetLife)}

    @property
    def fleets(self) -> list[str]:
        """Their names."""
        return list(self._fleets)

    def __getitem__(self, name: object) -> "LifeAnalysis":
        if str(name) not in self._fleets:
            raise InputError(f'there is no fleet "{name}"; {suggestion(str(name), self.fleets[:40])}')
        return LifeAnalysis({str(name): self._fleets[str(name)]}, self._warnings, self._inputs)

    @property
    def _only(self) -> FleetLife:
        if len(self._fleets) != 1:
            raise InputError(f'there are {len(self._fleets)} fleets; take one, as in analysis["{self.fleets[0]}"]')
        (fleet,) = self._fleets.values()
        if isinstance(fleet, str):
            raise InsufficientData(fleet)
        return fleet

    @property
    def method(self) -> str:
        """Of the single figures and the plots: "maximum-likelihood" or "belief"."""
        return self._only.headline.method

    @property
    def wear(self) -> Wear:
        """The chosen law as a `Wear`, whose `lifetime` it is; without one, the fleet's best single wear."""
        return self._only.wear

    def b_life(self, percent: float) -> Bounded:
        """Give the age by which a percentage of the assets has failed.

        Parameters
        ----------
        percent : float
            Between 0 and 100, such as 10 for the B10 life.

        Returns
        -------
        Bounded

        Examples
        --------
        >>> import maintopt
        >>> analysis = maintopt.fit_lives([410, 530, 640, 760, 880, 900], list("FFFFFS"), families="weibull")
        >>> round(analysis.b_life(63.21).estimate) == round(analysis.wear.lifetime.scale)  # the characteristic life
        True
        """
        if not 0 < percent < 100:
            raise InputError(f"percent is {percent}; give a number between 0 and 100, such as 10 for the B10 life")
        return b_life(self._only.headline, percent)

    @property
    def b10_life(self) -> Bounded:
        """The age by which a tenth have failed."""
        return self.b_life(10)

    @property
    def mean_life(self) -> Bounded:
        """The mean time to the first failure, or MTTF."""
        return Bounded.of(self._only.headline.of(mean_life))

    def remaining_life(self, age: float) -> Bounded:
        """Give the remaining life of a working asset that has no grades.

        Parameters
        ----------
        age : float
            Its present age.

        Returns
        -------
        Bounded
            The median time to failure, and the range in which the asset fails 19 times in 20.

        Examples
        --------
        >>> import maintopt
        >>> analysis = maintopt.fit_lives([410, 530, 640, 760, 880, 900], list("FFFFFS"), families="weibull")
        >>> analysis.remaining_life(600).estimate < analysis.remaining_life(100).estimate  # they wear out
        True
        """
        if not is_one_law(self._only.fit.fleet.wear):
            raise InputError("a graded asset's remaining life depends on its grade; see the table `remaining`")
        if not 0 <= age < np.inf:
            raise InputError(f"age is {age}; give a number of 0 or more")
        return Bounded.of(remaining_by_age(self._only.belief.belief, np.array([float(age)])))

    def _rows(self, table: str) -> list[Row]:
        rows_of, columns = _TABLES[table]
        return [
            {"fleet": name} | {column: row.get(column) for column in columns.split()}
            for name, fleet in self._fitted.items()
            for row in rows_of(fleet)
        ]

    def _frame(self, table: str) -> "DataFrame":
        import pandas as pd

        return pd.DataFrame(self._rows(table), columns=["fleet", *_TABLES[table][1].split()])

    @cached_property
    def laws(self) -> "DataFrame":
        """One row for each law that was fitted by maximum likelihood, the lowest AICc first."""
        return self._frame("laws")

    @cached_property
    def parameters(self) -> "DataFrame":
        """One row per parameter, as in fits.parquet."""
        return self._frame("parameters")

    @cached_property
    def lives(self) -> "DataFrame":
        """The B10, median and mean life by each method."""
        return self._frame("lives")

    @cached_property
    def remaining(self) -> "DataFrame":
        """One row per asset in service."""
        return self._frame("remaining")

    @property
    def warnings(self) -> list[str]:
        """Those of the log, then each fleet's with its name."""
        own = [f"{name}: {warning}" for name, fleet in self._fitted.items() for warning in fleet.warnings()]
        return [*self._warnings, *own]

    def charts(self, *kinds: str) -> list[Chart]:
        """Give the plots as data.

        Parameters
        ----------
        *kinds : {"probability", "survival", "hazard", "mcf", "grades"}
            By default all that apply.

        Returns
        -------
        list of Chart

        Examples
        --------
        >>> import maintopt
        >>> analysis = maintopt.fit_lives([410, 530, 640, 760, 880, 900], list("FFFFFS"), families="weibull")
        >>> [chart.log_x for chart in analysis.charts("probability", "survival")]
        [True, False]
        """
        wanted = [_OTHER_NAMES.get(kind.lower(), kind.lower()) for kind in kinds]
        for kind in set(wanted) - set(_KINDS):
            raise InputError(f'there is no plot "{kind}"; {suggestion(kind, _KINDS)}')
        charts = []
        for name, fleet in self._fitted.items():
            own, prefix = fleet.charts(), f"{name}: " * (name != "all")
            picked = [own[kind] for kind in wanted or own if kind in own]
            charts += [chart.model_copy(update={"title": prefix + chart.title}) for chart in picked]
        return charts

    def plot(self, *kinds: str, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the fit against the records.

        Parameters
        ----------
        *kinds : {"probability", "survival", "hazard", "mcf", "grades"}
            By default all that apply.
        path : path, optional
            Where to save the picture.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import maintopt
        >>> analysis = maintopt.fit_lives([410, 530, 640, 760, 880, 900], list("FFFFFS"), families="weibull")
        >>> analysis.plot("probability").axes[0].get_xscale()
        'log'
        """
        charts = self.charts(*kinds)
        if not 0 < len(charts) <= _MOST_PANELS:
            raise InputError(
                f"that makes {len(charts)} plots; choose a fleet or a kind of plot"
                if charts
                else "there is no such plot of this log; the mcf needs failures, and grades a graded fleet"
            )
        return save(draw(charts), path)

    def to_dict(self) -> dict[str, Any]:
        """Give the whole analysis as plain values, as `--json` prints it.

        Returns
        -------
        dict
            None stands for infinite and for undefined.

        Examples
        --------
        >>> import maintopt
        >>> list(maintopt.fit_lives([410, 530, 640, 760, 880, 900], families="weibull").to_dict())
        ['fleets', 'laws', 'parameters', 'lives', 'remaining', 'warnings']
        """
        fleets = [
            {"fleet": name, "reason": fleet}
            if isinstance(fleet, str)
            else {"fleet": name, "unit": fleet.unit, "after_failure": fleet.fit.fleet.wear.after_failure}
            for name, fleet in self._fleets.items()
        ]
        return {"fleets": fleets, **{name: jsonable(self._rows(name)) for name in _TABLES}, "warnings": self.warnings}

    def __str__(self) -> str:
        lines = [line for name, fleet in self._fleets.items() for line in [*describe_fleet(name, fleet), ""]]
        for each in self._inputs:
            read = {field: headers for field, headers in each["columns"].items() if not headers[0].startswith("(")}
            lines.append(f"Columns: {', '.join(f'{field} = {headers[0]}' for field, headers in read.items())}.")
            if "asset" not in read:
                lines.append("No column was taken for the assets' names; to use one, give asset= or --asset.")
        return "\n".join([*lines, "Ranges are 95 % bounds."])

    def __repr__(self) -> str:
        if len(self._fleets) != 1 or not self._fitted:
            return f"LifeAnalysis({len(self._fitted)} of {len(self._fleets)} fleets fitted)"
        families = self.wear.stages[0].family if self.wear.grades == 1 else f"{self.wear.grades} grades"
        return f"LifeAnalysis({families}, B10 {self.b10_life}, mean life {self.mean_life} {self._only.unit})"

    def _repr_html_(self) -> str:
        def shown(frame: "DataFrame") -> str:
            frame = frame.drop(columns=["fleet"] * (len(self._fleets) == 1)).dropna(axis=1, how="all")
            return str(frame.to_html(index=False, na_rep="", max_rows=40, float_format="{:,.5g}".format))

        refusals = [f"{name}: not fitted: {fleet}" for name, fleet in self._fleets.items() if isinstance(fleet, str)]
        notes = "".join(f"<li>{escape(note)}</li>" for note in [*refusals, *self.warnings][:40])
        picture = as_html(self.plot()) if len(self._fitted) == 1 else ""
        laws = shown(self.laws.loc[:, :"parameters"]) if len(self.laws) else ""
        return f"<p>{escape(repr(self))}</p>{laws}{shown(self.lives)}{picture}<ul>{notes}</ul>"
