"""Which work may be imperfect: the choices that are set against each other."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Literal, TypeAlias

import numpy as np

from maintopt.fit.belief.lifetimes import EFFECT_CHANCE
from maintopt.fit.imperfect.history import JobKind, job_at_end
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt_core import Bools, Floats, ImperfectWork, floats

QName: TypeAlias = Literal["repair_q", "overhaul_q", "replacement_q"]
KIJIMA_TYPES: tuple[Literal[1, 2], ...] = (1, 2)

_MOST_LEFT_BY_REPLACEMENT = 0.9
"""Work that took off still less would settle only after dozens of lives, which no log shows."""
_REPLACEMENT_CHANCE = 0.25
"""The prior odds that what is logged as a replacement doesn't renew."""
_FEWEST_JOBS = 5
"""Of one kind, after which the asset was seen to run on. With fewer, their effect isn't looked for."""


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    """A Weibull life, an effect of a failure, and the shares q that are fitted. The others are as if none were."""

    after_failure: AfterFailure
    kijima: Literal[1, 2] = 2
    free: tuple[QName, ...] = ()

    @property
    def has_type(self) -> bool:
        """Whether Kijima's type makes any difference."""
        return "repair_q" in self.free or "overhaul_q" in self.free

    @property
    def highest(self) -> Floats:
        """Of each free q."""
        return floats([_MOST_LEFT_BY_REPLACEMENT if name == "replacement_q" else 1.0 for name in self.free])

    @property
    def chance(self) -> float:
        """Its prior odds. The two types share theirs, and an overhaul is as likely to do something as nothing."""
        chance = EFFECT_CHANCE[self.after_failure] * (0.5 if self.has_type else 1.0)
        return chance * (_REPLACEMENT_CHANCE if "replacement_q" in self.free else 1.0)

    def work(self, q: Floats) -> ImperfectWork:
        """With the free q along the last axis. More axes give array parameters."""
        values = q.tolist() if q.ndim == 1 else np.moveaxis(q, -1, 0)
        return ImperfectWork(kijima=self.kijima).model_copy(update=dict(zip(self.free, values, strict=True)))

    def without(self, name: QName) -> list["Hypothesis"]:
        """The plainer ones in which that q is at an end of its range."""
        plainer = replace(self, free=tuple(each for each in self.free if each != name))
        plainer = plainer if plainer.has_type else replace(plainer, kijima=2)
        if name != "repair_q":
            return [plainer]
        return [replace(plainer, after_failure="renewed"), replace(plainer, after_failure="minimal")]


def possible_hypotheses(intervals: FailureIntervals, usable: Bools, after_failure: str) -> list[Hypothesis]:
    """All that the setting `after_failure` allows and the log could tell apart, the plain ones included."""
    runs_on = (usable & (intervals.until > intervals.begin))[1:]
    jobs = np.bincount(job_at_end(intervals)[:-1][runs_on], minlength=len(JobKind))
    found = []
    for effect, overhaul, replacement in product(
        _possible_effects(after_failure, jobs[JobKind.REPAIR]),
        _without_and_with("overhaul_q", jobs[JobKind.OVERHAUL]),
        _without_and_with("replacement_q", jobs[JobKind.REPLACEMENT]),
    ):
        repair: tuple[QName, ...] = ("repair_q",) if effect == "imperfect" else ()
        hypothesis = Hypothesis(after_failure=effect, kijima=2, free=(*repair, *overhaul, *replacement))
        found += [replace(hypothesis, kijima=1), hypothesis] if hypothesis.has_type else [hypothesis]
    return found


def _possible_effects(setting: str, repairs: int) -> list[AfterFailure]:
    fewest_repairs: dict[AfterFailure, int] = {"renewed": 0, "minimal": 1, "imperfect": _FEWEST_JOBS}
    if setting == "auto":
        return [effect for effect, fewest in fewest_repairs.items() if repairs >= fewest]
    return [effect for effect in fewest_repairs if effect == setting]


def _without_and_with(name: QName, jobs: int) -> list[tuple[QName, ...]]:
    return [(), (name,)] if jobs >= _FEWEST_JOBS else [()]
