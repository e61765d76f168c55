"""Discounted amounts of one life under one law.

What happens at the time t counts e^(-δt) times. If a cycle's discounted cost is C and its length L, then all cycles
from new are worth C / (1 - E e^(-δL)). The equivalent cost rate, δ times that, is

    C / E ∫₀ᴸ e^(-δt) dt.

That is the usual renewal-reward ratio, with time discounted like everything else. So a `Tally` serves for both.
"""

from collections.abc import Callable

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.laws.families import Fixed
from maintopt_core.laws.law import Law
from maintopt_core.tally import Tally

_FORGOTTEN = 36.0
"""A weight of e to the minus this is lost in rounding, whether discounting or survival has brought it about."""
_EDGES = np.concatenate([[0.0], 2.0 ** np.arange(-15, -3), np.arange(2, 17) / 16])
"""Of the quadrature's panels: ever finer towards 0 for early failures and long tails, and even for steep wear-out."""
_POINTS, _POINT_WEIGHTS = np.polynomial.legendre.leggauss(6)
_NODES = (_EDGES[:-1, None] + np.diff(_EDGES)[:, None] * (_POINTS + 1) / 2).ravel()
_WEIGHTS = (np.diff(_EDGES)[:, None] * _POINT_WEIGHTS / 2).ravel()


def discounted_time(length: Floats | float, rate: float) -> Floats:
    """∫ e^(-δt) dt from 0 to `length`."""
    return floats(-np.expm1(-rate * length) / rate if rate else length)


def discounted_life(law: Law, age: Floats, rate: float, *, minimal: bool = False) -> Tally:
    """Count what happens in one life that is cut off at an age T, with every amount discounted to its start.

    It lasts ∫₀ᵀ e^(-δt) S dt, and ends in ∫₀ᵀ e^(-δt) dF failures or e^(-δT) S(T) replacements.

    Parameters
    ----------
    law : Law
        The life distribution.
    age : ndarray
        The replacement ages T, which may be infinite.
    rate : float
        The discount rate δ per unit of time, above 0.
    minimal : bool
        Whether failures get a minimal repair. S is then 1, and F is the cumulative hazard.

    Returns
    -------
    Tally
        One entry per age. Its `outcomes` give the equivalent cost rate.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import Exponential, discounted_life
    >>> print(discounted_life(Exponential(scale=10), np.array(np.inf), 0.1).failures.round(6))  # λ / (λ + δ)
    0.5
    """
    end, weight = np.minimum(age, _FORGOTTEN / rate), np.exp(-rate * age)
    if minimal:
        failures = _discounted_growth(law.cumulative_hazard, end + 0 * law.sf(0.0), rate)
        ones = np.ones_like(failures)
        return Tally(uptime=discounted_time(age, rate) * ones, failures=failures, age_replacements=weight * ones)
    end = np.minimum(end, law.value if isinstance(law, Fixed) else law.age_at_hazard(_FORGOTTEN))
    failures = _discounted_growth(law.cdf, end, rate)
    return Tally(uptime=_integral(law.sf, end, rate), failures=failures, age_replacements=weight * law.sf(age))


def _discounted_growth(total: Callable[[Floats], Floats], end: Floats, rate: float) -> Floats:
    """By parts, ∫₀ᵀ e^(-δt) dG = e^(-δT) G(T) + δ ∫₀ᵀ e^(-δt) G dt."""
    return floats(np.exp(-rate * end) * total(end) + rate * _integral(total, end, rate))


def _integral(function: Callable[[Floats], Floats], end: Floats, rate: float) -> Floats:
    times = np.multiply.outer(_NODES, end)
    return floats(end * np.tensordot(_WEIGHTS, np.exp(-rate * times) * function(times), axes=1))
