"""A plugin's own way from a fleet's histories to its wear."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from maintopt_core.belief import Belief
from maintopt_core.charts import Chart
from maintopt_core.estimating.bands import ReadingBands
from maintopt_core.estimating.histories import FleetHistories
from maintopt_core.parameters import Parameters
from maintopt_core.plugin_settings import PluginSettings
from maintopt_core.wear import Wear


class EstimatedParameter(Parameters):
    """One of an estimator's parameters, which becomes a row of fits.parquet.

    Parameters
    ----------
    name : str
        What the row calls it.
    estimate : float
        Its value.
    lower, upper : float, optional
        Its 95 % bounds.

    Examples
    --------
    >>> from maintopt_core import EstimatedParameter
    >>> EstimatedParameter(name="scale", estimate=1000, lower=820, upper=1240)
    EstimatedParameter(name='scale', estimate=1000, lower=820, upper=1240)
    """

    name: str
    estimate: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class WearEstimate:
    """What an `Estimator` returns. It needs a `belief`, or a wear `with_uncertainty`.

    Parameters
    ----------
    wear : Wear
        The best single wear, with a stage for each grade.
    belief : Belief, optional
        All the plausible wears.
    bands : ReadingBands, optional
        The grades that the wear is in, if they are not the plan file's.
    parameters : sequence of EstimatedParameter
        The rows for fits.parquet.
    process : object, optional
        Whatever the plugin's model needs, which finds it in `FittedFleet.process`.
    charts : sequence of Chart
        For the report.
    warnings : sequence of str
        For the fleet's warnings.

    Examples
    --------
    >>> from maintopt_core import Belief, Exponential, Wear, WearEstimate
    >>> wears = [Wear(stages=[Exponential(scale=mtbf)]) for mtbf in (90, 100, 110)]
    >>> WearEstimate(wear=wears[1], belief=Belief.of(wears)).belief.count
    3
    """

    wear: Wear
    belief: Belief | None = None
    bands: ReadingBands | None = None
    parameters: Sequence[EstimatedParameter] = ()
    process: Any = None
    charts: Sequence[Chart] = ()
    warnings: Sequence[str] = ()

    def checked(self, histories: FleetHistories) -> "WearEstimate":
        """With its belief and bands filled in. Raises a `ValueError` if it can't serve for these histories."""
        wear, bands = self.wear, self.bands or histories.bands
        if not isinstance(wear, Wear) or any(stage.is_many for stage in wear.stages):
            raise ValueError("wear must be one Wear; give the many plausible ones as its belief")
        if self.bands and not histories.bands:
            raise ValueError("it gives bands, but the log has no measured readings")
        if bands and histories.bands and bands.rising != histories.bands.rising:
            raise ValueError("its bands run the other way from the readings; take rising from histories.bands")
        if wear.grades != (grades := bands.grades if bands else histories.grades):
            raise ValueError(f"its wear has {wear.grades} stages, and there are {grades} working grades")
        if wear.imperfect or wear.after_failure == "imperfect":
            raise ValueError('only the built-in fit gives imperfect work; use after_failure "renewed" or "minimal"')
        if wear.after_failure != "renewed" and (grades > 1 or histories.failure == "hidden"):
            raise ValueError('a graded asset is renewed by a failure; leave after_failure as "renewed"')
        if wear.failure == "hidden" and not (
            histories.failure == "hidden" or (bands and bands.failed_limit is not None)
        ):
            raise ValueError("its failures are hidden, but no finding means failed; take failure from the histories")
        if self.belief is None and not np.any(wear.covariance or 0):
            raise ValueError("it claims to know the wear exactly; give a belief, or a wear with_uncertainty")
        belief = self.belief or Belief.around(wear)
        if any((part.wears.grades, part.wears.failure) != (grades, wear.failure) for part in belief.parts):
            raise ValueError("every wear of its belief must have the grades and the kind of failure of its wear")
        if not all(isinstance(each, EstimatedParameter) for each in self.parameters):
            raise ValueError("parameters must be a list of EstimatedParameter")
        return replace(self, belief=belief, bands=bands)

    def __repr__(self) -> str:
        shown = "".join(f", {each.name}={each.estimate:.4g}" for each in self.parameters[:6])
        return f"WearEstimate({self.wear.grades} grades{shown})"


class Estimator(ABC):
    """The base class of a plugin's own fit, which takes the place of maintopt's for the fleets that it suits.

    A subclass has a `name`, writes `estimate`, and is made without arguments.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import AssetHistory, Covariance, Estimator, Exponential, FleetHistories, Wear, WearEstimate
    >>> class ConstantRate(Estimator):
    ...     name = "constant-rate"
    ...     def estimate(self, histories):
    ...         paths = histories.paths()
    ...         failures = sum(path.ended_by == "failure" for path in paths)
    ...         wear = Wear(stages=[Exponential(scale=sum(path.end - path.start for path in paths) / failures)])
    ...         errors = Covariance(("stage:1.scale",), np.array([[1 / failures]]))
    ...         return WearEstimate(wear=wear.with_uncertainty(errors))
    >>> rows = {"ages": np.array([300.0, 700.0]), "grades": np.full(2, -1), "readings": np.full(2, np.nan)}
    >>> pump = AssetHistory(name="P1", end=1000, events=("failure", "failure"), **rows)
    >>> ConstantRate().estimate(FleetHistories(name="pumps", assets=(pump,))).wear.lifetime  # 1000 / 2
    Exponential(scale=500)
    """

    name: ClassVar[str]
    settings_class: ClassVar[type[PluginSettings]] = PluginSettings
    """The keys of `[models.NAME]`. A model of the same name shares the table."""

    @abstractmethod
    def estimate(self, histories: FleetHistories) -> WearEstimate:
        """Raises `NotApplicable`, with a sentence on why, for a fleet that it doesn't suit or that shows too little."""
