"""Names that are one name typed in two ways."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.ingest.ledger import Ledger
from maintopt.ingest.rows import Names, Rows

_TRIMMINGS = r"^0+|\.0$|[-_., \x{a0}]"


def merge_twins(parts: list[Rows], field: str, names: Names, ledger: Ledger, *, exact: bool) -> None:
    """Give names that differ only in case or Unicode form their most frequent spelling, unless `exact`.

    Names that differ in leading zeros or punctuation stay apart, since 007 is not always 7; they get a warning.
    """
    texts = pa.array(names.texts(), pa.large_string())
    keys = texts if exact else pc.utf8_lower(pc.utf8_normalize(texts, "NFKC"))
    if len(groups := _groups(keys)):
        uses = sum(np.bincount(getattr(part, field), minlength=len(texts)) for part in parts)
        spelling = np.arange(len(texts), dtype=np.int32)
        for group in groups:
            spelling[group] = min(group, key=lambda code: (-np.take(uses, code), texts[code].as_py()))
        for part in parts:
            setattr(part, field, spelling[getattr(part, field)])
        ledger.notice(
            len(groups),
            f"{{n}} {field} names come in several cases, such as {_example(texts, groups)}, "
            "and were merged; log.exact_names keeps them apart",
        )
    keys = pc.unique(keys) if len(groups) else keys
    if len(groups := _groups(pc.replace_substring_regex(keys, _TRIMMINGS, ""))):
        ledger.notice(
            len(groups),
            f"{{n}} {field} names differ only in zeros or punctuation, such as {_example(keys, groups)}, "
            "and were kept apart; mend them if they are one",
        )


def _groups(keys: Any) -> list[list[int]]:
    """The positions of each key that comes more than once."""
    codes = keys.dictionary_encode().indices.to_numpy()
    groups: dict[int, list[int]] = {}
    for position in np.flatnonzero(np.bincount(codes)[codes] > 1).tolist():
        groups.setdefault(int(codes[position]), []).append(position)
    return list(groups.values())


def _example(texts: Any, groups: list[list[int]]) -> str:
    return " and ".join(f'"{text[:40]}"' for text in min(sorted(texts.take(group).to_pylist()) for group in groups)[:2])
