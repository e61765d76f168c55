"""A plugin as a user would write it: a wall thins as a gamma process, and is replaced once it is measured too thin."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field
from scipy import special

from maintopt_core import (
    Belief,
    EstimatedParameter,
    Estimator,
    Integer,
    Model,
    NotApplicable,
    PluginSettings,
    Policy,
    Positive,
    ReadingBands,
    Real,
    Tally,
    Wear,
    WearEstimate,
    stays_between,
)

NAME = "gamma-threshold"


class WallSettings(PluginSettings):
    new_thickness: Positive = 12.0
    """Of a new wall, in the unit of the readings."""
    bands: int = Field(default=12, ge=2, le=20)
    """How many thresholds to choose from."""


@dataclass(frozen=True)
class GammaProcess:
    """The loss in a time t has the shape rate × t and this scale."""

    rate: float
    scale: float

    @classmethod
    def of(cls, waits, losses):
        """By the method of moments."""
        speed = losses.sum() / waits.sum()
        scale = ((losses - speed * waits) ** 2).sum() / losses.sum()
        return cls(speed / scale, scale)

    def scaled(self, factor):
        return replace(self, rate=self.rate / factor)

    def within(self, loss, time):
        """The chance that no more than this is lost in this time."""
        return special.gammainc(self.rate * np.maximum(time, 1e-300), loss / self.scale)

    def wear(self, losses):
        times = np.linspace(0, 4 * (losses[-1] / self.scale + 5) / self.rate, 600)
        waiting = self.within(losses[:, None], times)
        means, squares = np.trapezoid(waiting, times), np.trapezoid(2 * times * waiting, times)
        return Wear(stages=stays_between(means, squares - means**2), failure="hidden")


class GammaEstimator(Estimator):
    """Fits a gamma process to the losses of thickness between inspections."""

    name: ClassVar[str] = NAME
    settings_class: ClassVar = WallSettings

    def estimate(self, histories):
        if not histories.bands or histories.bands.rising or histories.bands.failed_limit is None:
            raise NotApplicable("it needs a measured thickness and a failed_limit")
        new, failed = histories.settings.new_thickness, histories.bands.failed_limit
        steps = []
        for path in histories.paths():
            unmeasured_new = path.from_new and 0 not in path.ages
            points = [(0.0, new)] * unmeasured_new + list(zip(path.ages, path.readings, strict=True))
            steps += list(np.diff(np.reshape(points, (-1, 2)), axis=0) * [1, -1])
        if len(steps) < 10:
            raise NotApplicable("it needs ten pairs of readings")
        steps = np.array(steps)
        resampled = np.random.default_rng(0).choice(steps, (100, len(steps)))
        process, draws = GammaProcess.of(*steps.T), [GammaProcess.of(*each.T) for each in resampled]
        limits = np.linspace(new, failed, histories.settings.bands + 1)[1:].round(2)
        lower, upper = np.percentile([each.rate * each.scale for each in draws], [2.5, 97.5])
        return WearEstimate(
            wear=process.wear(new - limits),
            belief=Belief.of([each.wear(new - limits) for each in draws]),
            bands=ReadingBands(grade_limits=limits[:-1], failed_limit=failed, rising=False),
            parameters=[
                EstimatedParameter(name="speed", estimate=process.rate * process.scale, lower=lower, upper=upper)
            ],
            process=process,
        )


class GammaThreshold(Model):
    """Inspect at a fixed interval, and replace a wall that is thinner than a threshold."""

    name: ClassVar[str] = NAME
    settings_class: ClassVar = WallSettings

    process: GammaProcess
    losses: tuple[float, ...]
    """At each threshold, and last at failure."""

    @classmethod
    def for_fleet(cls, fleet):
        if fleet.estimator != NAME:
            raise NotApplicable("it needs the gamma process of its own estimator")
        fleet.require("inspection", "replacement", "failure")
        losses = [fleet.settings.new_thickness - limit for limit in fleet.bands.limits]
        return cls(process=fleet.process, losses=losses, costs=fleet.costs, durations=fleet.durations)

    def search_space(self):
        life = self.losses[-1] / (self.process.rate * self.process.scale)
        return {"interval": Real(life / 30, life, limit="max_interval"), "grade": Integer(1, len(self.losses) - 1)}

    def evaluate(self, decisions):
        visits, failures, down = np.transpose(list(map(self._cycle, decisions["interval"], decisions["grade"])))
        cycle = Tally(
            uptime=visits * decisions["interval"] - down,
            hidden_downtime=down,
            failures=failures,
            inspections=visits[:, None],
            replacements=(1 - failures)[:, None],
        )
        return cycle.outcomes(self.costs, self.durations)

    def _cycle(self, interval, grade):
        """Sums over the losses, short of the threshold, with which an interval can begin."""
        edges = np.linspace(0, self.losses[int(grade) - 1], 41)
        passed = np.diff(self.process.within(edges, interval * np.arange(1, 100)[:, None]), axis=1).sum(axis=0)
        starts, lost = np.append(1, passed), np.append(0, (edges[1:] + edges[:-1]) / 2)
        failed = starts @ (1 - self.process.within(self.losses[-1] - lost[:, None], np.linspace(0, interval, 21)))
        return starts.sum(), failed[-1], np.trapezoid(failed, dx=interval / 20)

    def policy(self, decision):
        grades = range(len(self.losses))
        works = ["replacement" if grade >= decision["grade"] else "none" for grade in grades]
        return Policy(inspect_every=[decision["interval"]] * len(grades), on_finding=works)
