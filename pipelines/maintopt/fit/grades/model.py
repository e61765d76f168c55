"""The unknowns of graded wear, each on a scale without limits, and in the unit of the `EntryWindows`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, coordinate_names, jacobian, law_from, point_of
from maintopt_core import Floats, Law, Wear, floats
from maintopt_core.wear import DETECTION, SHOCK, stage_prefix

WEAR_OFF = "wear-off"
"""The name of the unknown `StageModel.log_loss`."""


@dataclass(frozen=True)
class StayLaw:
    """The law of the stay in one grade, as its family and its coordinates."""

    family: type[Law]
    point: Floats

    @classmethod
    def of(cls, law: Law) -> "StayLaw":
        """The inverse of `law`."""
        return cls(type(law), point_of(law))

    @property
    def law(self) -> Law:
        """The law itself."""
        return law_from(self.family, self.point)

    def slopes_by_log_time(self) -> Floats:
        """The derivatives of its coordinates by ln c, where the stay is multiplied by c."""
        if self.family in LOCATION_AND_SPREAD:
            return floats(np.eye(len(self.point))[0])
        return jacobian(lambda log_factor: point_of(self.law.scaled(math.exp(log_factor[0]))), np.zeros(1))[:, 0]


@dataclass(frozen=True, kw_only=True)
class StageModel:
    """A wear as the likelihood takes it."""

    stages: tuple[StayLaw, ...]
    logit_detection: float | None = None
    """None if no inspection misses the second grade."""
    log_shock_rate: float | None = None
    """None if there are no sudden failures."""
    log_loss: float | None = None
    """Of the loss: what each repair takes off the log of all later stays. None if repairs last."""

    @classmethod
    def of(cls, wear: Wear, unit: float) -> "StageModel":
        """The inverse of `wear`."""
        if len(set(wear.shock_rates)) > 1:
            raise ValueError(f"the graded likelihood takes one shock rate for all grades, not {wear.shock_rates}")
        misses, rate = wear.grades > 1 and wear.detection < 1, float(wear.shocks[0])
        return cls(
            stages=tuple(StayLaw.of(law.scaled(1 / unit)) for law in wear.stages),
            logit_detection=float(scipy.special.logit(wear.detection)) if misses else None,
            log_shock_rate=math.log(rate * unit) if rate else None,
            log_loss=math.log(-math.log(wear.repair_stay_factor)) if wear.repairs_wear_off else None,
        )

    def wear(self, unit: float, *, hidden: bool) -> Wear:
        """In the log's own time unit, of which the model's is `unit`."""
        laws = [StayLaw.of(stage.law.scaled(unit)).law for stage in self.stages]
        rates = () if self.log_shock_rate is None else (math.exp(self.log_shock_rate) / unit,) * len(laws)
        return Wear(
            stages=tuple(laws),
            shock_rates=rates,
            detection=1.0 if self.logit_detection is None else float(scipy.special.expit(self.logit_detection)),
            failure="hidden" if hidden else "evident",
            repair_stay_factor=1.0 if self.log_loss is None else math.exp(-math.exp(self.log_loss)),
        )

    def unknowns(self) -> dict[str, float]:
        """By the names of `Wear.uncertainty`, in the order in which they act on an asset.

        That is the first stage, detection, the other stages, the shocks and the loss by repairs. Every point and
        gradient has this order.
        """
        return dict(self._unknowns)

    @cached_property
    def _unknowns(self) -> dict[str, float]:
        unknowns: dict[str, float] = {}
        for grade, stage in enumerate(self.stages):
            unknowns.update(zip(self.stage_names(grade), stage.point.tolist(), strict=True))
            if grade == 0 and self.logit_detection is not None:
                unknowns[DETECTION] = self.logit_detection
        if self.log_shock_rate is not None:
            unknowns[SHOCK] = self.log_shock_rate
        if self.log_loss is not None:
            unknowns[WEAR_OFF] = self.log_loss
        return unknowns

    def stage_names(self, grade: int) -> list[str]:
        """The names of one stage's unknowns."""
        return [stage_prefix(grade) + name for name in coordinate_names(self.stages[grade].family)]

    @property
    def point(self) -> Floats:
        """The values of the `unknowns`."""
        return floats(list(self.unknowns().values()))

    @property
    def families(self) -> tuple[type[Law], ...]:
        """Each stage's."""
        return tuple(stage.family for stage in self.stages)

    @cached_property
    def extras(self) -> tuple[str, ...]:
        """The names of the unknowns that belong to no stage."""
        values = {DETECTION: self.logit_detection, SHOCK: self.log_shock_rate, WEAR_OFF: self.log_loss}
        return tuple(name for name, value in values.items() if value is not None)

    @cached_property
    def form(self) -> tuple[object, ...]:
        """Equal for models that differ only in the values of their unknowns."""
        return (*self.families, *self.extras)

    def columns(self, grade: int) -> slice:
        """Where one stage's unknowns lie in a point."""
        return self._columns[grade]

    @cached_property
    def _columns(self) -> list[slice]:
        columns, first = [], 0
        for grade, stage in enumerate(self.stages):
            columns.append(slice(first, first + len(stage.point)))
            first += len(stage.point) + (grade == 0 and self.logit_detection is not None)
        return columns

    def at(self, point: Floats) -> "StageModel":
        """The same model with other values of its `unknowns`."""
        stages, logit_detection, rest = [], None, point
        for grade, stage in enumerate(self.stages):
            size = len(stage.point)
            stages.append(StayLaw(stage.family, rest[:size]))
            rest = rest[size:]
            if grade == 0 and self.logit_detection is not None:
                logit_detection, rest = float(rest[0]), rest[1:]
        log_shock_rate = None if self.log_shock_rate is None else float(rest[0])
        log_loss = None if self.log_loss is None else float(rest[-1])
        return StageModel(
            stages=tuple(stages), logit_detection=logit_detection, log_shock_rate=log_shock_rate, log_loss=log_loss
        )

    def with_stage(self, grade: int, stage: StayLaw) -> "StageModel":
        """With another law for one grade."""
        return replace(self, stages=(*self.stages[:grade], stage, *self.stages[grade + 1 :]))
