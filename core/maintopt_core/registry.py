"""A typed front over pluggy, in which one broken plugin leaves the rest working."""

import inspect
from collections.abc import Callable, Mapping
from importlib.metadata import entry_points
from types import SimpleNamespace
from typing import Any, cast

import pluggy

from maintopt_core import hooks
from maintopt_core.arrays import Floats
from maintopt_core.errors import InputError, suggestion
from maintopt_core.fleet import FittedFleet
from maintopt_core.forecast import Forecast
from maintopt_core.model import Model
from maintopt_core.policy import Policy
from maintopt_core.systems import System, SystemPlan

BASELINES = ("run-to-failure", "current-practice")
"""Names that the results use for what every model is set beside."""
_HOOKS = [name for name in vars(hooks) if name.startswith("maintopt_")]


class Registry:
    """The plugins in use. `Registry.installed()` finds those in the `maintopt` entry-point group."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self._models: dict[str, type[Model]] = {}
        self._owners: dict[str, str] = {}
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
        """Add what `loader` returns, a module with hooks or a model class; or record in `problems` why not."""
        try:
            self._register(name, loader())
        except (Exception, SystemExit) as error:
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            self._problems.append(f'plugin "{name}" was left out: {" ".join(str(cause).split())}')

    def _register(self, name: str, plugin: object) -> None:
        if inspect.isclass(plugin) and issubclass(plugin, Model):
            model = plugin
            plugin = SimpleNamespace(maintopt_models=hooks.hookimpl(lambda: [model]), model=model)
        if self._manager.has_plugin(name):
            raise InputError("another plugin has that name; rename its entry point")
        marked = [key for key in dir(plugin) if self._manager.parse_hookimpl_opts(plugin, key) is not None]
        for key in marked:
            options = self._manager.parse_hookimpl_opts(plugin, key)
            if options and (options.get("specname") or key) not in _HOOKS and not options.get("optionalhook"):
                raise InputError(f'there is no hook "{key}"; {suggestion(key, _HOOKS)}')
        if not marked:
            raise InputError(f"it has no hook; mark a function such as {_HOOKS[0]} with @hookimpl")
        try:
            self._manager.register(plugin, name)
            own = [impl for impl in self._manager.hook.maintopt_models.get_hookimpls() if impl.plugin is plugin]
            models = [self._checked(model) for impl in own for model in cast(Any, impl.function()) or ()]
            if len({model.name for model in models}) < len(models):
                raise InputError("two of its models have the same name; rename one")
        except BaseException:
            if self._manager.is_registered(plugin):
                self._manager.unregister(plugin)
            raise
        self._models.update({model.name: model for model in models})
        self._owners.update({model.name: name for model in models})

    def _checked(self, model: object) -> type[Model]:
        if not (inspect.isclass(model) and issubclass(model, Model)):
            raise InputError(f"maintopt_models gave {model!r}; return a list of Model subclasses")
        if not isinstance(getattr(model, "name", None), str):
            raise InputError(f'{model.__name__} has no class-level name; write name: ClassVar[str] = "..."')
        if inspect.isabstract(model):
            raise InputError(f"{model.__name__} lacks {', '.join(sorted(model.__abstractmethods__))}; add them")
        if model.name in self._models or model.name in BASELINES:
            owner = self._owners.get(model.name, hooks.PROJECT)
            raise InputError(f'the model name "{model.name}" belongs to "{owner}"; choose another')
        return model

    def forecast(self, fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
        """The first forecast that a plugin gives."""
        forecast: Forecast | None = self._manager.hook.maintopt_forecast(fleet=fleet, policy=policy, times=times)
        return forecast

    def plan_system(self, system: System, horizon: float, seed: int) -> SystemPlan | None:
        """The first plan that a plugin gives for the system."""
        plan: SystemPlan | None = self._manager.hook.maintopt_plan_system(system=system, horizon=horizon, seed=seed)
        return plan
