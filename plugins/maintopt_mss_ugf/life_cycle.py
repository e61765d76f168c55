"""What a threshold and a number of maintenances cost, and when the work falls."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import NEVER, Costs, Decision, Durations, Floats, Goal, InputError, Outcomes, Real, Tally, floats
from maintopt_mss_ugf.curve import PerformanceCurve
from maintopt_mss_ugf.lives import SystemLives
from maintopt_mss_ugf.restoration import MAX_CYCLES
from maintopt_mss_ugf.scan import scan
from maintopt_mss_ugf.timetable import Timetable


@dataclass(frozen=True, kw_only=True)
class LifeCycle:
    """Renewal-reward accounting over one life, from new through the replacement."""

    curve: PerformanceCurve
    drawn: SystemLives
    """The lives over which figures are averaged; one, unless restoration is random."""
    planned: SystemLives
    """The life in which restoration goes as listed, or as on average."""
    costs: Costs
    durations: Durations
    downtime_growth: float

    @property
    def growth(self) -> Floats:
        """Each maintenance's duration as a multiple of the first's."""
        return floats(1 + self.downtime_growth * np.arange(MAX_CYCLES))

    def fault(self, threshold: float) -> str | None:
        """What is wrong with a threshold, worded to follow its key."""
        if threshold > self.curve.highest:
            return f"is {threshold:g}, but a new system delivers {self.curve.new:g}; give less than that"
        if threshold < (self.curve.demand or 0.0):
            return f"is {threshold:g}, which is below the demand; give at least {self.curve.demand:g}"
        return None

    def figures(self, threshold: float) -> Floats:
        """Cost rates and availabilities, a row each, with at most 0, 1, ... maintenances, and last with no limit."""
        if self.fault(threshold):
            return np.full((2, MAX_CYCLES + 1), np.nan)
        demand, ones = self.curve.demand, np.ones(MAX_CYCLES + 1)
        if threshold <= self.curve.lowest:  # never maintained: a unit of time in the long run
            met = ones * self.curve.meets(demand or 0.0, self.curve.long_run)
            return self._priced(Tally(uptime=met, hidden_downtime=1 - met if demand else None))
        cycles = self.drawn.cycles(threshold)
        maintained, short = cycles.reached[1:], np.cumsum(cycles.shortfall)
        longer = np.append(0.0, np.cumsum(maintained * (self.growth - 1))) * self.durations.of("repair")
        life = Tally(
            uptime=np.cumsum(cycles.length) - short,
            hidden_downtime=short + longer if demand or self.downtime_growth else None,
            repairs=np.append(0.0, np.cumsum(maintained))[:, None],
            age_replacements=ones,
        )
        figures = self._priced(life)
        if cycles.reached[-1]:
            figures[:, -1] = np.nan
        return figures

    def _priced(self, tally: Tally) -> Floats:
        outcomes = tally.outcomes(self.costs, self.durations)
        return np.array([outcomes.cost_rate, outcomes.availability])

    def timetable(self, decision: Decision) -> Timetable:
        """The planned life under a decision. Raises `InputError` for one that is out of range."""
        threshold, most = decision["threshold"], decision["maintenances"]
        if problem := self.fault(threshold):
            raise InputError(f"decision.threshold {problem}")
        if threshold <= self.curve.lowest:
            return Timetable(threshold=threshold, factors=np.ones(1), lengths=floats([NEVER]), downtimes=np.zeros(0))
        if most >= MAX_CYCLES and any(lives.cycles(threshold).reached[-1] for lives in (self.drawn, self.planned)):
            raise InputError(
                f"decision.maintenances lets a life run to more than {MAX_CYCLES} cycles, which is the limit; "
                f"give at most {MAX_CYCLES - 1}, or a higher threshold"
            )
        lengths = np.trim_zeros(self.planned.lengths(threshold, most)[:, 0], "b")
        return Timetable(
            threshold=threshold,
            factors=self.planned.factors[: len(lengths), 0],
            lengths=lengths,
            downtimes=self.growth[: len(lengths) - 1] * self.durations.of("repair"),
        )

    def best(self, goal: Goal, thresholds: Real, counts: range, *, as_planned: bool = False) -> Decision | None:
        """The best decision whose planned replacement is within `max_age`, or None if none has a price.

        `as_planned` leaves out numbers of maintenances that only a lucky life reaches.
        """
        downtimes = np.append(0.0, self.growth * self.durations.of("repair"))

        def price(threshold: float) -> Outcomes:
            figures = self.figures(threshold)
            if threshold <= self.curve.lowest:
                figures[:, goal.max_age < NEVER] = np.nan
            elif as_planned or goal.max_age < NEVER:
                cycles = self.planned.cycles(threshold)
                figures[:, np.cumsum(cycles.length + cycles.reached * downtimes) > goal.max_age] = np.nan
                figures[:, as_planned & (cycles.reached == 0)] = np.nan
            return Outcomes(cost_rate=figures[0], availability=figures[1])

        return scan(price, goal, thresholds, counts)
