"""Advice goes only a step past the evidence.

Good maintenance prevents the failures that would prove its worth. Where today's practice is what kept the log from
seeing more, no asset is left to an age, a time in a grade or a number of repairs over `max_step` times what it has
seen. Services, whose effect no log of one routine can show, go on at least as often as today.
"""

import math

import numpy as np

from maintopt.choose.overhauls import OverhaulLimits
from maintopt.choose.shapes import with_age, with_max_repairs, with_waits
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, SAME_MOMENT, WORKS, Fixed, Policy, Prices, Referee, Wear, Work
from maintopt_core.policy import REPAIR, REPLACEMENT

_STRAYS = 0.02
"""The share of stays that may run past a limit. A grade's start is unseen, so no policy can promise none."""
_ROUNDING = 1.02  # a step this small makes no trial
_FEW_LIVES = 0.1
_SHORTENING = 0.88
_MOST_SHORTENINGS = 30
_ROUGH = 1.0  # as a precision: the referee's first estimate will do


class StepLimits:
    """The limits of one fleet. A policy with rules of its own is judged by its outline."""

    def __init__(self, fit: FleetFit, max_step: float, seed: int) -> None:
        assert fit.fleet.practice is not None
        self._wear, self._practice, self._evidence, self._seed = fit.fleet.wear, fit.fleet.practice, fit.evidence, seed
        self.step, self.oldest = max_step, fit.oldest
        # Where assets differ and today's ages don't, the evidence is in real ages, and a policy is a typical asset's.
        factors = fit.fleet.assets.life_factor
        real = factors is not None and len(factors) > 0 and not self._practice.per_asset
        self._shortest, self._longest = (
            (float(factors.min()), float(factors.max())) if real and factors is not None else (1.0, 1.0)
        )
        self.oldest_allowed = max_step * fit.evidence.age_limit if real else NEVER
        """For any asset, whatever its life factor."""
        self.age = max_step * fit.evidence.age_limit / self._shortest
        """The latest age for a typical asset that makes any difference."""
        self.allows_repairs = fit.evidence.repair_limit > 0 or max_step == NEVER
        self._stays = {grade: seen for grade, seen in enumerate(fit.evidence.stay_limits) if seen < NEVER}
        self.stay_limits = tuple(max_step * seen for seen in fit.evidence.stay_limits)
        self.overhauls = OverhaulLimits.of(fit)
        self._serviced = np.flatnonzero(self._practice.serviced_grades()).tolist()
        self._referees: dict[tuple[int, float], Referee] = {}
        self._breaches: dict[Policy, str] = {}

    def breach(self, policy: Policy) -> str:
        """The limit that the policy passes; empty if none."""
        if policy not in self._breaches:
            past = self._past(policy, self.step) if self.step < NEVER else ""
            drops = policy.outline() != self._with_services(policy.outline())
            self._breaches[policy] = (
                f"it goes too far past the {past} that the log has seen (the limit is optimize.max_step)"
                if past
                else "it drops services, whose effect the log can't show"
                if drops
                else "it adds overhauls, which have no cost"
                if self.overhauls.adds_unpriced(policy)
                else ""
            )
        return self._breaches[policy]

    def explores(self, policy: Policy) -> str:
        """What the policy takes past the evidence itself, such as "age"; empty if nothing."""
        oldest = min(policy.outline().replace_at_age * self._longest, self.oldest_allowed)
        return "age" if oldest > _ROUNDING * self._evidence.age_limit else self._past(policy, _ROUNDING)

    def within(self, policy: Policy) -> Policy:
        """The nearest policy that keeps every limit."""
        policy = self._with_services(with_age(policy, min(policy.replace_at_age, self.age)))
        if self.step == NEVER:
            return policy
        for grade, seen in self._stays.items():
            policy = self._within_stay(policy, grade, self.step * seen)
        return with_max_repairs(policy, min(policy.max_repairs, self._most_repairs(policy, self.step)))

    def _past(self, policy: Policy, step: float) -> str:
        if past := self.overhauls.past(policy, step):
            return past
        if policy.overridden_fields or policy.replace_every < NEVER or not policy.inspects:
            policy = policy.outline()
        if policy.replace_at_age * self._shortest > step * self._evidence.age_limit * (1 + SAME_MOMENT):
            return "age"
        if any(self._overstays(policy, grade, step * seen) > _STRAYS for grade, seen in self._stays.items()):
            return "time in a grade"
        return "number of repairs" if policy.max_repairs > self._most_repairs(policy, step) else ""

    def _with_services(self, policy: Policy) -> Policy:
        if not self._serviced:
            return policy
        waits, works = list(policy.inspect_every), list(policy.on_finding)
        for grade in self._serviced:
            waits[grade] = min(waits[grade], 1.03 * self._practice.inspect_every[grade])  # leaves room for rounding
            works[grade] = "service" if works[grade] == "none" else works[grade]
        return policy.model_copy(update={"inspect_every": tuple(waits), "on_finding": tuple(works)})

    def _within_stay(self, policy: Policy, grade: int, limit: float) -> Policy:
        """Act on the grade, look for it within the limit from the grade before, and then look sooner in the others."""
        if self._overstays(policy, grade, limit) <= _STRAYS:
            return policy
        works = list(policy.on_finding)
        works[grade] = works[grade] if WORKS.index(works[grade]) >= REPAIR else self._todays_work(grade)
        waits = [min(wait, limit if g >= grade - 1 else self.oldest) for g, wait in enumerate(policy.inspect_every)]
        policy = self._with_services(
            policy.model_copy(update={"inspect_every": tuple(waits), "on_finding": tuple(works)})
        )
        for _ in range(_MOST_SHORTENINGS):
            if self._overstays(policy, grade, limit) <= _STRAYS:
                break
            longest = _SHORTENING * max(policy.inspect_every[: max(grade, 1)])
            policy = with_waits(policy, (min(wait, longest) for wait in policy.inspect_every))
        return policy

    def _todays_work(self, grade: int) -> Work:
        mix = self._practice.work_mix[grade]
        return "repair" if mix[REPAIR] > mix[REPLACEMENT] else "replacement"

    def _overstays(self, policy: Policy, grade: int, limit: float) -> float:
        """The share of stays in the grade that last until `limit`, were none to end by itself.

        They are the failures of a wear that stops at that grade, and gives it a stay of just that length.
        """
        if (grade, limit) not in self._referees:
            stages, gains = (*self._wear.stages[:grade], Fixed(value=limit)), self._wear.repair_gains[: grade + 1]
            wear = Wear(stages=stages, detection=self._wear.detection, repair_gains=gains)
            self._referees[grade, limit] = Referee(wear, seed=self._seed)
        prices = self._referees[grade, limit].price([policy.up_to_grade(grade)], precision=_ROUGH)
        return float(prices.failures[0] / (_renewals(prices) + prices.repairs[0]))

    def _most_repairs(self, policy: Policy, step: float) -> float:
        """In one life. It is infinite if few lives would get so far."""
        most = step * self._evidence.repair_limit
        if not (most < NEVER and policy.inspects and "repair" in policy.on_finding):
            return NEVER
        # The limit is on findings, and the last one's repairs in a row are all done.
        most = max(math.floor(most + SAME_MOMENT) - max(policy.repair_times, default=1) + 1, 0)
        if policy.max_repairs <= most:
            return most
        referee = self._referees.setdefault((-1, NEVER), Referee(self._wear, seed=self._seed))
        prices = referee.price([with_max_repairs(policy, NEVER)], precision=_ROUGH)
        repairs = float(prices.repairs[0])
        # Were each repair followed by another before a renewal with one chance, their number would be geometric.
        return most if (repairs / (repairs + _renewals(prices))) ** (most + 1) >= _FEW_LIVES else NEVER


def _renewals(prices: Prices) -> float:
    return float(prices.failures[0] + prices.replacements[0])
