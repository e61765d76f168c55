"""A typed front over pluggy, in which one broken plugin leaves the rest working."""

from collections.abc import Callable, Mapping
from importlib.metadata import entry_points
from types import SimpleNamespace
from typing import Any

import pluggy

from maintopt_core import hooks
from maintopt_core.arrays import Floats, floats
from maintopt_core.errors import InputError, suggestion
from maintopt_core.estimating.estimator import Estimator
from maintopt_core.fleet import FittedFleet
from maintopt_core.forecast import Forecast
from maintopt_core.laws.built_in import BUILT_IN_LAWS
from maintopt_core.laws.law import Law
from maintopt_core.model import Model
from maintopt_core.offers import OFFER_KINDS, OfferKind
from maintopt_core.plugin_settings import PluginSettings
from maintopt_core.policy import Policy
from maintopt_core.simulator.events import check_grades, check_times
from maintopt_core.simulator.forecast import simulated_forecast
from maintopt_core.sources import DataSource
from maintopt_core.systems import System, SystemPlan

BASELINES = ("run-to-failure", "current-practice")
"""Names that the results use for what every model is set beside."""
_HOOKS = [name for name in vars(hooks) if name.startswith("maintopt_")]


class Registry:
    """The plugins in use, and what they offer. `Registry()` has none, and `Registry.installed()` the installed ones.

    Attributes
    ----------
    models, laws, estimators, sources : dict
        The classes by name.
    problems : tuple of str
        A sentence for each plugin that was left out.

    Examples
    --------
    >>> from maintopt_core import Registry
    >>> Registry.installed().model("age-replacement").__name__
    'AgeReplacement'
    """

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self._offers: dict[str, dict[str, Any]] = {kind.word: {} for kind in OFFER_KINDS} | {"law": dict(BUILT_IN_LAWS)}
        self._owners: dict[tuple[str, str], str] = {}
        """The plugin that added each class, by kind and name."""
        self._problems: list[str] = []

    @classmethod
    def installed(cls) -> "Registry":
        """A new registry of the installed plugins. maintopt's own come first, so none can take their names."""
        registry = cls()
        points = entry_points(group=hooks.PROJECT)
        for point in sorted(points, key=lambda p: (getattr(p.dist, "name", "") != hooks.PROJECT, p.name, p.value)):
            registry.load(point.name, point.load)
        return registry

    @property
    def models(self) -> Mapping[str, type[Model]]:
        """The model classes by name."""
        return self._offers["model"]

    @property
    def laws(self) -> Mapping[str, type[Law]]:
        """The classes of law by family, the built-in ones first."""
        return self._offers["law"]

    @property
    def estimators(self) -> Mapping[str, type[Estimator]]:
        """The classes of estimator that plugins add, by name."""
        return self._offers["estimator"]

    @property
    def sources(self) -> Mapping[str, type[DataSource]]:
        """The classes of source that plugins add, by name."""
        return self._offers["source"]

    @property
    def plugins(self) -> list[object]:
        """The plugins that loaded, in order."""
        return [plugin for _, plugin in self._manager.list_name_plugin()]

    @property
    def problems(self) -> tuple[str, ...]:
        """A sentence for each plugin that was left out."""
        return tuple(self._problems)

    def model(self, name: str) -> type[Model]:
        """The model class of this name, or an `InputError`."""
        if name not in self.models:
            broken = "".join(f" ({problem})" for problem in self._problems)
            raise InputError(f'no model "{name}" is installed{broken}; {suggestion(name, self.models)}')
        return self.models[name]

    def load(self, name: str, loader: Callable[[], object]) -> None:
        """Add what `loader` returns: a module with hooks, or one class; or say in `problems` why not."""
        try:
            self._register(name, _with_hooks(loader()))
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            self._problems.append(f'plugin "{name}" was left out: {" ".join(str(cause).split())}')

    def _register(self, name: str, plugin: object) -> None:
        """All of a plugin, or none of it."""
        if self._manager.has_plugin(name):
            raise InputError("another plugin has that name; rename its entry point")
        self._check_hooks(plugin)
        try:
            self._manager.register(plugin, name)
            added = {kind.word: self._offered(plugin, kind) for kind in OFFER_KINDS}
            _check_shared_settings({**self.models, **added["model"]}, {**self.estimators, **added["estimator"]})
        except BaseException:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            raise
        for word, classes in added.items():
            self._offers[word] |= classes
            self._owners |= {(word, offered): name for offered in classes}

    def _check_hooks(self, plugin: object) -> None:
        marked = {key: options for key in dir(plugin) if (options := self._manager.parse_hookimpl_opts(plugin, key))}
        for key, options in marked.items():
            if (options.get("specname") or key) not in _HOOKS and not options.get("optionalhook"):
                raise InputError(f'there is no hook "{key}"; {suggestion(key, _HOOKS)}')
        if not marked:
            raise InputError(f"it has no hook; mark a function such as {_HOOKS[0]} with @hookimpl")

    def _offered(self, plugin: object, kind: OfferKind) -> dict[str, Any]:
        """One plugin's classes of this kind by name, if each is usable and its name is free."""
        own = [each for each in getattr(self._manager.hook, kind.hook).get_hookimpls() if each.plugin is plugin]
        offers = [offer for each in own for offer in each.function() or ()]
        named = {kind.checked_name(offer): offer for offer in offers}
        for name in named:
            if name in self._offers[kind.word] or name in BASELINES:
                owner = self._owners.get((kind.word, name), hooks.PROJECT)
                raise InputError(f'the {kind.word} name "{name}" belongs to "{owner}"; choose another')
        if len(named) < len(offers):
            raise InputError(f"two of its {kind.word}s have the same name; rename one")
        return named

    def forecast(self, fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
        """The fleet's course under a policy, at evenly spaced `times` from 0. None if there is nothing to forecast.

        Plugins are asked about like assets under fixed waits and an age limit, without imperfect work.
        The event simulator forecasts all that they decline.
        """
        times = floats(times)
        check_grades(policy, fleet.wear)
        check_times(times)
        forecast: Forecast | None = None
        if fleet.assets.life_factor is None and policy.follows_fields and fleet.wear.imperfect is None:
            forecast = self._manager.hook.maintopt_forecast(fleet=fleet, policy=policy, times=times)
        return forecast or simulated_forecast(fleet, policy, times)

    def plan_system(self, system: System, horizon: float, seed: int) -> SystemPlan | None:
        """The first plan that a plugin gives for the system."""
        plan: SystemPlan | None = self._manager.hook.maintopt_plan_system(system=system, horizon=horizon, seed=seed)
        return plan

    def __repr__(self) -> str:
        offers = {"models": [*self.models], "laws": [*self.laws], "estimators": [*self.estimators]}
        listed = "; ".join(f"{kind}: {', '.join(names)}" for kind, names in offers.items() if names)
        return f"Registry({listed})"


def _with_hooks(plugin: object) -> object:
    """A class on its own becomes a plugin that offers it."""
    for kind in OFFER_KINDS:
        if kind.holds(plugin):
            return SimpleNamespace(**{kind.hook: hooks.hookimpl(lambda: [plugin])})
    return plugin


def _check_shared_settings(models: Mapping[str, type[Model]], estimators: Mapping[str, type[Estimator]]) -> None:
    for name in models.keys() & estimators.keys():
        if len({models[name].settings_class, estimators[name].settings_class} - {PluginSettings}) > 1:
            raise InputError(
                f'the model and the estimator "{name}" share [models.{name}]; give them one settings_class'
            )
