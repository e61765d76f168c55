"""One row for work on several assets, as in "P-1, P-2 and P-3"."""

import re

import numpy as np

from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.rows import Names, Rows, pairings

_SIGNS = (",", ";", "&", "+", "|", "\n", " and ", "/")
_LIST = re.compile(r"\s*(?:,? and |[,;&+|\n])\s*")


def split_shared_rows(rows: Rows, register: Rows | None, assets: Names, audit: RowAudit) -> Rows:
    """Give a row that lists other assets to each of them, with an equal share of its cost."""
    texts = assets.texts()
    joined = "\0".join(texts)
    if not any(sign in joined for sign in _SIGNS):
        return rows
    # A name that the register has, or that was installed, is an asset whatever it looks like.
    is_asset = np.zeros(len(texts), dtype=bool)
    is_asset[rows.asset[rows.event == events.INSTALL]] = True
    if register is not None:
        is_asset[register.asset] = True
    doubtful = np.flatnonzero((np.bincount(rows.asset, minlength=len(texts)) > 0) & ~is_asset).tolist()
    code_of = {text.casefold(): code for code, text in reversed(list(enumerate(texts)))}
    code_of |= {text: code for code, text in enumerate(texts)}
    lists: dict[int, list[int]] = {}
    partly_known = []
    for code in doubtful:
        parts = _parts(texts[code], code_of)
        known = [code_of[key] for part in parts if (key := part if part in code_of else part.casefold()) in code_of]
        if len(parts) > 1 and len(known) == len(parts):
            lists[code] = list(dict.fromkeys(known))
        elif len(parts) > 1 and known and _look_alike(parts):
            partly_known.append(texts[code])
    audit.notice(
        len(partly_known),
        f'{{n}} asset names look like lists, such as "{min(partly_known, default="")[:60]}", but name assets that '
        "are otherwise unknown, so each counts as one asset; give each asset its own row",
    )
    return _split(rows, lists, texts, audit) if lists else rows


def _parts(text: str, known: dict[str, int]) -> list[str]:
    parts = [part for part in _LIST.split(text) if part]
    if len(parts) <= 1:  # a slash also joins a site to a number, and a location to its parts
        parts = [part.strip() for part in text.split("/")]
        return parts if _look_alike(parts) and not any(part.isdigit() for part in parts) else [text]
    site = parts[0][: parts[0].rfind("/") + 1]
    return [site + part if site + part in known else part for part in parts]


def _look_alike(parts: list[str]) -> bool:
    """Whether the names differ only in their numbers, or in a last letter after one."""
    return len({re.sub(r"[0-9]+[a-z]?", "0", part.casefold()) for part in parts}) == 1


def _split(rows: Rows, lists: dict[int, list[int]], texts: list[str], audit: RowAudit) -> Rows:
    shared = np.isin(rows.asset, list(lists))
    members = [lists[code] for code in rows.asset[shared].tolist()]
    sizes = np.array([len(each) for each in members])
    source, _ = pairings(sizes)
    copies = rows.take(np.flatnonzero(shared)[source])
    copies.asset = np.concatenate(members).astype(np.int32)
    copies.cost = None if copies.cost is None else copies.cost / sizes[source]
    copies.meter = None
    rows.remove(shared)
    audit.notice(
        len(members),
        f'{{n}} rows name several assets, such as "{min(texts[code] for code in lists)[:60]}", and were given to '
        "each, with a share of the cost; if such a name is one asset, set log.exact_names",
    )
    return Rows.joined([rows, copies])
