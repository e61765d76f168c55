"""The plugin contract. A plugin is a module with any of these functions, each marked `@hookimpl`."""

from collections.abc import Sequence

import pluggy

from maintopt_core.arrays import Floats
from maintopt_core.estimating.estimator import Estimator
from maintopt_core.fleet import FittedFleet
from maintopt_core.forecast import Forecast
from maintopt_core.laws.law import Law
from maintopt_core.model import Model
from maintopt_core.policy import Policy
from maintopt_core.sources import DataSource
from maintopt_core.systems import System, SystemPlan

PROJECT = "maintopt"
hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def maintopt_models() -> Sequence[type[Model]] | None:
    """The model classes that this plugin adds."""


@_hookspec
def maintopt_laws() -> Sequence[type[Law]] | None:
    """The families of law that this plugin adds. Each is fitted beside the built-in ones, and files may name it."""


@_hookspec
def maintopt_estimators() -> Sequence[type[Estimator]] | None:
    """This plugin's own ways to fit a fleet's wear. They are asked before the built-in fit."""


@_hookspec
def maintopt_sources() -> Sequence[type[DataSource]] | None:
    """The kinds of place from which this plugin reads logs and registers. They are asked before the built-in ones."""


@_hookspec(firstresult=True)
def maintopt_forecast(fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
    """The fleet's course under the policy, at evenly spaced `times` from 0 (now). None passes to the next plugin."""


@_hookspec(firstresult=True)
def maintopt_plan_system(system: System, horizon: float, seed: int) -> SystemPlan | None:
    """When to maintain and replace a system. None passes to the next plugin.

    Raise `InputError` for a faulty table, and `NotApplicable` where the log shows too little.
    """
