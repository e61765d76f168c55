"""A system's elements, from the wear fitted to each one's fleet."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from maintopt_core import InputError, System, SystemElement, Wear

_NAMED = 4


def element_table(element: SystemElement, key: str) -> dict[str, Any]:
    """As in a case file: one state per grade, and one for failed."""
    wear, performance = element.wear, element.performance
    if len(performance) != wear.grades + 1:
        raise InputError(
            f"{key}.performance has {len(performance)} entries; "
            f"give {wear.grades + 1}: one for each working grade of its fleet, and last one for failed"
        )
    if (np.diff(performance) > 0).any():
        raise InputError(f"{key}.performance rises as the asset wears; list the best grade first and failed last")
    return {"performance": performance, "wear": wear}


def wear_warnings(system: System) -> Iterator[str]:
    """Where the elements depart from the fitted wear, once for all the elements that share one."""
    sharing: dict[Wear, list[str]] = {}
    for name, element in system.elements.items():
        sharing.setdefault(element.wear, []).append(name)
    for wear, names in sharing.items():
        who = ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")
        if wear.imperfect:
            yield f"the log shows imperfect work on {who}, but the system model knows only its own restoration factor"
        if wear.after_failure != "renewed":
            yield (
                f"the log shows failures of {who} being repaired as they come, but the system model leaves "
                "a failed element down until the next maintenance of the system"
            )
