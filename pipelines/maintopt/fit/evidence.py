"""How far a log has really seen. Advice goes at most `optimize.max_step` times as far."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import NEVER, Floats, Practice

_WITNESS_SHARE, _FEWEST_WITNESSES, _MOST_WITNESSES = 0.1, 3, 12
"""A time has been seen if this many reached it: a tenth of all, within these limits. One stray asset shows nothing."""
_OUTLIVING = 0.1
"""Where fewer than this share would outlive the evidence, the log has seen whole lives, and nothing lies beyond."""


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Each limit is infinite unless today's practice is what kept the log from seeing more."""

    failures: int
    """How many failures the fit rests on."""
    unaged_failures: int = 0
    """How many more it couldn't use, as their ages aren't known."""
    borrowed_failures: int = 0
    """How many more its pool is worth."""
    seen_age: float
    """The greatest age since renewal that enough assets have reached."""
    age_limit: float = NEVER
    """`seen_age`, if planned replacements ended the lives that would have gone on."""
    stay_limits: tuple[float, ...] = ()
    """For each grade of a graded fleet, the longest that assets were left in it before work ended the stay."""
    repair_limit: float = NEVER
    """The most repairs in one life that enough assets have had; infinite too if the log shows that repairs last."""
    run_limit: float = NEVER
    """For a fleet that is overhauled, the longest that a typical asset has run without planned work."""
    overhaul_limit: float = NEVER
    """The most overhauls in one life that enough assets have had."""

    @property
    def is_cut_short(self) -> bool:
        """Whether today's work ends lives or stays, and so may be what keeps failures out of the log."""
        return min([self.age_limit, self.run_limit, *self.stay_limits]) < NEVER


def furthest_seen(values: Floats) -> float:
    """The greatest value that enough of these reached; 0 if there are none."""
    if not len(values):
        return 0.0
    witnesses = int(np.clip(_WITNESS_SHARE * len(values), _FEWEST_WITNESSES, _MOST_WITNESSES))
    return float(np.sort(values)[-min(witnesses, (len(values) + 1) // 2)])


def age_limit(age: float, practice: Practice, outliving: float) -> float:
    """The `age` seen, if most lives are meant to be replaced by about then and the share `outliving` would go on."""
    replaced = sum(share for limit, share in practice.replacement_ages if limit <= 1.25 * age)
    return age if replaced > 0.5 and outliving > _OUTLIVING else NEVER
