"""Loads plugins that aren't installed, and tells when any code has changed."""

import hashlib
import importlib.util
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
from maintopt_core import InputError, Model, Registry, hookimpl

Plugin: TypeAlias = type[Model] | ModuleType | str | os.PathLike[str]
"""A model class, a module with hooks, or the path of a Python file."""

_NUMERICAL = ("numpy", "scipy", "lifelines", "deap")


def resolved(plugins: Sequence[Plugin]) -> tuple[Plugin, ...]:
    """With absolute paths, which a worker can open too."""
    paths = [Path(plugin).absolute() if isinstance(plugin, str | os.PathLike) else plugin for plugin in plugins]
    for path in paths:
        if isinstance(path, Path) and not (path.is_file() and path.suffix == ".py"):
            raise InputError(f"the plugin {path} is not a Python file; check the path")
    return tuple(paths)


def load_registry(plugins: Sequence[Plugin] = ()) -> Registry:
    """The installed plugins, and these."""
    registry = Registry.installed()
    for plugin in resolved(plugins):
        name = Path(plugin).name if isinstance(plugin, str | os.PathLike) else plugin.__name__
        registry.load(name, partial(_load, plugin))
    return registry


def _load(plugin: Plugin) -> object:
    if not isinstance(plugin, str | os.PathLike):
        return plugin
    name = f"maintopt_local_{hashlib.sha256(os.fsencode(plugin)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, plugin)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(
        compile(Path(plugin).read_bytes(), plugin, "exec"), vars(module)
    )  # from source, so that an edit is never stale
    if not any(key.startswith("maintopt_") and callable(value) for key, value in vars(module).items()):
        own = [
            v for v in vars(module).values() if isinstance(v, type) and issubclass(v, Model) and v.__module__ == name
        ]
        if models := [model for model in own if hasattr(model, "name")]:
            vars(module)["maintopt_models"] = hookimpl(lambda: models)
    return module


def code_version(registry: Registry) -> str:
    """A digest of the code that a fleet's result depends on. Code without a file, as in a notebook, is always new."""
    digest = hashlib.sha256(repr([version(name) for name in _NUMERICAL]).encode())
    modules = [maintopt, maintopt_core, *(plugin for plugin in registry.plugins if isinstance(plugin, ModuleType))]
    tops = [sys.modules.get(model.__module__.partition(".")[0]) for model in registry.models.values()]
    for module in dict.fromkeys([*modules, *tops]):
        file = Path(getattr(module, "__file__", None) or "")
        if not file.is_file():
            return uuid.uuid4().hex
        for source in sorted(file.parent.rglob("*.py")) if file.name == "__init__.py" else [file]:
            digest.update(source.read_bytes())
    digest.update(repr(sorted(registry.models)).encode())
    return digest.hexdigest()
