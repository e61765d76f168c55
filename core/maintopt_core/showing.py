"""How values show at a prompt and in a notebook."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
from pydantic import BaseModel

_MOST_ENTRIES = 6
_LONGEST_TEXT, _LONGEST_REPR = 100, 400
_MOST_ROWS = 30


def short_repr(self: Any) -> str:
    """Of a dataclass or a pydantic model: the fields that aren't at their defaults, for as long as there is room."""
    shown = []
    for name, value in _set_fields(self):
        shown.append(f"{name}={brief(value)}")
        if len(shown) > 1 and sum(map(len, shown)) > _LONGEST_REPR:
            shown[-1] = "..."
            break
    return f"{type(self).__name__}({', '.join(shown)})"


def _set_fields(owner: Any) -> list[tuple[str, Any]]:
    if isinstance(owner, BaseModel):
        defaults = {name: field.default for name, field in type(owner).model_fields.items() if field.repr}
    else:
        defaults = {field.name: field.default for field in dataclasses.fields(owner) if field.repr}
    values = [(name, getattr(owner, name, default)) for name, default in defaults.items()]
    return [(name, value) for name, value in values if not _is_default(value, defaults[name])]


def _is_default(value: Any, default: Any) -> bool:
    is_plain = isinstance(default, int | float | str) and isinstance(value, int | float | str)
    return (
        value is default or (is_plain and value == default) or (isinstance(value, tuple) and not value and not default)
    )


def brief(value: Any) -> str:
    """With six digits to a number, and only the size of what is long."""
    if isinstance(value, float | np.floating):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray | np.generic):
        is_long = value.size > _MOST_ENTRIES
        return f"<{' × '.join(map(str, value.shape))} values>" if is_long else brief(value.tolist())
    if isinstance(value, list | tuple | Mapping) and len(value) > _MOST_ENTRIES:
        return f"<{len(value)} entries>"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key!r}: {brief(each)}' for key, each in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(brief, value))}]"
    return repr(f"{value[:_LONGEST_TEXT]}..." if isinstance(value, str) and len(value) > _LONGEST_TEXT else value)


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Its first rows. All text is escaped, and None leaves a cell empty."""
    listed = list(rows)
    body = [_html_row("td", row) for row in listed[:_MOST_ROWS]]
    more = f"<p>and {len(listed) - _MOST_ROWS:,} more rows</p>" if len(listed) > _MOST_ROWS else ""
    title = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    return f"{title}<table>{_html_row('th', header) if header else ''}{''.join(body)}</table>{more}"


def html_list(items: Iterable[str]) -> str:
    """Such as warnings."""
    return f"<ul>{''.join(f'<li>{escape(item)}</li>' for item in items)}</ul>"


def _html_row(tag: str, cells: Sequence[Any]) -> str:
    texts = ("" if cell is None else cell if isinstance(cell, str) else brief(cell) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"
