"""What goes to a worker and back. The caller's objects travel as bytes, so that no process between needs their code."""

import pickle
from dataclasses import dataclass
from typing import IO, Any, Literal

GREETING = b"maintopt worker\n"
"""A worker's first line. Whatever Python prints as it starts comes before, and is skipped."""
_MARK, _LENGTH_BYTES = b"\0", 8


@dataclass(frozen=True, kw_only=True)
class Order:
    """One batch: call `function(prepare(), item)` for each item. A worker prepares once a run."""

    run: str
    """Unique to an executor."""
    code: str
    """A worker that is left from an earlier run serves this one only if both have the same code."""
    prepare: bytes
    function: bytes
    items: tuple[bytes, ...]
    seconds: float
    """The time limit of each item."""


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    """What a worker takes over from the process that started it."""

    folder: str
    path: tuple[str, ...]
    environment: dict[str, str]


@dataclass(frozen=True)
class Reply:
    """What became of one item, or of the preparation."""

    status: Literal["done", "raised", "bad-input", "died", "late", "unfit"]
    reason: str = ""
    result: bytes = b""


@dataclass(frozen=True)
class LastWords:
    """In place of a message: what a process wrote as it ended, if anything."""

    text: str


def send(pipe: IO[bytes], message: object) -> None:
    """A mark, the length, and the pickle."""
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(_MARK + len(data).to_bytes(_LENGTH_BYTES))
    pipe.write(data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """The next message, or `LastWords` if the other process has ended."""
    if (mark := pipe.read(1)) != _MARK:
        return LastWords((mark + pipe.read()).decode(errors="replace"))
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    data = pipe.read(length)
    return pickle.loads(data) if data and len(data) == length else LastWords("")


def failure_reply(error: BaseException) -> Reply:
    """An `InputError` ends the run. Any other error costs only its item."""
    from maintopt_core import InputError

    if isinstance(error, InputError):
        return Reply("bad-input", str(error))
    return Reply("raised", " ".join(f"{type(error).__name__}: {error}".split())[:500])
