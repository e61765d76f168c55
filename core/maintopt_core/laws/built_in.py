"""The families that need no plugin."""

from collections.abc import Mapping

from maintopt_core.laws.families import Exponential, Fixed, LogLogistic, Lognormal, Weibull
from maintopt_core.laws.law import Law
from maintopt_core.laws.two_modes import CompetingWeibulls, WeibullMixture

BUILT_IN_LAWS: Mapping[str, type[Law]] = {
    law.family_name(): law
    for law in (Exponential, Weibull, Lognormal, LogLogistic, Fixed, WeibullMixture, CompetingWeibulls)
}
