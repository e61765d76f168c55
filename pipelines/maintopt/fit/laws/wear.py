"""Fitted laws as the stages of a `Wear`."""

from collections.abc import Sequence

from maintopt.fit.laws.lawfit import LawFit
from maintopt_core import Covariance, Wear
from maintopt_core.wear import stage_prefix


def wear_of(stages: Sequence[LawFit], *, hidden: bool = False, after_failure: str = "renewed") -> Wear:
    """The wear whose stages were fitted one by one, and so share no error."""
    failure = "hidden" if hidden else "evident"
    wear = Wear.model_validate(
        {"stages": [fit.law for fit in stages], "failure": failure, "after_failure": after_failure}
    )
    parts = [fit.covariance.prefixed(stage_prefix(grade)) for grade, fit in enumerate(stages)]
    return wear.with_uncertainty(Covariance.independent(parts) if len(parts) > 1 else parts[0])
