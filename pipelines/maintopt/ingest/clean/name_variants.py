"""Names that are one name typed in two ways."""

import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.ingest.audit import RowAudit
from maintopt.ingest.rows import BLANK, Names, Rows

_TRIMMINGS = r"^0+|\.0$|[-_., ]"


def merge_name_variants(parts: list[Rows], field: str, names: Names, audit: RowAudit, *, exact: bool) -> None:
    """Give names that differ only in case or Unicode form their most frequent spelling, unless `exact`.

    Names that differ in leading zeros or punctuation stay apart, since 007 is not always 7; they get a warning.
    """
    texts = names.texts()
    if not (groups := alike(texts)):
        return
    uses = np.sum([np.bincount(getattr(part, field), minlength=len(texts)) for part in parts], axis=0)
    spelling = np.arange(len(texts), dtype=np.int32)
    merged: list[list[str]] = []
    apart: list[list[str]] = []
    for group in groups:
        same: dict[str, list[int]] = {}
        for code in sorted(group, key=lambda code: (-uses[code], texts[code])):
            same.setdefault(case_key(texts[code]), []).append(code)
        for codes in () if exact else same.values():
            spelling[codes] = codes[0]
            merged += [sorted(texts[code] for code in codes)] * (len(codes) > 1)
        apart += [sorted(texts[codes[0]] for codes in same.values())] * (len(same) > 1)
    for part in parts:
        setattr(part, field, spelling[getattr(part, field)])
    for found, how, what in (
        (merged, "case", "merged; log.exact_names keeps them apart"),
        (apart, "zeros or punctuation", "kept apart; mend them if they are one"),
    ):
        example = " and ".join(f'"{text[:40]}"' for text in min(found, default=[])[:2])
        audit.notice(len(found), f"{{n}} {field} names differ only in {how}, such as {example}, and were {what}")


def case_key(name: str) -> str:
    """Equal for names that differ only in case or Unicode form."""
    return unicodedata.normalize("NFKC", name).lower()


def alike(texts: list[str]) -> list[list[int]]:
    """The codes of each set of names that are equal but for case, zeros and punctuation."""
    keys = pc.utf8_lower(pc.utf8_normalize(pa.array(texts, pa.large_string()), "NFKC"))
    codes = pc.replace_substring_regex(keys, _TRIMMINGS, "").dictionary_encode().indices.to_numpy()
    groups: dict[int, list[int]] = {}
    for position in np.flatnonzero(np.bincount(codes)[codes] > 1).tolist():
        if position != BLANK:
            groups.setdefault(int(codes[position]), []).append(position)
    return [group for group in groups.values() if len(group) > 1]
