"""What a crew does today, as a log shows it."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.parameters import Parameters, PositiveOrNever, Probability
from maintopt_core.policy.policy import Policy
from maintopt_core.policy.record import AssetRecord
from maintopt_core.policy.timing import age_at_block, age_at_overhaul
from maintopt_core.policy.work import NEVER, NO_WORK, SERVICE, WORKS, Occasion, RepairLimit, within_repair_limit


class Practice(Parameters):
    """What crews do today. It is priced like a `Policy`, but its work and replacement age vary by chance, as in a log.

    Parameters
    ----------
    inspect_every : sequence of float
        The wait after the asset was last known to be in each grade.
    work_mix : sequence of (float, float, float, float)
        For each grade found, the chances of no work, a service, a repair and a replacement.
    replacement_ages : sequence of (float, float)
        Pairs of an age limit and the share of lives to which it applies.
    per_asset : bool
        Whether those ages and the waits are a typical asset's, which each asset's life factor multiplies.
    overhaul_every : float
        As for a `Policy`. It too is a typical asset's if the ages are.
    replace_every : float
        The period of block replacement. It takes the place of `replacement_ages`, which must then be that one age.
    max_repairs : float
        As for a `Policy`.
    repair_times : sequence of int
        As for a `Policy`.

    Examples
    --------
    >>> from maintopt_core import NEVER, Costs, Fixed, Practice, Referee, Wear
    >>> today = Practice(inspect_every=[NEVER], work_mix=[(1, 0, 0, 0)], replacement_ages=[(50, 0.5), (NEVER, 0.5)])
    >>> referee = Referee(Wear(stages=[Fixed(value=150)]), Costs(replacement=100, failure=900))
    >>> referee.price([today]).cost_rate.tolist()  # (100 + 900) / (50 + 150)
    [5.0]
    """

    inspect_every: tuple[PositiveOrNever, ...] = Field(min_length=1)
    work_mix: tuple[tuple[Probability, Probability, Probability, Probability], ...]
    replacement_ages: tuple[tuple[PositiveOrNever, Probability], ...] = ((NEVER, 1.0),)
    per_asset: bool = False
    overhaul_every: PositiveOrNever = NEVER
    replace_every: PositiveOrNever = NEVER
    max_repairs: RepairLimit = NEVER
    repair_times: tuple[int, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.work_mix) != len(self.inspect_every):
            raise ValueError("inspect_every and work_mix must each have one entry per grade")
        if any(abs(sum(mix) - 1) > 1e-9 for mix in self.work_mix):
            raise ValueError("each entry of work_mix must sum to 1")
        if self.work_mix[0][WORKS.index("repair")]:
            raise ValueError("work_mix repairs the best grade, which has none to gain; count that as a service")
        if abs(sum(share for _, share in self.replacement_ages) - 1) > 1e-9:
            raise ValueError("the shares in replacement_ages must sum to 1")
        if self.replace_every < NEVER and self.replacement_ages != ((self.replace_every, 1.0),):
            raise ValueError("with replace_every, replacement_ages must be that period alone")
        return self

    @classmethod
    def of(cls, policy: "Policy | Practice") -> "Practice":
        """The practice of following a policy to the letter."""
        if isinstance(policy, Practice):
            return policy
        if not policy.follows_fields:
            raise ValueError(f"a Practice has fixed waits and age limits only, so it can't express {policy!r}")
        mix = [[float(work == kind) for kind in WORKS] for work in policy.on_finding]
        ages = [(policy.replace_at_age, 1.0)]
        shared = {name: getattr(policy, name) for name in ("inspect_every", "max_repairs", "repair_times")}
        return cls.model_validate(shared | {"work_mix": mix, "replacement_ages": ages})

    @property
    def grades(self) -> int:
        """The number of working grades that the practice covers."""
        return len(self.inspect_every)

    def serviced_grades(self) -> Bools:
        """For each grade, whether a service is the usual answer to the findings that leave the asset in it."""
        mix = floats(self.work_mix)
        return np.asarray(mix[:, SERVICE] > mix[:, NO_WORK])

    def inspection_due(self, record: AssetRecord) -> Floats:
        """As for a `Policy`."""
        factor = record.life_factor if self.per_asset else 1.0
        return floats(record.known_at + factor * floats(self.inspect_every)[record.grade])

    def replacement_due(self, record: AssetRecord) -> Floats:
        """A life draws its limit from those that it had not yet outlasted when the plan started."""
        if self.replace_every < NEVER:
            return age_at_block(self.replace_every, record)
        ages, shares = floats(sorted(self.replacement_ages)).T
        reached = np.concatenate([[0.0], np.cumsum(shares)])
        factor = record.life_factor if self.per_asset else 1.0
        outlasted = reached[np.searchsorted(ages, -record.renewed_at / factor, side="right")]
        drawn = np.searchsorted(reached[1:], outlasted + record.life_draw * (1 - outlasted))
        return floats(factor * ages[np.minimum(drawn, len(ages) - 1)])

    def overhaul_due(self, record: AssetRecord) -> Floats:
        """As for a `Policy`."""
        factor = record.life_factor if self.per_asset else 1.0
        return age_at_overhaul(factor * self.overhaul_every, record, self.replacement_due(record))

    def replacement_occasion(self, record: AssetRecord) -> Ints:
        """As for a `Policy`."""
        return np.full(len(record.grade), (Occasion.BLOCK if self.replace_every < NEVER else Occasion.AGE).value)

    def work_on(self, record: AssetRecord) -> Ints:
        """Each finding draws its work from `work_mix`."""
        thresholds = np.cumsum(self.work_mix, axis=1)[record.grade, :-1]
        work = (record.visit_draw[:, None] >= thresholds).sum(axis=1)
        return within_repair_limit(work, record.repairs, self.max_repairs)

    def repairs_on(self, grade: int) -> int:
        """As for a `Policy`."""
        return self.repair_times[grade] if self.repair_times else 1

    def for_factor(self, factor: float) -> Self:
        """What is done to an asset with this life factor."""
        if not self.per_asset:
            return self
        own = self.scaled(factor)
        times = {name: getattr(own, name) for name in ("inspect_every", "replacement_ages", "overhaul_every")}
        return self.model_copy(update=times | {"per_asset": False})

    def scaled(self, factor: float) -> Self:
        """The same practice with every time multiplied by `factor`."""
        waits = tuple(wait * factor for wait in self.inspect_every)
        ages = tuple((age * factor, share) for age, share in self.replacement_ages)
        periods = {"replace_every": self.replace_every * factor, "overhaul_every": self.overhaul_every * factor}
        return self.model_copy(update={"inspect_every": waits, "replacement_ages": ages, **periods})
