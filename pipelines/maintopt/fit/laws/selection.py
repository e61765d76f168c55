"""Chooses a law for some lives: Newton screens the families, and the engine fits the winner."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from maintopt.fit.estimates import Estimate, LawFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.newton import fit_newton
from maintopt.fit.laws.with_lifelines import fit_lifelines

_TIE = 1e-6


@dataclass(frozen=True)
class Screening:
    """The families that some lives support, the lowest AICc first."""

    lives: Lives
    fits: tuple[LawFit, ...]
    unsupported: tuple[str, ...]

    @property
    def best(self) -> LawFit:
        """There must be one."""
        return self.fits[0]

    def finished(self, engine: str) -> "Screening":
        """With the winner fitted by the engine."""
        if engine == "newton":
            return self
        return replace(self, fits=(fit_lifelines(self.lives, self.best), *self.fits[1:]))

    def estimates(self, quantity: str, *, chosen: bool) -> list[Estimate]:
        """Every family's parameters. The Weibull of a count of `failures` is the power law."""
        rows = []
        for fit in self.fits:
            family = "power-law" if (quantity, fit.family) == ("failures", "weibull") else None
            rows += fit.estimates(quantity, chosen=chosen and fit is self.best, family=family)
        return rows


def screen(lives: Lives, families: Sequence[str]) -> Screening:
    """Fit each family. On a tie, or where AICc is undefined for all, the one with fewer parameters is first."""
    fits = {family: fit_newton(lives, family) for family in families}
    ranked = sorted(
        (fit for fit in fits.values() if fit),
        key=lambda fit: (
            fit.aicc - _TIE * (fit.family == "exponential"),
            fit.family != "exponential",
            -fit.log_likelihood,
        ),
    )
    return Screening(lives, tuple(ranked), tuple(family for family, fit in fits.items() if fit is None))
