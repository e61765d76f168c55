"""Reads a plan or case file, however an editor saved it."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from maintopt.config.limits import MAX_NESTING, MAX_PLAN_BYTES
from maintopt.config.passwords import redact
from maintopt.config.text import decode, is_guess
from maintopt_core import InputError


@dataclass(frozen=True)
class TomlFile:
    """A file's tables, and what was in doubt in reading them."""

    tables: dict[str, Any]
    warnings: tuple[str, ...]


def read_toml(path: Path, kind: str) -> TomlFile:
    """`kind` is what to call it in an error."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_PLAN_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"can't read the {kind} {redact(str(path))} ({cause}); check the path") from None
    if len(data) > MAX_PLAN_BYTES or path.suffix.lower() in (".csv", ".parquet", ".xlsx", ".tsv"):
        raise InputError(f"{path} is not a {kind}; give a TOML file (`maintopt init LOG` drafts a plan file)")
    text, encoding = decode(data, str(path))
    guess = _guess(path.name, text, encoding)
    too_deep = InputError(f"{path} nests tables more than {MAX_NESTING} deep; flatten them")
    try:
        tables = tomllib.loads(text)
    except ValueError as error:
        remedy = "; ".join([_remedy(text, str(error)), *guess])
        raise InputError(f"{path} is not valid TOML: {error}; {remedy}") from None
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [tables]
    for _ in range(MAX_NESTING):
        level = [v for x in level for v in (x.values() if isinstance(x, dict) else x) if isinstance(v, dict | list)]
    if level:
        raise too_deep
    return TomlFile(tables, guess)


def _guess(name: str, text: str, encoding: str) -> tuple[str, ...]:
    """A warning that shows what a guessed encoding made of the first text that it matters to."""
    if not is_guess(encoding):
        return ()
    word = re.search(r"\w{0,20}[^\0-\x7f]+\w{0,20}", re.sub(r"(?m)^\s*#.*", "", text))
    example = f', which gives "{word[0][:40]}"' if word else ""
    return (f"{name} is not UTF-8 and was read as {encoding}{example}; if that is wrong, save it as UTF-8",)


def _remedy(text: str, message: str) -> str:
    number = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if "\\" in line:
        return "write a Windows path with forward slashes, or in 'single quotes'"
    if re.search("[“”‘’„]", line):
        return 'use straight quotes ("), not curly ones'
    if "\xa0" in line:
        return "retype the no-break spaces on that line"
    return "mend that line (text needs quotes, and numbers take a decimal point and no thousands separator)"
