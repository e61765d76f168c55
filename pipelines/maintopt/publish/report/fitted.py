"""The rows of fits.parquet in plain words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from maintopt.publish.tables import Row

_QUANTITIES = {
    "lifetime": "Time to failure",
    "failures": "Failures by age",
    "frailty": "Differences between assets",
    "repair_effect": "Effect of a repair",
    "shock": "Time to a sudden failure",
    "detection": "Chance of seeing the first defect",
}
_LARGEST_LOG = 700.0
"""Beyond it, exp overflows."""


def quantity_words(name: str, grades: Sequence[str]) -> str:
    """A plugin's own quantity keeps its name."""
    kind, _, which = name.partition(":")
    if kind == "stage" and which.isdecimal() and 0 < int(which) <= len(grades):
        return f"Time in grade {grades[int(which) - 1]}"
    if kind == "belief":
        return f"{quantity_words(which, grades)}, as weighed for the decision"
    named = {
        "effect": f"Effect of {which} on ln(life)",
        "cost": f"Cost per {which}",
        "duration": f"Downtime per {which}",
    }
    return (_QUANTITIES | named).get(kind, name)


@dataclass(frozen=True)
class LifeRatio:
    """How many times as long assets last, for one covariate or one of its levels."""

    of: str
    ratio: float
    lower: float | None
    upper: float | None

    @property
    def verdict(self) -> str:
        """By whether the bounds hold 1."""
        if self.lower is None or self.upper is None:
            return ""
        return "Lasts longer" if self.lower > 1 else "Fails sooner" if self.upper < 1 else "No clear difference"


def life_ratios(fits: Sequence[Row]) -> list[LifeRatio]:
    """exp(β) for a level or a step of 1; and 2^β, for a doubling, where the covariate is a logarithm."""
    ratios = []
    for row in fits:
        if row["parameter"] == "log_life" and row["quantity"].startswith("effect:"):
            label, step = _comparison(row["quantity"].removeprefix("effect:"), row["estimate"])
            lower, upper = (None if row[end] is None else _exp(row[end] * step) for end in ("lower", "upper"))
            ratios.append(LifeRatio(label, _exp(row["estimate"] * step), lower, upper))
    return ratios


def _comparison(term: str, effect: float) -> tuple[str, float]:
    """What is compared, and the step in the covariate. A slight effect gets a step over which it shows."""
    covariate, is_level, level = term.partition("=")
    if is_level:
        return f"{covariate} is {level}", 1.0
    if term.startswith("log(") and term.endswith(")"):
        return f"Twice the {term[4:-1].strip()}", math.log(2)
    step = 10 ** max(math.floor(math.log10(0.3 / abs(effect))), 0) if abs(effect) > 1e-9 else 1
    return f"{term} higher by {step:,}", step


def _exp(log_ratio: float) -> float:
    return math.exp(min(log_ratio, _LARGEST_LOG))
