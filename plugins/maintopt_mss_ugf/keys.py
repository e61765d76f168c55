"""Errors that point at a key below the value being validated."""

from typing import NoReturn

from pydantic import ValidationError


def refuse(*key: str | int, because: str) -> NoReturn:
    """Fail a validator. Pydantic puts the enclosing tables in front of `key`, whose list positions count from 0."""
    raise ValidationError.from_exception_data(
        "mss-ugf", [{"type": "value_error", "loc": key, "input": None, "ctx": {"error": ValueError(because)}}]
    )
