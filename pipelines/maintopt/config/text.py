"""Bytes to text, for every file that people save: logs, registers, plan and case files."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

from maintopt_core import InputError

Blocks: TypeAlias = Callable[[], Iterable[bytes]]
"""Gives a file's bytes from the start, a block at a time, so that a large file is never held whole."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "big5"]
_LATIN = ("latin-1", "cp1252", "cp1250", "cp1254")
_SAMPLE = 200_000
_TRAILING = "\r\n\x1a\0"  # blank lines, DOS's end-of-file mark, and padding
_LONGEST_TRAIL = 1 << 24
_COMMON_HANZI = re.compile(rb"(?:[\xb0-\xd7][\xa1-\xfe]){2,}")  # the first level of GB 2312
_KANA = re.compile(rb"(?:\x82[\x9f-\xf1]|\x83[\x40-\x96]){2}")
_CYRILLIC_WORD = re.compile(rb"[\xc0-\xff][\xe0-\xff]+")
_FEW_BYTES = 40
_SINGLE_BYTE = re.compile(r"cp125\d|iso8859-\d+")


def decode(data: bytes, name: str) -> tuple[str, str]:
    """A small file's text and its encoding."""
    encoding = find_encoding(lambda: [data])
    return "".join(decode_blocks([data], name, encoding, "save it as UTF-8")), encoding


def is_guess(encoding: str) -> bool:
    """Whether detection can't be sure of this encoding."""
    return not encoding.startswith("utf")


def find_encoding(blocks: Blocks, given: str | None = None) -> str:
    """The encoding that the bytes plainly show, or else the `given` one, or else the likeliest."""
    head = next(iter(blocks()), b"")[:_SAMPLE]
    if marked := next((marked for mark, marked in _MARKS if head.startswith(mark)), None):
        return marked
    if given:
        # Such text is never valid UTF-8 by chance, so the export has changed since the setting was made.
        is_plainly_utf8 = len(re.findall(rb"[\xc2-\xf4][\x80-\xbf]", head)) > 2 and not _first_not_utf8(blocks())
        return "utf-8" if is_plainly_utf8 and _SINGLE_BYTE.fullmatch(codecs.lookup(given).name) else given
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if (sample := _first_not_utf8(blocks())) is None:
        return "utf-8"
    lenient = head.decode("utf-8", "replace")
    if 4 * lenient.count("\ufffd") < sum(character > "\x7f" for character in lenient):
        return "utf-8"  # with a stray byte, which is better named than read as another alphabet
    # Western text has its accents singly. Detectors often mistake it, since a log holds few words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) < 1.6 * len(runs):
        return "latin-1" if any(re.search(rb"[\x81\x8d\x8f\x90\x9d]", block) for block in blocks()) else "cp1252"
    return _code_page(sample, runs)


def _code_page(sample: bytes, runs: list[bytes]) -> str:
    """The likeliest for a sample that is not Western. `runs` are its stretches of bytes beyond ASCII."""
    from charset_normalizer import from_bytes

    lines = sample[sample.find(b"\n") + 1 :].rpartition(b"\n")[0]  # the first and last may be cut short
    best = from_bytes(sample if lines.isascii() else lines, cp_isolation=_CODE_PAGES).best()
    encoding = best.encoding if best else "latin-1"
    if encoding in _LATIN or (encoding == "big5" and sum(map(len, runs)) < _FEW_BYTES):  # its fallbacks
        return _by_script(sample, runs) or encoding
    return encoding


def _by_script(sample: bytes, runs: list[bytes]) -> str | None:
    """For a word or two, as in a plan file, which are too little for the detector's statistics."""
    if all(_COMMON_HANZI.fullmatch(run) for run in runs):
        return "gbk"
    if _KANA.search(sample) and "\ufffd" not in sample.decode("cp932", "replace"):
        return "cp932"
    is_apart = not re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", sample)
    return "cp1251" if is_apart and all(_CYRILLIC_WORD.fullmatch(run) for run in runs) else None


def _first_not_utf8(blocks: Iterable[bytes]) -> bytes | None:
    """A sample from just before the first byte that is not UTF-8."""
    rest, following = b"", iter(blocks)
    for block in following:
        data = rest + block
        try:
            rest = b"" if data.isascii() else data[codecs.utf_8_decode(data, "strict", False)[1] :]
        except UnicodeDecodeError as error:
            return (data[max(error.start - 200, 0) :] + next(following, b""))[:_SAMPLE]
    return rest or None


def decode_blocks(blocks: Iterable[bytes], name: str, encoding: str, remedy: str) -> Iterator[str]:
    """The text, with every line ending as a line feed, and without what trails its last line."""
    decoder, held, line = codecs.getincrementaldecoder(encoding)(), "", 1
    try:
        for block in blocks:
            text = held + decoder.decode(block).replace("\ufeff", "")  # the marks of joined files
            body = text.rstrip(_TRAILING)
            held = text[len(body) :][-_LONGEST_TRAIL:]
            if "\0" in body:
                raise InputError(f"{name} is not a text file; save it as CSV, Excel or Parquet")
            if "\r" in body:
                body = re.sub(r"\r+\n?", "\n", body) if "\r\r" in body else body.replace("\r\n", "\n")
                body = body.replace("\r", "\n")
            line += body.count("\n")
            yield body
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        line += held.count("\n") + getattr(error, "object", b"").count(b"\n", 0, getattr(error, "start", 0))
        raise InputError(f"{name} line {line} is not {encoding} text; {remedy}") from None
