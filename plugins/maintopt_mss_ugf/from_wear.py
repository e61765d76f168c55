"""A system's Markov elements, from the wear fitted to each one's fleet."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from maintopt_core import Distribution, InputError, NotApplicable, System, SystemElement, Wear

_FAR = 0.1
"""The gap between a stage's survival curve and the exponential of its mean that earns a warning.
A Weibull reaches it at shapes of about 0.75 and 1.35."""
_SHARES = np.linspace(0.005, 0.995, 199)
_NAMED = 4


def markov_element(element: SystemElement, key: str) -> dict[str, Any]:
    """One state per grade and one for failed: a grade is left at 1 / its mean, or by a shock straight to failed."""
    wear, performance = element.wear, element.performance
    if len(performance) != wear.grades + 1:
        raise InputError(
            f"{key}.performance has {len(performance)} entries; "
            f"give {wear.grades + 1}: one for each working grade of its fleet, and last one for failed"
        )
    if (np.diff(performance) > 0).any():
        raise InputError(f"{key}.performance rises as the asset wears; list the best grade first and failed last")
    transitions = []
    for grade, (stage, shock) in enumerate(zip(wear.stages, wear.shocks.tolist(), strict=True), start=1):
        if stage.mean() == np.inf and stage.family != "fixed":
            raise NotApplicable(f"grade {grade} of {key} has no finite mean, so no rate; fit it with other families")
        transitions.append({"from": grade, "to": grade + 1, "rate": _unless_negligible(1 / stage.mean())})
        transitions.append({"from": grade, "to": wear.grades + 1, "rate": _unless_negligible(shock)})
    return {"performance": performance, "transitions": transitions}


def _unless_negligible(rate: float) -> float:
    """A fit reports "none" as a vanishing rate, in any time unit."""
    return rate if rate > 1e-20 else 0.0


def wear_warnings(system: System) -> Iterator[str]:
    """Where the Markov elements depart from the fitted wear, once for all the elements that share one."""
    sharing: dict[Wear, list[str]] = {}
    for name, element in system.elements.items():
        sharing.setdefault(element.wear, []).append(name)
    for wear, names in sharing.items():
        who = ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")
        far = [grade for grade, stage in enumerate(wear.stages) if _gap(stage) > _FAR]
        if far:
            grades = f"grade{'s' if len(far) > 1 else ''} {', '.join(str(grade + 1) for grade in far)}"
            yield (
                f"the time that {who} spend{'s' if len(names) == 1 else ''} in {grades} is far from exponential, "
                "but the system model keeps only its mean; treat the dates and figures as rough"
            )
        if wear.after_failure == "minimal":
            yield (
                f"the log shows failures of {who} being repaired as they come, but the system model leaves "
                "a failed element down until the next maintenance of the system"
            )


def _gap(stage: Distribution) -> float:
    if stage.mean() == np.inf:
        return 0.0
    return float(np.abs(np.exp(-stage.quantile(_SHARES) / stage.mean()) - (1 - _SHARES)).max())
