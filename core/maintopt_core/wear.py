"""How a fleet's assets age when left alone."""

import math
import statistics
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
import scipy
from pydantic import Field, model_validator

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.covariance import Covariance
from maintopt_core.errors import NotApplicable
from maintopt_core.imperfect import ImperfectWork
from maintopt_core.laws.distribution import Distribution
from maintopt_core.laws.families import Fixed
from maintopt_core.parameters import NonNegative, Parameters, Probability
from maintopt_core.showing import brief, html_table

MAX_GRADES = 20
SHOCK, DETECTION = "shock", "detection"
"""The names, in a `Covariance`, of the log of the shock rates and the logit of detection."""
_LEAST_ROWS = 2  # of the covariance for each stage; a law of one parameter leaves the second empty


def stage_prefix(grade: int) -> str:
    """What comes before the name of a stage's parameter in a `Covariance`, as in "stage:1.shape" for grade 0."""
    return f"stage:{grade + 1}."


class Wear(Parameters):
    """How a fleet's assets age if left alone. Each passes through its grades in order, and fails on leaving the last.

    Parameters
    ----------
    stages : sequence of Law
        The distribution of the time in each working grade, best first. With one grade, that is the life.
    shock_rates : sequence of float
        The rate of sudden failure in each grade; by default none.
    detection : float
        The chance that an inspection sees the second grade for the first time, rather than reading it as the first.
    failure : {"evident", "hidden"}
        A hidden failure leaves the asset down until the next visit.
    after_failure : {"renewed", "minimal", "imperfect"}
        Whether corrective work leaves the asset as good as new, as bad as old, or in between.
    imperfect : ImperfectWork, optional
        For one grade, the age that work leaves. Without it a replacement renews, and an overhaul does nothing.
    covariance : nested tuple of float, optional
        Of the estimates, as stored. Read it by name through `uncertainty`, and set it with `with_uncertainty`.
    repair_gains : sequence of int
        For each grade, how many grades a repair in it gains: 0 for the best, and by default 1 for the others.
    repair_stay_factor : float
        Each repair multiplies all later stays of that life by this. Below 1, repairs wear off.

    Examples
    --------
    >>> from maintopt_core import Exponential, Wear
    >>> wear = Wear(stages=[Exponential(scale=900), Exponential(scale=60)])
    >>> wear.grades, wear.stages[1].mean()  # the second stay is the P-F interval
    (2, 60.0)
    """

    stages: tuple[Distribution, ...] = Field(min_length=1, max_length=MAX_GRADES)
    shock_rates: tuple[NonNegative, ...] = ()
    detection: Probability = 1.0
    failure: Literal["evident", "hidden"] = "evident"
    after_failure: Literal["renewed", "minimal", "imperfect"] = "renewed"
    imperfect: ImperfectWork | None = None
    covariance: tuple[tuple[float, ...], ...] | None = Field(default=None, repr=False)

    repair_gains: tuple[Annotated[int, Field(ge=0)], ...] = ()
    repair_stay_factor: Annotated[float, Field(gt=0, le=1)] = 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.shock_rates) not in (0, self.grades):
            raise ValueError(
                f"shock_rates has {len(self.shock_rates)} entries; give one for each of {self.grades} stages"
            )
        possible = [min(grade, 1) <= gain <= grade for grade, gain in enumerate(self.repair_gains)]
        if len(possible) not in (0, self.grades) or not all(possible):
            raise ValueError(
                f"repair_gains is {list(self.repair_gains)}; give 0 for the best of the {self.grades} grades, and for "
                "each other from 1 up to the number of better grades"
            )
        if self.failure == "hidden" and self.after_failure == "minimal":
            raise ValueError('a hidden failure always renews the asset; set after_failure = "renewed"')
        if self.after_failure == "imperfect" and self.imperfect is None:
            raise ValueError('after_failure = "imperfect" needs its share; give imperfect = { repair_q = 0.5 }')
        if self.imperfect and (self.grades > 1 or self.failure == "hidden" or self.shocks.any()):
            raise ValueError("imperfect work needs a single lifetime law and evident failure; leave imperfect out")
        if self.imperfect and self.imperfect.repair_q < 1 and self.after_failure != "imperfect":
            raise ValueError('imperfect.repair_q would have no effect; set after_failure = "imperfect"')
        if any(isinstance(stage, Fixed) and stage.value == 0 for stage in self.stages):
            raise ValueError("stages has a stay of 0; give it a length or leave that grade out")
        if self.covariance is not None and np.shape(self.covariance) != (size := len(self._rows()), size):
            raise ValueError(f"covariance must be {size} by {size}: two rows a stage, then shock and detection")
        return self

    @property
    def grades(self) -> int:
        """The number of working grades."""
        return len(self.stages)

    @property
    def shocks(self) -> Floats:
        """The rate of sudden failure, one entry per grade."""
        return floats(self.shock_rates) if self.shock_rates else np.zeros(self.grades)

    @property
    def repairs_wear_off(self) -> bool:
        """Whether stays shorten with each repair."""
        return bool(np.any(self.repair_stay_factor < 1))

    @property
    def has_plain_repairs(self) -> bool:
        """Whether every repair gains one grade, and starts it as new."""
        return max(self.repair_gains, default=1) <= 1 and not self.repairs_wear_off

    @property
    def lifetime(self) -> Distribution:
        """The law of the time to failure. Raises `NotApplicable` unless one law describes it."""
        if self.grades > 1 or self.shocks.any():
            raise NotApplicable("it needs a single lifetime law, and this fleet wears through grades or fails suddenly")
        return self.stages[0]

    def typical_life(self) -> float:
        """The scale of an untouched asset's life: the sum of the finite median stays, or else 1."""
        medians = (statistics.median(np.ravel(stage.quantile(0.5)).tolist()) for stage in self.stages)
        return float(sum(filter(math.isfinite, medians))) or 1.0

    def scaled(self, factor: float) -> Self:
        """The same wear with every time multiplied by `factor`."""
        stages = tuple(stage.scaled(factor) for stage in self.stages)
        return self.model_copy(update={"stages": stages, "shock_rates": tuple(r / factor for r in self.shock_rates)})

    @property
    def uncertainty(self) -> Covariance:
        """The covariance of the estimates by name: "stage:1.shape" and its like, "shock" and "detection"."""
        rows = self._rows()
        stored = np.zeros((len(rows), len(rows))) if self.covariance is None else floats(self.covariance)
        names = tuple(filter(None, rows))
        return Covariance(names, Covariance(rows, stored).select(names))

    def with_uncertainty(self, covariance: Covariance) -> Self:
        """The same wear with this covariance, whose names are those of `uncertainty`."""
        if unknown := set(covariance.names) - set(self._rows()):
            raise ValueError(f"this wear has no estimate {min(unknown)}; use some of {self.uncertainty.names}")
        return self.model_copy(update={"covariance": tuple(map(tuple, covariance.select(self._rows()).tolist()))})

    def _rows(self) -> tuple[str, ...]:
        """The name of each row of `covariance`."""
        rows = []
        for grade, stage in enumerate(self.stages):
            names = [stage_prefix(grade) + name for name in stage.coordinates()]
            rows += names + [""] * (_LEAST_ROWS - len(names))
        return (*rows, SHOCK, DETECTION)

    def deviations(self, count: int, seed: int) -> Floats:
        """`count` draws of the estimates' errors, a row each, in mirrored pairs with the exact covariance."""
        size = len(self._rows())
        if self.covariance is None:
            return np.zeros((count, size))
        values, vectors = np.linalg.eigh(floats(self.covariance))
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        return floats(_standard_draws(count, size, seed) @ root)

    def shifted(self, deviation: Any) -> Self:
        """The wear at one row of `deviations`. Given their transpose, it has arrays for parameters."""
        shifts = dict(zip(self._rows(), deviation, strict=True))
        stages = tuple(
            stage.at({name: value + shifts[stage_prefix(grade) + name] for name, value in stage.coordinates().items()})
            for grade, stage in enumerate(self.stages)
        )
        shock_rates = tuple(rate * np.exp(shifts[SHOCK]) for rate in self.shock_rates)
        detection = scipy.special.expit(scipy.special.logit(self.detection) + shifts[DETECTION])
        return self.model_copy(update={"stages": stages, "shock_rates": shock_rates, "detection": detection})

    def take(self, which: Ints) -> Self:
        """Some of the wears that array parameters stand for. A single wear stays as it is."""

        def taken(value: Any) -> Any:
            return value[which] if np.ndim(value) else value

        stages = tuple(stage.take(which) for stage in self.stages)
        shock_rates = tuple(map(taken, self.shock_rates))
        single = {name: taken(getattr(self, name)) for name in ("detection", "repair_stay_factor")}
        single["imperfect"] = self.imperfect and self.imperfect.take(which)
        return self.model_copy(update={"stages": stages, "shock_rates": shock_rates, **single})

    def _repr_html_(self) -> str:
        shocks = self.shock_rates or (None,) * self.grades
        rows = [(g + 1, repr(law), law.restricted_mean(np.inf), shocks[g]) for g, law in enumerate(self.stages)]
        missed = f", detection {brief(self.detection)}" * bool(np.any(self.detection < 1))
        caption = f"Wear: failure {self.failure}, after_failure {self.after_failure}{missed}"
        return html_table(caption, ("grade", "stay", "mean stay", "sudden failure rate"), rows)


@lru_cache(maxsize=16)
def _standard_draws(count: int, size: int, seed: int) -> Floats:
    half = np.random.default_rng(seed).standard_normal((max((count + 1) // 2, size), size))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    return floats(np.stack([half, -half], axis=1).reshape(-1, size)[:count])
