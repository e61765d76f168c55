"""One policy for a fleet whose assets age at different speeds."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import SerializeAsAny

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.parameters import PositiveOrNever
from maintopt_core.policy.policy import Policy
from maintopt_core.policy.record import AssetRecord
from maintopt_core.policy.timing import age_at_overhaul
from maintopt_core.policy.work import NEVER, Occasion

IMMUNE = 1000.0
"""The life factor of an asset that is taken not to fail in this way at all."""


class PerAssetPolicy(Policy):
    """The policy of a fleet whose assets age at different speeds: one rule, stretched by each asset's life factor.

    Make one with `PerAssetPolicy.of`. The fields that it has from `Policy` are those of a typical asset, whose factor
    is 1, and `for_factor` gives the policy of any other.

    Attributes
    ----------
    rule : Policy
        The policy of a typical asset, before the limits.
    max_age, max_interval : float
        Limits that hold for every asset, whatever its factor.
    cautious_age : float
        A further limit on age. An immune asset is spared this one, and the rule's own replacements.

    Examples
    --------
    >>> from maintopt_core import PerAssetPolicy, Policy
    >>> policy = PerAssetPolicy.of(Policy.without_inspection(replace_at_age=1000), max_age=1500)
    >>> [policy.for_factor(factor).replace_at_age for factor in (0.5, 1, 2)]
    [500.0, 1000.0, 1500.0]
    """

    rule: SerializeAsAny[Policy]
    max_age: PositiveOrNever = NEVER
    max_interval: PositiveOrNever = NEVER
    cautious_age: PositiveOrNever = NEVER

    @classmethod
    def of(cls, rule: Policy, max_age: float = NEVER, max_interval: float = NEVER, cautious_age: float = NEVER) -> Self:
        """From the policy for a typical asset."""
        typical = _capped(rule, min(max_age, cautious_age), max_interval)
        fields = {name: getattr(typical, name) for name in Policy.model_fields}
        return cls(**fields, rule=rule, max_age=max_age, max_interval=max_interval, cautious_age=cautious_age)

    def for_factor(self, factor: float) -> Policy:
        """What is done to an asset with this life factor."""
        if np.isclose(factor, IMMUNE):
            return Policy.without_inspection(self.grades, self.max_age)
        return _capped(self.rule.scaled(factor), min(self.max_age, self.cautious_age), self.max_interval)

    def inspection_due(self, record: AssetRecord) -> Floats:
        due = record.life_factor * self.rule.inspection_due(record.in_typical_time())
        return floats(np.minimum(due, record.known_at + self.max_interval))

    def replacement_due(self, record: AssetRecord) -> Floats:
        due = np.minimum(record.life_factor * self.rule.replacement_due(record.in_typical_time()), self.cautious_age)
        return floats(np.minimum(np.where(record.life_factor == IMMUNE, NEVER, due), self.max_age))

    def overhaul_due(self, record: AssetRecord) -> Floats:
        wait = np.where(record.life_factor == IMMUNE, NEVER, record.life_factor * self.overhaul_every)
        return age_at_overhaul(wait, record, self.replacement_due(record))

    def replacement_occasion(self, record: AssetRecord) -> Ints:
        capped = self.replacement_due(record) >= min(self.max_age, self.cautious_age)
        return np.where(capped, Occasion.AGE.value, self.rule.replacement_occasion(record.in_typical_time()))

    def work_on(self, record: AssetRecord) -> Ints:
        return self.rule.work_on(record.in_typical_time())

    def describe(self, time_words: Callable[[float], str], grade_names: Sequence[str]) -> str | None:
        return self.rule.describe(time_words, grade_names)

    def scaled(self, factor: float) -> Self:
        limits = (self.max_age * factor, self.max_interval * factor, self.cautious_age * factor)
        return self.of(self.rule.scaled(factor), *limits)


def _capped(policy: Policy, max_age: float, max_interval: float) -> Policy:
    waits = tuple(min(wait, max_interval) for wait in policy.inspect_every)
    update = {"inspect_every": waits, "replace_at_age": min(policy.replace_at_age, max_age)}
    if max_interval < NEVER and policy.inspect_at:
        update["inspect_at"] = tuple(_with_visits_between(times, max_interval) for times in policy.inspect_at)
    return policy.model_copy(update=update)


def _with_visits_between(times: tuple[float, ...], longest: float) -> tuple[float, ...]:
    """As `inspection_due` adds them."""
    spans = pairwise((0.0, *times))
    return tuple(time for start, end in spans for time in (*np.arange(start, end, longest)[1:].tolist(), end))
