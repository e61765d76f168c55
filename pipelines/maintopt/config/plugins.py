"""Loads the plugins that a user names, beside the installed ones."""

import hashlib
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TypeAlias

from maintopt_core import DataSource, Estimator, InputError, Law, Model, Registry, hookimpl

Plugin: TypeAlias = type[Model] | type[Law] | type[Estimator] | type[DataSource] | ModuleType | str | os.PathLike[str]
"""A model, law, estimator or source class, a module with hooks, or the path of a Python file."""
Plugins: TypeAlias = Sequence[Plugin] | Registry
"""Plugins to add to the installed ones, or a registry that is already loaded."""


def resolved(plugins: Sequence[Plugin] | Plugin) -> tuple[Plugin, ...]:
    """In a form that a worker can use too."""
    listed = [plugins] if isinstance(plugins, str | os.PathLike | type | ModuleType) else plugins
    ready: list[Plugin] = [Path(each).absolute() if isinstance(each, str | os.PathLike) else each for each in listed]
    for plugin in ready:
        if isinstance(plugin, Path) and not (plugin.is_file() and plugin.suffix == ".py"):
            raise InputError(f"the plugin {plugin} is not a Python file; check the path")
        if hasattr(settings := getattr(plugin, "settings_class", None), "model_rebuild") and settings:
            settings.model_rebuild()
        if isinstance(plugin, type) and issubclass(plugin, Model | Law):
            plugin.model_rebuild()  # a class that is sent by value can't finish building itself after the trip
        elif not isinstance(plugin, Path | ModuleType) and not {Estimator, DataSource} & {
            *getattr(plugin, "__mro__", ())
        }:
            raise InputError(
                f"plugins holds {plugin!r:.60}; give Model, Law, Estimator or DataSource classes, modules or paths"
            )
    return tuple(ready)


def load_registry(plugins: Sequence[Plugin] = ()) -> Registry:
    """The installed plugins, and these. One of these that fails to load is an error, since it was asked for by name."""
    registry = Registry.installed()
    for plugin in dict.fromkeys(resolved(plugins)):
        if _is_loaded(plugin, registry):
            continue
        known_problems = len(registry.problems)
        registry.load(_name(plugin), partial(_load, plugin))
        if problems := registry.problems[known_problems:]:
            raise InputError(
                f"{problems[0].replace(' was left out', ' failed to load', 1)}; mend it, or run without it"
            )
    return registry


def as_registry(plugins: Plugins) -> Registry:
    """Loads them unless that has been done."""
    return plugins if isinstance(plugins, Registry) else load_registry(plugins)


def _is_loaded(plugin: Plugin, registry: Registry) -> bool:
    """Naming a plugin that is also installed does no harm."""
    loaded = [*registry.plugins, *registry.models.values(), *registry.laws.values(), *registry.sources.values()]
    loaded += registry.estimators.values()
    if isinstance(plugin, Path):
        files = [getattr(each, "__file__", None) for each in registry.plugins]
        return any(file and Path(file).resolve() == plugin.resolve() for file in files)
    return any(plugin is each for each in loaded)


def _name(plugin: Plugin) -> str:
    if isinstance(plugin, str | os.PathLike):
        return os.fspath(plugin)
    return plugin.__name__ if isinstance(plugin, ModuleType) else f"{plugin.__module__}.{plugin.__qualname__}"


def _load(plugin: Plugin) -> object:
    """A module without any hook offers the models, laws, estimators and sources that it defines."""
    module = _run_file(Path(plugin)) if isinstance(plugin, str | os.PathLike) else plugin
    members = vars(module)
    if isinstance(module, type) or any(key.startswith("maintopt_") and callable(members[key]) for key in members):
        return module
    classes = [each for each in members.values() if isinstance(each, type) and each.__module__ == module.__name__]
    models = [
        each for each in classes if issubclass(each, Model) and (hasattr(each, "name") or "name" in each.model_fields)
    ]
    if models:
        vars(module)["maintopt_models"] = hookimpl(lambda: models)
    if laws := [each for each in classes if issubclass(each, Law) and not each.model_fields["family"].is_required()]:
        vars(module)["maintopt_laws"] = hookimpl(lambda: laws)
    if estimators := [each for each in classes if issubclass(each, Estimator) and hasattr(each, "name")]:
        vars(module)["maintopt_estimators"] = hookimpl(lambda: estimators)
    if sources := [each for each in classes if issubclass(each, DataSource) and hasattr(each, "name")]:
        vars(module)["maintopt_sources"] = hookimpl(lambda: sources)
    return module


def _run_file(path: Path) -> ModuleType:
    """From the source itself, since a cached .pyc can miss an edit made within the same second.

    The module is named for its path and text. So a file is run once, as an import is, and its classes have the same
    names in every process, which lets their objects travel to workers and back.
    """
    source = path.read_bytes()
    name = f"maintopt_local_{hashlib.sha256(os.fsencode(path) + source).hexdigest()[:12]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
