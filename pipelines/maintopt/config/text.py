"""Bytes to text, for every file that people save: logs, registers, plan and case files."""

import codecs
import re

from maintopt_core import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "big5"]
_SAMPLE = 200_000


def decode(data: bytes, name: str, encoding: str | None = None, remedy: str = "save it as UTF-8") -> tuple[str, str]:
    """The text, with every line ending as a line feed, and its encoding. A byte-order mark overrules `encoding`."""
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding) or _detect(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name} line {line} is not {encoding} text; {remedy}") from None
    text = text.rstrip("\x1a\0").replace("\ufeff", "")  # DOS's end-of-file mark; the marks of joined files
    if "\0" in text:
        raise InputError(f"{name} is not a text file; save it as CSV, Excel or Parquet")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, encoding


def is_guess(encoding: str) -> bool:
    """Whether detection can't be sure of this encoding."""
    return not encoding.startswith("utf")


def _detect(data: bytes) -> str:
    head = data[:_SAMPLE]
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = data[max(error.start - 200, 0) :][:_SAMPLE]
    else:
        return "utf-8"
    lenient = head.decode("utf-8", "replace")
    if 4 * lenient.count("\ufffd") < sum(character > "\x7f" for character in lenient):
        return "utf-8"  # with a stray byte, which is better named than read as another alphabet
    # Western text has its accents singly. Detectors often mistake it, since a log holds few words.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if sum(runs) < 1.6 * len(runs):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample[sample.find(b"\n") + 1 :].rpartition(b"\n")[0] or sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"
