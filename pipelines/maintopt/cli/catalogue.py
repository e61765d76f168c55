"""What `maintopt models` prints: each model's summary, parameters and settings, from its own docstrings."""

import ast
import inspect
import json
import textwrap
from collections.abc import Iterator
from itertools import pairwise

from maintopt.config.jsonable import jsonable
from maintopt_core import Model, Parameters, PluginSettings, Registry


def describe_models(registry: Registry) -> Iterator[str]:
    """The lines to print."""
    for name, model in sorted(registry.models.items()):
        yield f"{name}: {_summary(model)}"
        yield from _fields(model, indent=2)
        yield from _settings(name, model.settings_class)
    for name, estimator in sorted(registry.estimators.items()):
        yield f"{name} (estimator): {_summary(estimator)}"
        yield from _settings(name, estimator.settings_class)


def _summary(offer: type) -> str:
    return (offer.__doc__ or "").strip().partition("\n")[0]


def _settings(name: str, settings: type[PluginSettings]) -> Iterator[str]:
    if settings.model_fields:
        yield f"  [models.{name}] in the plan file:"
        yield from _fields(settings, indent=4)
    yield ""


def _fields(owner: type[Parameters], indent: int) -> Iterator[str]:
    notes = _field_notes(owner)
    for key, field in sorted(owner.model_fields.items(), key=lambda pair: pair[0] in Model.model_fields):
        label = field.alias or key
        if not field.is_required():
            default = (
                jsonable(field.default) if issubclass(owner, PluginSettings) and not field.default_factory else None
            )
            label += " (optional)" if default is None else f" = {json.dumps(default, default=str)}"
        text = f"{label:<{36 - indent}} {field.description or notes.get(key, '')}"
        yield from textwrap.wrap(text, 110, initial_indent=" " * indent, subsequent_indent=" " * 37)


def _field_notes(model: type[Parameters]) -> dict[str, str]:
    """The string under each field. Reading them here, and not as pydantic builds the class, keeps imports quick."""
    notes = {}
    for owner in reversed([base for base in model.__mro__ if issubclass(base, Parameters)]):
        try:
            body = ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0]
        except (OSError, TypeError, SyntaxError):
            continue
        for field, note in pairwise(getattr(body, "body", [])):
            if isinstance(field, ast.AnnAssign) and isinstance(note, ast.Expr) and isinstance(note.value, ast.Constant):
                notes[ast.unparse(field.target)] = " ".join(str(note.value.value).split())
    return notes
