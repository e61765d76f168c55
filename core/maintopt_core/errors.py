"""The errors that are meant for users to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that can't be used. The message names the place, the value and the remedy."""


class NotApplicable(Exception):
    """A model doesn't suit a fleet. The message says why, in a sentence."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for a name that isn't known: the nearest known name, or else all of them."""
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"use one of: {', '.join(names)}"
