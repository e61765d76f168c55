"""Keys of the plan that are set from outside it, as by `--set costs.failure=60000`."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from maintopt.config.passwords import redact
from maintopt_core import InputError, Parameters

_PART = r"""\s*(?:"([^"]*)"|'([^']*)'|([^."'=]+))\s*"""
_KEY = re.compile(rf"{_PART}(?:\.{_PART})*")


def read_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """From texts of the form KEY=VALUE. A value is written as in TOML, and text needs no quotes."""
    overrides = {}
    for text in assignments:
        key = _KEY.match(text)
        if not key or text[key.end() : key.end() + 1] != "=" or not (value := text[key.end() + 1 :].strip()):
            raise InputError(f'--set "{redact(text)}" is not KEY=VALUE; write it as costs.failure=60000')
        try:
            overrides[key[0]] = tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            is_list = value.startswith("[") and value.endswith("]")  # whose quotes the shell has taken
            overrides[key[0]] = [each.strip() for each in value[1:-1].split(",")] if is_list else value
    return overrides


def as_table(value: Any) -> Any:
    """A validated table as the keys that were given for it. Anything else stays as it is."""
    return {key: getattr(value, key) for key in value.model_fields_set} if isinstance(value, Parameters) else value


def overridden(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the plan's tables, with each dotted key set."""
    tables = dict(tables)
    for key, value in overrides.items():
        *path, last = _parts(key)
        table = tables
        for part in path:
            if not isinstance(inner := as_table(table.get(part, {})), Mapping):
                raise InputError(f"{key} can't be set, since {part} is no table; set {part} as a whole")
            table[part] = dict(inner)
            table = table[part]
        table[last] = value
    return tables


def shadowed(tables: Mapping[str, Any], overrides: Mapping[str, Any]) -> list[str]:
    """A warning for each key that some fleet has a value of its own for, and so ignores."""
    warnings, fleets = [], tables.get("fleets", {})
    asked = {tuple(_parts(key)) for key in overrides}
    for key in overrides:
        path = _parts(key)
        names = [name for name, own in fleets.items() if _has(own, path) and ("fleets", name, *path) not in asked]
        if names:
            listed = ", ".join(names[:5]) + (" and more" if len(names) > 5 else "")
            warnings.append(
                f"{key} was set, but these fleets keep their own: {listed}; set fleets.{names[0]}.{key} too"
            )
    return warnings


def _parts(key: str) -> list[str]:
    if not _KEY.fullmatch(key):
        raise InputError(f'"{key}" is no key of a plan; write it as costs.failure, and quote a name that has a dot')
    return [double or single or bare.strip() for double, single, bare in re.findall(_PART, key)]


def _has(table: Any, path: list[str]) -> bool:
    table = as_table(table)
    return not path or (isinstance(table, Mapping) and path[0] in table and _has(table[path[0]], path[1:]))
