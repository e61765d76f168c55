"""Loads plugins that aren't installed, and tells when any code has changed."""

import hashlib
import os
import sys
import uuid
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import TypeAlias

import maintopt
import maintopt_core
from maintopt_core import InputError, Law, Model, Registry, hookimpl

Plugin: TypeAlias = type[Model] | type[Law] | ModuleType | str | os.PathLike[str]
"""A model or law class, a module with hooks, or the path of a Python file."""
Plugins: TypeAlias = Sequence[Plugin] | Registry
"""Plugins to add to the installed ones, or a registry that is already loaded."""

_NUMERICAL = ("numpy", "scipy", "lifelines", "deap")


def resolved(plugins: Sequence[Plugin] | Plugin) -> tuple[Plugin, ...]:
    """In a form that a worker can use too."""
    listed = [plugins] if isinstance(plugins, str | os.PathLike | type | ModuleType) else plugins
    ready: list[Plugin] = [Path(each).absolute() if isinstance(each, str | os.PathLike) else each for each in listed]
    for plugin in ready:
        if isinstance(plugin, Path) and not (plugin.is_file() and plugin.suffix == ".py"):
            raise InputError(f"the plugin {plugin} is not a Python file; check the path")
        if isinstance(plugin, type) and issubclass(plugin, Model | Law):
            plugin.model_rebuild()  # a class that is sent by value can't finish building itself after the trip
        elif not isinstance(plugin, Path | ModuleType):
            raise InputError(f"plugins holds {plugin!r:.60}; give Model or Law classes, modules or paths")
    return tuple(ready)


def load_registry(plugins: Sequence[Plugin] = ()) -> Registry:
    """The installed plugins, and these."""
    registry = Registry.installed()
    for plugin in resolved(plugins):
        name = Path(plugin).name if isinstance(plugin, str | os.PathLike) else plugin.__name__
        registry.load(name, partial(_load, plugin))
    return registry


def as_registry(plugins: Plugins) -> Registry:
    """Loads them unless that has been done."""
    return plugins if isinstance(plugins, Registry) else load_registry(plugins)


def _load(plugin: Plugin) -> object:
    """A module without any hook offers the models and laws that it defines."""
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
    return module


def _run_file(path: Path) -> ModuleType:
    """From the source itself, since a cached .pyc can miss an edit made within the same second."""
    name = f"maintopt_local_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def code_version(registry: Registry) -> str:
    """A digest of the code that a fleet's result depends on. Code without a file, as in a notebook, is always new."""
    digest = hashlib.sha256(repr([version(name) for name in _NUMERICAL]).encode())
    modules = [maintopt, maintopt_core, *(plugin for plugin in registry.plugins if isinstance(plugin, ModuleType))]
    classes = [*registry.models.values(), *registry.laws.values()]
    tops = [sys.modules.get(each.__module__.partition(".")[0]) for each in classes]
    for module in dict.fromkeys([*modules, *tops]):
        file = Path(getattr(module, "__file__", None) or "")
        if not file.is_file():
            return uuid.uuid4().hex
        for source in sorted(file.parent.rglob("*.py")) if file.name == "__init__.py" else [file]:
            digest.update(source.read_bytes())
    digest.update(repr([sorted(registry.models), sorted(registry.laws)]).encode())
    return digest.hexdigest()
