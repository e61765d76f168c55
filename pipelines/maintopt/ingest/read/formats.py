"""Kinds of file that maintopt doesn't read, so that each is refused by name and not taken for a CSV."""

import re

from maintopt_core import InputError

SQLITE_MARK = b"SQLite format 3\0"
_EXPORT = "export the table as CSV, Excel or Parquet"
_UNPACK = "unpack it first (only gzip is read packed)"
_BINARY = (
    (rb"%PDF-", "a PDF", _EXPORT),
    (rb"ORC[\x00-\x08\x0b\x0c\x0e-\x1f\x80-\xff]|ORC\n.{0,20}[\x00-\x08]", "an ORC file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"ARROW1\0|FEA1\0", "an Arrow (Feather) file", _EXPORT),
    (rb"\0\x01\0\0Standard (?:Jet|ACE) DB", "an Access database", _EXPORT),
    (rb".{8}DUCK", "a DuckDB database", _EXPORT),
    (rb"\x89HDF", "an HDF5 file", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", _EXPORT),
    (rb"BZh[1-9]1AY", "a bzip2 file", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", _UNPACK),
    (rb"\xfd7zXZ", "an xz file", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]", "an archive", _UNPACK),
)
_TEXT = (
    (r'\{\s*(?:"|\})|\[\s*(?:[{\]]|\[\s*["\d\[])', "JSON"),
    (r"<!doctype html|<html|<table|<meta ", "a web page (HTML)"),
    (r"<\?xml|<[\w:]+(?:\s[^<>]{0,2000})?>\s*<", "XML"),
    (r"\{\\rtf", "a Word (RTF) document"),
    (r"(?:#.*\n|\s|\w+ *=.*\n){0,200}+\[log\]", "a plan file"),
)


def refuse_other_binary(head: bytes, name: str) -> None:
    """Raise an `InputError` if a file's first bytes show another format."""
    for mark, kind, remedy in _BINARY:
        if re.match(mark, head, re.DOTALL) and (b"\0" in head or not head.isascii() or kind == "a PDF"):
            raise InputError(f"{name} is {kind}, which maintopt doesn't read; {remedy}")


def refuse_other_text(start: str, name: str) -> None:
    """Raise an `InputError` if a file's first lines are not those of a table."""
    for mark, kind in _TEXT:
        if re.match(mark, start[:20_000].lstrip(), re.IGNORECASE):
            raise InputError(f"{name} is {kind}, not a table that maintopt reads; {_EXPORT}")
