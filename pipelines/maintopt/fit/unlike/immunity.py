"""Kinds of asset that don't have a way of failing at all, such as the models on which one component never fails.

No log can prove that, and a make that merely lasts longer may also show no failure. So it takes overwhelming evidence:
none, where assets like the rest would have had a hundred. A longer life that leaves none of so many is one for which
running to failure costs about as little as the replacements that it saves.
"""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.laws.lives import AssetLives
from maintopt.fit.laws.newton import fit_newton
from maintopt.fit.unlike.design import MISSING, OTHER, Design
from maintopt_core import Bools, Floats, Weibull, floats
from maintopt_core.policy.per_asset import IMMUNE

_FEWEST_EXPECTED, _FEWEST_EXPECTED_OF_A_LEVEL = 100, 20


@dataclass(frozen=True, kw_only=True)
class Immunity:
    """The levels that never failed."""

    levels: tuple[str, ...]
    assets: Bools
    expected: float
    """The failures that they would have had, were they like the rest."""

    def applied_to(self, factors: Floats) -> Floats:
        """The typical asset becomes one of those that do fail."""
        return floats(np.where(self.assets, IMMUNE, factors / np.exp(np.log(factors[~self.assets]).mean())))

    def warning(self) -> str:
        """What was assumed, and how to undo it."""
        return (
            f"assets with {' or '.join(self.levels)} never failed, where the others would have about "
            f"{self.expected:,.0f} times, so a change plans no replacement for them; set optimize.max_age to keep one"
        )


def find_immunity(design: Design, own: AssetLives) -> Immunity | None:
    """None unless the evidence is overwhelming."""
    failures = np.bincount(own.asset, own.lives.ended, len(design.matrix))
    quiet = {
        f'{term.covariate} "{term.level}"': column > 0
        for term, column in zip(design.terms, design.matrix.T, strict=True)
        if term.level not in (None, MISSING, OTHER) and not failures @ column
    }
    if not quiet:
        return None
    rest = fit_newton(own.lives.take(~np.any(list(quiet.values()), axis=0)[own.asset]), Weibull)
    if rest is None:
        return None
    hazards = rest.law.cumulative_hazard(own.lives.exit) - rest.law.cumulative_hazard(own.lives.entry)
    expected = np.bincount(own.asset, hazards, len(design.matrix))
    levels = tuple(level for level, assets in quiet.items() if expected[assets].sum() >= _FEWEST_EXPECTED_OF_A_LEVEL)
    assets = np.asarray(np.any([quiet[level] for level in levels], axis=0))
    if not levels or expected[assets].sum() < _FEWEST_EXPECTED:
        return None
    return Immunity(levels=levels, assets=assets, expected=float(expected[assets].sum()))
