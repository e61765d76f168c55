"""How elements are connected: series, parallel and k-out-of-n groups, nested."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from maintopt_core import Parameters, suggestion
from maintopt_mss_ugf.elements import MAX_ELEMENTS, Element
from maintopt_mss_ugf.keys import refuse

MAX_DEPTH = 20
_LISTS = ("series", "parallel", "of")


def _name_or_table(value: Any) -> Any:
    if not isinstance(value, str | Mapping | ElementGroup):
        raise ValueError(
            "give an element's name, or a table: { series = [...] }, { parallel = [...] } or { k = 2, of = [...] }"
        )
    return value


def _tag(value: Any) -> str:
    return "<name>" if isinstance(value, str) else "<group>"


class ElementGroup(Parameters):
    """Members in `series`, in `parallel`, or in parallel with at least `k` `of` them needed."""

    series: tuple["Structure", ...] | None = None
    parallel: tuple["Structure", ...] | None = None
    of: tuple["Structure", ...] | None = None
    k: int | None = None
    sharing: bool = True
    """Whether members side by side share the work. If not, the best of them does it alone."""

    @property
    def members(self) -> tuple["Structure", ...]:
        """The elements and groups directly in this group."""
        return self.series or self.parallel or self.of or ()

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [kind for kind in _LISTS if getattr(self, kind) is not None]
        if len(kinds) != 1:
            refuse(because="give exactly one of series, parallel, or k with of; nest tables to combine them")
        if not self.members:
            refuse(kinds[0], because="it is empty; list its members")
        if self.of is None and self.k is not None:
            refuse("k", because=f"it doesn't go with {kinds[0]}; write {{ k = {self.k}, of = [...] }}")
        if self.of is not None and not 1 <= (self.k or 0) <= len(self.of):
            refuse("k", because=f"give the number of members that must work, from 1 to {len(self.of)}")
        if self.series and not self.sharing:
            refuse("sharing", because="it applies to members side by side, not in series; remove it")
        return self


Structure: TypeAlias = Annotated[
    Annotated[str, Tag("<name>")] | Annotated[ElementGroup, Tag("<group>")],
    Discriminator(_tag),
    BeforeValidator(_name_or_table),
]


def check_size(structure: Any) -> None:
    """Refuse a structure that is too deep or too wide, before anything recurses into it."""
    layer = [structure]
    for _ in range(MAX_DEPTH + 1):
        tables = [dict(node) for node in layer if isinstance(node, Mapping | ElementGroup)]
        lists = [table[kind] for table in tables for kind in _LISTS if isinstance(table.get(kind), list | tuple)]
        if not lists:
            return
        if sum(map(len, lists)) > MAX_ELEMENTS:
            refuse(because=f"it has more than {MAX_ELEMENTS} members, which is the limit; split the system")
        layer = [member for members in lists for member in members]
    refuse(because=f"it is nested more than {MAX_DEPTH} deep, which is the limit; merge groups of the same kind")


def names_in(structure: Structure) -> Iterator[str]:
    """The elements that a structure names, in order."""
    if isinstance(structure, str):
        yield structure
    else:
        for member in structure.members:
            yield from names_in(member)


def check_names(structure: Structure, elements: Mapping[str, Element]) -> None:
    """Refuse an unknown or repeated name, and an element that plays no part."""
    seen: set[str] = set()
    for name in names_in(structure):
        if name not in elements:
            refuse("structure", because=f'"{name}" is not an element; {suggestion(name, elements)}')
        if name in seen:
            refuse("structure", because=f'"{name}" appears twice; give each element one place, and a twin its own name')
        seen.add(name)
    seen.update(element.depends_on for element in elements.values() if element.depends_on is not None)
    for name in elements:
        if name not in seen:
            refuse("elements", name, because="it is not in the structure; add it there, or remove it")
