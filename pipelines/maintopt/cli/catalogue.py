"""What `maintopt models` prints: each model's summary and parameters, from its own docstrings."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from itertools import pairwise

from maintopt_core import Model, Registry


def describe_models(registry: Registry) -> Iterator[str]:
    """The lines to print."""
    for name, model in sorted(registry.models.items()):
        yield f"{name}: {(model.__doc__ or '').strip().partition(chr(10))[0]}"
        notes = _field_notes(model)
        for key, field in sorted(model.model_fields.items(), key=lambda pair: pair[0] in Model.model_fields):
            label = f"{field.alias or key}{'' if field.is_required() else ' (optional)'}"
            text = f"{label:<34} {field.description or notes.get(key, '')}"
            yield from textwrap.wrap(text, 110, initial_indent="  ", subsequent_indent=" " * 37)
        yield ""


def _field_notes(model: type[Model]) -> dict[str, str]:
    """The string under each field. Reading them here, and not as pydantic builds the class, keeps imports quick."""
    notes = {}
    for owner in reversed([base for base in model.__mro__ if issubclass(base, Model)]):
        try:
            body = ast.parse(textwrap.dedent(inspect.getsource(owner))).body[0]
        except (OSError, TypeError, SyntaxError):
            continue
        for field, note in pairwise(getattr(body, "body", [])):
            if isinstance(field, ast.AnnAssign) and isinstance(note, ast.Expr) and isinstance(note.value, ast.Constant):
                notes[ast.unparse(field.target)] = " ".join(str(note.value.value).split())
    return notes
