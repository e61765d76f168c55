"""A warning that many fleets share is told once, with the list of who has it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pyarrow as pa

from maintopt.publish.components import labelled
from maintopt.publish.digest.words import listed

_MANY = 3
_FIGURE = re.compile(r"\d+(?:[,.-]\d+)*")


@dataclass(frozen=True)
class WarningGroup:
    """Warnings that are the same but for their numbers and dates."""

    texts: dict[str, str]
    """By the name of the fleet or system."""

    @property
    def text(self) -> str:
        """That of the first."""
        return next(iter(self.texts.values()))

    @property
    def is_shared(self) -> bool:
        """Whether it is told once for all."""
        return len(self.texts) >= _MANY

    @property
    def varies(self) -> bool:
        """Whether the others have figures of their own."""
        return len(set(self.texts.values())) > 1

    def lines(self) -> Iterator[str]:
        """For a terminal."""
        names = list(self.texts)
        if not self.is_shared:
            yield from (f"{name}: {text}" for name, text in self.texts.items())
        elif self.varies:
            yield f"{names[0]}: {self.text} (likewise, with their own figures: {listed(names[1:])})"
        else:
            yield f"{listed(names)}: {self.text}"


def named_warnings(tables: Mapping[str, pa.Table]) -> list[tuple[str, str]]:
    """Each warning of a fleet or system, after its name."""
    return [
        (name, warning)
        for table in (labelled(tables["policies"]), tables["systems"])
        for name, own in zip(table[0].to_pylist(), table["warnings"].to_pylist(), strict=True)
        for warning in own
    ]


def warning_groups(tables: Mapping[str, pa.Table]) -> list[WarningGroup]:
    """The most widely shared first. A fleet's second warning of one form goes to a group apart, so none is lost."""
    by_form: dict[str, list[dict[str, str]]] = defaultdict(list)
    for name, warning in named_warnings(tables):
        groups = by_form[_FIGURE.sub("#", warning)]
        if all(name in texts for texts in groups):
            groups.append({})
        next(texts for texts in groups if name not in texts)[name] = warning
    found = [WarningGroup(texts) for groups in by_form.values() for texts in groups]
    return sorted(found, key=lambda group: -len(group.texts) * group.is_shared)
