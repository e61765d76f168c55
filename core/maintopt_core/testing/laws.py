"""The checks of a law."""

import inspect

import numpy as np
import scipy

from maintopt_core.arrays import Floats, floats
from maintopt_core.laws.built_in import BUILT_IN_LAWS
from maintopt_core.laws.law import Law
from maintopt_core.testing.verdicts import OTHER_UNIT, guarded, require, require_spelling, require_usable, same

_HAZARDS = np.geomspace(1e-3, 5, 12)
_TOLERANCE = 1e-4
_NUDGE = 0.1  # of each coordinate


def check_law(law: type[Law] | Law) -> None:
    """Check a law's cumulative hazard, and that its other formulas, its scaling and its storage agree with that.

    Parameters
    ----------
    law : Law or type of Law
        Of a class, `guess()` and a law near that are checked.

    Raises
    ------
    ConformanceError
        For the first check that fails.

    Examples
    --------
    >>> from maintopt_core import Weibull
    >>> from maintopt_core.testing import check_law
    >>> check_law(Weibull(shape=2, scale=100))
    """
    family = law if inspect.isclass(law) else type(law)
    if family not in BUILT_IN_LAWS.values():
        require_usable(family)
    require_spelling(family, Law)
    for each in [law] if isinstance(law, Law) else [family.guess(), _nudged(family.guess())]:
        with guarded("cumulative hazard"):
            _check_cumulative_hazard(each)
        ages = Law.age_at_hazard(each, _HAZARDS)
        for name, check in (("formulas", _check_formulas), ("time unit", _check_unit), ("arrays", _check_arrays)):
            with guarded(name):
                check(each, ages[np.isfinite(ages)])
        with guarded("storage"):
            stored = family.model_validate_json(each.model_dump_json())
            require(
                same(stored.cumulative_hazard(ages), each.cumulative_hazard(ages), 1e-9), "storage", "JSON changes it"
            )


def _nudged(law: Law) -> Law:
    return law.at({name: value + _NUDGE * (1 + i) for i, (name, value) in enumerate(law.coordinates().items())})


def _check_cumulative_hazard(law: Law) -> None:
    hazards = floats(law.cumulative_hazard(floats([0, *np.geomspace(1e-6, 1e9, 60), np.inf])))
    require(not np.isnan(hazards).any(), "cumulative hazard", f"{law!r} gives NaN; it must take 0 and infinity")
    require(hazards[0] == 0, "cumulative hazard", f"{law!r} starts at {hazards[0]:g}, not at 0")
    require((hazards[1:] >= hazards[:-1] * (1 - 1e-9)).all(), "cumulative hazard", f"{law!r} falls with age")


def _check_formulas(law: Law, ages: Floats) -> None:
    """Each closed form against what follows numerically from the cumulative hazard."""
    hazards = law.cumulative_hazard(ages)
    areas = [scipy.integrate.quad(lambda t: np.exp(-law.cumulative_hazard(t)), 0, age)[0] for age in ages]
    for name, own, expected in (
        ("sf", law.sf(ages), np.exp(-hazards)),
        ("cdf", law.cdf(ages), -np.expm1(-hazards)),
        ("hazard", law.hazard(ages), Law.hazard(law, ages)),
        ("pdf", law.pdf(ages), Law.hazard(law, ages) * np.exp(-hazards)),
        ("age_at_hazard", law.age_at_hazard(hazards), ages),
        ("quantile", law.quantile(-np.expm1(-hazards)), ages),
        ("restricted_mean", law.restricted_mean(ages), areas),
    ):
        require(same(own, expected, _TOLERANCE), "formulas", f"{name} of {law!r} doesn't follow from cumulative_hazard")
    again = law.at(law.coordinates()).cumulative_hazard(ages)
    require(same(again, hazards, 1e-9), "formulas", "at() must be the inverse of coordinates()")


def _check_unit(law: Law, ages: Floats) -> None:
    stretched = law.scaled(OTHER_UNIT).cumulative_hazard(ages * OTHER_UNIT)
    require(same(stretched, law.cumulative_hazard(ages), 1e-9), "time unit", "scaled(k) must give the law of k × X")
    one, other = (
        np.subtract([*each.scaled(OTHER_UNIT).coordinates().values()], [*each.coordinates().values()])
        for each in (law, _nudged(law))
    )
    require(np.allclose(one, other), "time unit", "a change of unit must only shift the coordinates")


def _check_arrays(law: Law, ages: Floats) -> None:
    laws = [law, _nudged(law)]
    many = law.at({name: floats([each.coordinates()[name] for each in laws]) for name in law.coordinates()})
    for name, at in (
        ("cumulative_hazard", ages),
        ("hazard", ages),
        ("restricted_mean", ages),
        ("age_at_hazard", _HAZARDS),
    ):
        singly = np.column_stack([getattr(each, name)(at) for each in laws])
        agree = same(getattr(many, name)(at[:, None]), singly, 1e-6)
        require(agree, "arrays", f"{name} differs where the parameters are arrays; write it with NumPy")
