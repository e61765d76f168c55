"""Chooses a law for some lives: each family is fitted, AICc ranks them, and lifelines checks the winner."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from maintopt.fit.estimates import Estimate
from maintopt.fit.laws import newton
from maintopt.fit.laws.generic import fit_generic
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.with_lifelines import fit_lifelines
from maintopt_core import Law, Weibull
from maintopt_core.laws.built_in import BUILT_IN_LAWS

_TIE = 1e-6  # a difference of log-likelihood or AICc that may be rounding
_DISAGREEMENT = 0.005  # of log-likelihood, which an estimate loses a tenth of a standard error from the optimum


@dataclass(frozen=True)
class Screening:
    """The fits of the families that some lives support, the lowest AICc first."""

    lives: Lives
    fits: tuple[LawFit, ...]
    unsupported: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    faulty: tuple[str, ...] = ()
    """Those of the unsupported families that raised an error."""

    @property
    def best(self) -> LawFit:
        """There must be one."""
        return self.fits[0]

    @property
    def families(self) -> tuple[type[Law], ...]:
        """The class of each fit."""
        return tuple(type(fit.law) for fit in self.fits)

    def finished(self, engine: str) -> "Screening":
        """With the winner fitted again if the engine is lifelines. The likelier of the two fits is kept."""
        ours = self.best
        theirs = fit_lifelines(self.lives, ours) if engine == "lifelines" else None
        if theirs is None:
            return self
        gain = theirs.log_likelihood - ours.log_likelihood
        kept, dropped = (theirs, ours) if gain > -_TIE else (ours, theirs)
        warnings = (*self.warnings, _disagreement(kept, dropped)) if abs(gain) > _DISAGREEMENT else self.warnings
        return replace(self, fits=(kept, *self.fits[1:]), warnings=warnings)

    def estimates(self, quantity: str, *, chosen: bool) -> list[Estimate]:
        """Every family's parameters. The Weibull of a count of `failures` is the power law."""
        rows = []
        for fit in self.fits:
            family = "power-law" if quantity == "failures" and type(fit.law) is Weibull else None
            rows += fit.estimates(quantity, chosen=chosen and fit is self.best, family=family)
        return rows


def fit_law(lives: Lives, family: type[Law]) -> LawFit | None:
    """The maximum-likelihood fit, or None if these lives can't support the family."""
    return newton.fit_newton(lives, family) if newton.covers(family) else fit_generic(lives, family)


def screen(lives: Lives, families: Sequence[type[Law]]) -> Screening:
    """Fit each family. A plugin's law that raises an error is left out, with a warning."""
    fits, unsupported, warnings, faulty = [], [], [], []
    for family in families:
        try:
            fit = fit_law(lives, family)
        except Exception as error:
            fit = None
            faulty.append(family.family_name())
            warnings.append(left_out(family, error))
        if fit:
            fits.append(fit)
        else:
            unsupported.append(family.family_name())
    return Screening(lives, ranked(fits), tuple(unsupported), tuple(warnings), tuple(faulty))


def left_out(family: type[Law], error: Exception) -> str:
    """The warning for a plugin's law that raised this error. A built-in law's error is raised again."""
    if family in BUILT_IN_LAWS.values():
        raise error
    return (
        f'the law "{family.family_name()}" was left out, as it raised {type(error).__name__}: {error}; '
        "mend its plugin, or name the other families in fit.families"
    )


def ranked(fits: Iterable[LawFit]) -> tuple[LawFit, ...]:
    """By AICc. On a tie, or where AICc is undefined for all, the one with fewer parameters is first."""
    return tuple(
        sorted(fits, key=lambda fit: (fit.aicc + _TIE * fit.parameter_count, fit.parameter_count, -fit.log_likelihood))
    )


def _disagreement(kept: LawFit, dropped: LawFit) -> str:
    one, other = (
        ", ".join(f"{name} {value:.4g}" for name, value in fit.law.parameters().items()) for fit in (kept, dropped)
    )
    return (
        f"lifelines and maintopt's own search disagree on the {kept.family} law; the likelier fit ({one}) was kept "
        f"over the other ({other}); check the log for times far from the rest, and the fit against its chart"
    )
