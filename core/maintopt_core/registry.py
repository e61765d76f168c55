"""A typed front over pluggy, in which one broken plugin leaves the rest working."""

import inspect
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
from maintopt_core.plugin_settings import PluginSettings
from maintopt_core.policy import Policy
from maintopt_core.simulator.events import check_grades, check_times
from maintopt_core.simulator.forecast import simulated_forecast
from maintopt_core.sources import DataSource
from maintopt_core.systems import System, SystemPlan

BASELINES = ("run-to-failure", "current-practice")
"""Names that the results use for what every model is set beside."""
BUILT_IN_FIT = "built-in"
"""What `fit.estimator` calls maintopt's own fit."""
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
        self._models: dict[str, type[Model]] = {}
        self._laws = dict(BUILT_IN_LAWS)
        self._estimators: dict[str, type[Estimator]] = {}
        self._sources: dict[str, type[DataSource]] = {}
        self._owners: dict[tuple[str, str], str] = {}
        """The plugin that added each model and law, by kind and name."""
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
        return self._models

    @property
    def laws(self) -> Mapping[str, type[Law]]:
        """The classes of law by family, the built-in ones first."""
        return self._laws

    @property
    def estimators(self) -> Mapping[str, type[Estimator]]:
        """The classes of estimator that plugins add, by name."""
        return self._estimators

    @property
    def sources(self) -> Mapping[str, type[DataSource]]:
        """The classes of source that plugins add, by name."""
        return self._sources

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
        if name not in self._models:
            broken = "".join(f" ({problem})" for problem in self._problems)
            raise InputError(f'no model "{name}" is installed{broken}; {suggestion(name, self._models)}')
        return self._models[name]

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
            models = self._named("model", self._offered(plugin, "maintopt_models"), _model_name, self._models)
            laws = self._named("law", self._offered(plugin, "maintopt_laws"), _law_name, self._laws)
            sources = self._named("source", self._offered(plugin, "maintopt_sources"), _source_name, self._sources)
            offered = self._offered(plugin, "maintopt_estimators")
            estimators = self._named("estimator", offered, _estimator_name, self._estimators)
            _check_shared_settings(self._models | models, self._estimators | estimators)
        except BaseException:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            raise
        self._models |= models
        self._laws |= laws
        self._sources |= sources
        self._estimators |= estimators
        self._owners |= {("estimator", estimator): name for estimator in estimators}
        self._owners |= {("source", source): name for source in sources}
        self._owners |= {("model", model): name for model in models} | {("law", law): name for law in laws}

    def _check_hooks(self, plugin: object) -> None:
        marked = {key: options for key in dir(plugin) if (options := self._manager.parse_hookimpl_opts(plugin, key))}
        for key, options in marked.items():
            if (options.get("specname") or key) not in _HOOKS and not options.get("optionalhook"):
                raise InputError(f'there is no hook "{key}"; {suggestion(key, _HOOKS)}')
        if not marked:
            raise InputError(f"it has no hook; mark a function such as {_HOOKS[0]} with @hookimpl")

    def _offered(self, plugin: object, hook: str) -> list[object]:
        """What one plugin returns from a hook that lists things."""
        own = [each for each in getattr(self._manager.hook, hook).get_hookimpls() if each.plugin is plugin]
        return [offer for each in own for offer in each.function() or ()]

    def _named(
        self, kind: str, offers: list[object], name_of: Callable[[Any], str], known: Mapping[str, object]
    ) -> dict[str, Any]:
        """The offers by name, if each name is free."""
        named = {name_of(offer): offer for offer in offers}
        for name in named:
            if name in known or name in BASELINES:
                owner = self._owners.get((kind, name), hooks.PROJECT)
                raise InputError(f'the {kind} name "{name}" belongs to "{owner}"; choose another')
        if len(named) < len(offers):
            raise InputError(f"two of its {kind}s have the same name; rename one")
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
    if inspect.isclass(plugin) and issubclass(plugin, Model):
        return SimpleNamespace(maintopt_models=hooks.hookimpl(lambda: [plugin]))
    if inspect.isclass(plugin) and issubclass(plugin, Law):
        return SimpleNamespace(maintopt_laws=hooks.hookimpl(lambda: [plugin]))
    if inspect.isclass(plugin) and issubclass(plugin, Estimator):
        return SimpleNamespace(maintopt_estimators=hooks.hookimpl(lambda: [plugin]))
    if inspect.isclass(plugin) and issubclass(plugin, DataSource):
        return SimpleNamespace(maintopt_sources=hooks.hookimpl(lambda: [plugin]))
    return plugin


def _model_name(model: object) -> str:
    """Raises an `InputError` if this is no usable model."""
    if not (inspect.isclass(model) and issubclass(model, Model)):
        raise InputError(f"maintopt_models gave {model!r}; return a list of Model subclasses")
    if not isinstance(getattr(model, "name", None), str):
        raise InputError(f'{model.__name__} has no class-level name; write name: ClassVar[str] = "..."')
    _refuse_abstract(model)
    _check_settings_class(model)
    return model.name


def _estimator_name(estimator: object) -> str:
    """Raises an `InputError` if this is no usable estimator."""
    if not (inspect.isclass(estimator) and issubclass(estimator, Estimator)):
        raise InputError(f"maintopt_estimators gave {estimator!r}; return a list of Estimator subclasses")
    if not isinstance(getattr(estimator, "name", None), str) or estimator.name == BUILT_IN_FIT:
        raise InputError(f'{estimator.__name__} has no name of its own; write name: ClassVar[str] = "..."')
    _refuse_abstract(estimator)
    _check_settings_class(estimator)
    return estimator.name


def _check_settings_class(owner: Any) -> None:
    kind = getattr(owner, "settings_class", None)
    if not (inspect.isclass(kind) and issubclass(kind, PluginSettings)):
        raise InputError(f"{owner.__name__} needs settings_class: ClassVar = a subclass of PluginSettings")


def _check_shared_settings(models: Mapping[str, type[Model]], estimators: Mapping[str, type[Estimator]]) -> None:
    for name in models.keys() & estimators.keys():
        if len({models[name].settings_class, estimators[name].settings_class} - {PluginSettings}) > 1:
            raise InputError(
                f'the model and the estimator "{name}" share [models.{name}]; give them one settings_class'
            )


def _law_name(law: object) -> str:
    """Raises an `InputError` if this is no usable law."""
    if not (inspect.isclass(law) and issubclass(law, Law)):
        raise InputError(f"maintopt_laws gave {law!r}; return a list of Law subclasses")
    family = getattr(law.model_fields.get("family"), "default", None)
    if not isinstance(family, str) or family != family.strip().lower():
        raise InputError(f'{law.__name__} needs a family in lower case; write family: str = "..."')
    _refuse_abstract(law)
    try:
        law.guess().scaled(2.0)
    except NotImplementedError as error:
        raise InputError(str(error)) from None
    return family


def _source_name(source: object) -> str:
    """Raises an `InputError` if this is no usable source."""
    if not (inspect.isclass(source) and issubclass(source, DataSource)):
        raise InputError(f"maintopt_sources gave {source!r}; return a list of DataSource subclasses")
    if not isinstance(getattr(source, "name", None), str):
        raise InputError(f'{source.__name__} has no class-level name; write name: ClassVar[str] = "..."')
    _refuse_abstract(source)
    return source.name


def _refuse_abstract(offer: Any) -> None:
    if inspect.isabstract(offer):
        raise InputError(f"{offer.__name__} lacks {', '.join(sorted(offer.__abstractmethods__))}; add them")
