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
    """A row of fits.parquet, with 95 % bounds if there are any."""

    name: str
    estimate: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class WearEstimate:
    """What an estimator found. It needs a `belief`, or a wear `with_uncertainty`."""

    wear: Wear
    """The best single wear, with a stage for each grade."""
    belief: Belief | None = None
    bands: ReadingBands | None = None
    """The grades that the wear is in, if they are not the plan file's."""
    parameters: Sequence[EstimatedParameter] = ()
    process: Any = None
    """Whatever the plugin's model needs, which finds it in `FittedFleet.process`."""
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
        if wear.imperfect:
            raise ValueError("only maintopt's own fit reads the assets' virtual ages; leave the wear's imperfect unset")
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
    """Takes the place of maintopt's own fit of the wear, for the fleets that it suits. It is made without arguments."""

    name: ClassVar[str]
    settings_class: ClassVar[type[PluginSettings]] = PluginSettings
    """The keys of `[models.NAME]`. A model of the same name shares the table."""

    @abstractmethod
    def estimate(self, histories: FleetHistories) -> WearEstimate:
        """Raises `NotApplicable`, with a sentence on why, for a fleet that it doesn't suit or that shows too little."""
