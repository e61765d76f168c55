"""Keeps passwords out of messages and results."""

import re
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote, quote_plus, unquote, unquote_plus

_HIDDEN = "***"
_SECRET_KEY = r"[\w.-]{0,40}(?:pass(?:word|wd|phrase|code)?|pwd|secret|token|key|sig(?:nature)?|credentials?|auth)"
_SECRET_OPTION = re.compile(rf"{_SECRET_KEY}|.*(?:password|secret|token|authorization).*", re.IGNORECASE)
# A password may hold any character, typed as it is, so the user part runs to the last "@". One slash is a typo.
_USER_PART = re.compile(r"(?:(?<=://)|(?<=\w\w:/))[^:/?\s]*:(?P<secret>.*)@", re.DOTALL)
_PARAMETER = re.compile(rf"(?P<key>[?&;]\s*{_SECRET_KEY}\s*=)(?P<secret>[^&]*)", re.IGNORECASE)
_ENCODED_PARAMETER = re.compile(r"(?P<key>(?:pwd|password|secret|token)(?:%3D|=))(?P<secret>[^&]*)", re.IGNORECASE)


def redact(value: Any, *, known: Iterable[Any] = ()) -> Any:
    """Text, or nested tables and lists of it, without passwords.

    A URL loses its user and password, and the values of parameters such as `password` and `token`. So do such keys
    of a `source_options` table. For a message that may echo a password bare, as a driver's error can, give the URLs
    and options that it is about in `known`.
    """
    secrets = sorted({secret for each in known for secret in _secrets(each)}, key=len, reverse=True)
    return _redacted(value, secrets)


def _redacted(value: Any, secrets: list[str]) -> Any:
    if isinstance(value, Mapping):
        return {
            key: _hidden_options(each) if key == "source_options" else _redacted(each, secrets)
            for key, each in value.items()
        }
    if isinstance(value, list | tuple):
        return [_redacted(each, secrets) for each in value]
    if not isinstance(value, str):
        return value
    for secret in secrets:
        # A very short one is hidden only where it stands alone, or it would riddle every word.
        pattern = re.escape(secret) if len(secret) > 3 else rf"(?<!\w){re.escape(secret)}(?!\w)"
        value = re.sub(pattern, _HIDDEN, value)
    for parameter in (_PARAMETER, _ENCODED_PARAMETER):
        value = parameter.sub(rf"\g<key>{_HIDDEN}", value) if _is_parameter_first(value, parameter) else value
    value = _USER_PART.sub("", value)
    return _ENCODED_PARAMETER.sub(rf"\g<key>{_HIDDEN}", _PARAMETER.sub(rf"\g<key>{_HIDDEN}", value))


def _is_parameter_first(text: str, parameter: re.Pattern[str]) -> bool:
    """Whether the last "@" is in a parameter's value, as in host:5432/db?password=a@b, and so ends no user part."""
    found = parameter.search(text)
    return bool(found and re.search(r"(?:://|@)[^:/@]*(?::\d+)?/[^@]*$", text[: found.start()]))


def _hidden_options(options: Any) -> Any:
    if not isinstance(options, Mapping):
        return _HIDDEN
    return {key: _HIDDEN if _SECRET_OPTION.fullmatch(str(key)) else redact(each) for key, each in options.items()}


def _secrets(known: Any) -> set[str]:
    """The passwords in a URL or a table of options, in each spelling that a library may give them."""
    if isinstance(known, Mapping):
        found = {str(each) for key, each in known.items() if _SECRET_OPTION.fullmatch(str(key))}
        found |= {secret for each in known.values() for secret in _secrets(each)}
    elif isinstance(known, str):
        found = {match["secret"] for pattern in (_PARAMETER, _ENCODED_PARAMETER) for match in pattern.finditer(known)}
        found |= {part.strip("{}") for each in found for part in unquote_plus(each).split(";")[:1]}
        found |= {user["secret"] for user in _USER_PART.finditer(known)}
        # A parser that stops at the first "@" or "/" takes the rest of the password for the host or the port.
        found |= {part for each in found for part in re.split(r"[@/:?#]", each)}
    else:
        return set()
    return {spell(each) for each in found for spell in (str, unquote, unquote_plus, quote, quote_plus)} - {""}
