"""Loads the plugins that a user names, beside the installed ones."""

import hashlib
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from pydantic import BaseModel

from maintopt_core import DataSource, Estimator, InputError, Law, Model, Registry, hookimpl
from maintopt_core.offers import OFFER_KINDS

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
        if not isinstance(plugin, Path | ModuleType):
            _finish_building(plugin)
    return tuple(ready)


def _finish_building(plugin: Any) -> None:
    """A pydantic class that is sent to a worker by value can't finish building itself after the trip."""
    if not any(kind.holds(plugin) for kind in OFFER_KINDS):
        raise InputError(
            f"plugins holds {plugin!r:.60}; give Model, Law, Estimator or DataSource classes, modules or paths"
        )
    for each in (getattr(plugin, "settings_class", None), plugin):
        if isinstance(each, type) and issubclass(each, BaseModel):
            each.model_rebuild()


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
    for kind in OFFER_KINDS:
        if offers := [each for each in classes if kind.holds(each) and _is_named(each)]:
            members[kind.hook] = _hook_that_lists(offers)
    return module


def _is_named(offer: type) -> bool:
    """A class without a name is only a base for others. A model whose name is a field is taken, to be told so."""
    if issubclass(offer, Law):
        return not offer.model_fields["family"].is_required()
    return hasattr(offer, "name") or (issubclass(offer, Model) and "name" in offer.model_fields)


def _hook_that_lists(offers: list[type]) -> Callable[[], list[type]]:
    return hookimpl(lambda: offers)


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
