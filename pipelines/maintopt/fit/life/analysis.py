"""One fleet's life data analysis: the rows of its tables, and its plots."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np

from maintopt.config.units import figure
from maintopt.fit.fleet import FleetFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.wear import wear_of
from maintopt.fit.life.bounds import Band, BeliefBounds, Bounds, LikelihoodBounds
from maintopt.fit.life.curves import hazard_chart, mean_cumulative_chart, survival_chart
from maintopt.fit.life.figures import Bounded, b_life
from maintopt.fit.life.probability import probability_chart
from maintopt.fit.life.remaining import remaining_by_age
from maintopt.fit.life.untouched import is_one_law, mean_life
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.visits import gather
from maintopt.ingest.histories import FleetLog
from maintopt_core import Chart, Exponential, Floats, Wear
from maintopt_core.simulator.outlook import remaining_lives

Row = dict[str, Any]
_FEWEST_FAILURES = 3
_NO_LAWS = ("cost:", "duration:")


@dataclass(frozen=True, repr=False)
class FleetLife:
    """A fitted fleet, seen as a reliability engineer would see it."""

    log: FleetLog
    fit: FleetFit
    seed: int

    @property
    def unit(self) -> str:
        """Of every time."""
        return self.log.clock.unit

    @cached_property
    def belief(self) -> BeliefBounds:
        """What a plan would decide on."""
        assert self.fit.fleet.belief is not None
        return BeliefBounds(self.fit.fleet.belief)

    @cached_property
    def likelihoods(self) -> list[LikelihoodBounds]:
        """Each family's maximum-likelihood fit, the lowest AICc first; none if the failures are too few."""
        screening, effect = self.fit.screening, self.fit.fleet.wear.after_failure
        if screening is None or screening.lives.events < _FEWEST_FAILURES:
            return []
        return [LikelihoodBounds(wear_of([fit], after_failure=effect)) for fit in screening.fits]

    @property
    def headline(self) -> Bounds:
        """The best law's where the laws could be compared, and otherwise the belief.

        The exponential leads only if no other was asked for: its bounds take it as certain that nothing ages.
        """
        if not self.likelihoods or self._lacks_weibull:
            return self.belief
        return min(self.likelihoods, key=lambda each: isinstance(each.wear.stages[0], Exponential))

    @property
    def wear(self) -> Wear:
        """The one that the headline's figures are nearest to."""
        bounds = self.headline
        return bounds.wear if isinstance(bounds, LikelihoodBounds) else self.fit.fleet.wear

    @property
    def _lacks_weibull(self) -> bool:
        """The exponential then wins unopposed, which is no sign that nothing ages."""
        screening = self.fit.screening
        return bool(screening and "weibull" in screening.unsupported and screening.families == (Exponential,))

    @cached_property
    def _intervals(self) -> FailureIntervals:
        return FailureIntervals.of(self.log, gather(self.log))

    @cached_property
    def _has_one_life_each(self) -> bool:
        """Whether no asset went on after a failure, as in a life table."""
        intervals = self._intervals
        return not (intervals.failures > (intervals.until == self.log.end[intervals.asset])).any()

    def summary(self) -> str:
        """What the figures rest on, in a line."""
        wear, parts = self.fit.fleet.wear, [f"{len(self.log.assets):,} assets"]
        if not self.fit.grades or self.fit.screening:
            parts.append(
                f"{self.fit.screening.lives.events if self.fit.screening else self.fit.evidence.failures:,} failures"
            )
        if wear.grades > 1:
            parts.append(f"{wear.grades} grades")
        elif not self._has_one_life_each and not self.fit.grades:
            parts.append("each renews the asset" if wear.after_failure == "renewed" else f"{wear.after_failure} repair")
        return f"{', '.join(parts)}; times in {self.unit}"

    @property
    def rests_on_the_prior(self) -> bool:
        """Whether the failures are too few to outweigh it."""
        return not self.fit.grades and not self.fit.fleet.estimator and self.fit.evidence.failures < _FEWEST_FAILURES

    def warnings(self) -> list[str]:
        """The fit's, and what the figures leave out."""
        warnings = [*self.fit.doubts, *self.fit.cautions]
        if self.rests_on_the_prior:
            warnings.insert(0, "with so few failures the figures rest mostly on the prior; give your own in fit.prior")
        elif self._lacks_weibull:
            warnings.append("the lives are too alike or too scattered for a Weibull; check that the times are ages")
        if self.fit.fleet.assets.life_factor is not None:
            warnings.append("the assets differ: the belief is of a typical one, and the laws compared pool them all")
        return warnings

    def parameters(self) -> list[Row]:
        """The rows of fits.parquet that concern the wear. One life each can't tell minimal repair from renewal."""
        idle = ("failures", "belief:failures") if self._has_one_life_each and self._renews else ()
        rows = [each for each in self.fit.estimates if not each.quantity.startswith(_NO_LAWS + idle)]
        return [dict(each) for each in rows]

    @property
    def _renews(self) -> bool:
        return self.fit.fleet.wear.after_failure == "renewed"

    def laws(self) -> list[Row]:
        """One row for each law that was fitted by maximum likelihood."""
        own = "lifetime" if self._renews else "failures"
        bounds = {(own, self._family(each)): each for each in self.likelihoods}
        fitted = [row for row in self.parameters() if row["aicc"] is not None]
        best, rows = min((row["aicc"] for row in fitted), default=0), []
        for (quantity, family), group in groupby(fitted, key=lambda row: (row["quantity"], row["family"])):
            parameters = list(group)
            first, law = parameters[0], bounds.get((quantity, family))
            rows.append(
                {key: first[key] for key in ("quantity", "family", "log_likelihood", "aicc")}
                | {"delta_aicc": first["aicc"] - best, "parameters": ", ".join(map(_with_bounds, parameters))}
                | {"chosen": law is self.headline if bounds else first["chosen"]}
                | (
                    _columns("b10_life", b_life(law, 10)) | _columns("mean_life", Bounded.of(law.of(mean_life)))
                    if law
                    else {}
                )
            )
        return sorted(rows, key=lambda row: row["aicc"])

    def _family(self, bounds: LikelihoodBounds) -> str:
        family = bounds.wear.stages[0].family
        return "power-law" if family == "weibull" and not self._renews else family

    def lives(self) -> list[Row]:
        """The B10, median and mean life by each method, and the mean stay in each grade."""
        rows, methods = [], {self.headline.method: self.headline} | {self.belief.method: self.belief}
        for bounds in methods.values():
            figures = {"b10_life": b_life(bounds, 10), "median_life": b_life(bounds, 50)}
            figures["mean_life"] = Bounded.of(bounds.of(mean_life))
            for grade, name in enumerate(self.fit.grades if len(self.fit.grades) > 1 else ()):
                figures[f"mean_stay:{name}"] = Bounded.of(bounds.of(partial(_mean_stay, grade)))
            rows += [{"quantity": name, "method": bounds.method, **dict(each)} for name, each in figures.items()]
        return rows

    def remaining(self) -> list[Row]:
        """A row for each asset in service. A unit of a life table that has failed is in service no more."""
        fleet, states = self.fit.fleet, self.fit.fleet.assets
        if not len(states.age):
            return []
        if is_one_law(fleet.wear) and not (self.fit.grades or fleet.wear.imperfect):
            factor = np.ones(len(states.age)) if states.life_factor is None else states.life_factor
            left = remaining_by_age(self.belief.belief, states.time_in_grade / factor).map(lambda life: life * factor)
        else:
            lower, median, upper = remaining_lives(fleet, self.seed)
            left = Band(median, lower, upper)
        failed = np.bincount(self._intervals.asset, self._intervals.failures)[self.log.in_service] > 0
        gone = (failed & self._has_one_life_each) | (states.grade == fleet.wear.grades)
        return [
            {
                "asset": name,
                "age": states.age[i],
                "grade": self.fit.grades[states.grade[i]] if self.fit.grades else None,
            }
            | {
                "remaining_life": left.estimate[i],
                "remaining_life_lower": left.lower[i],
                "remaining_life_upper": left.upper[i],
            }
            for i, name in enumerate(self.fit.in_service.names)
            if not gone[i]
        ]

    def charts(self) -> dict[str, Chart]:
        """By kind. A graded fleet also gets its fit against the log."""
        bounds, wear, unit = self.headline, self.wear, self.unit
        lives = self.fit.screening.lives if self.fit.screening else None
        oldest = self.fit.oldest if lives else b_life(bounds, 95).estimate
        charts = {
            "probability": probability_chart(wear, bounds, lives, unit, self._fit_in_figures()),
            "survival": survival_chart(bounds, self._first_lives(lives), oldest, unit),
            "hazard": hazard_chart(bounds, lives, oldest, unit),
        }
        if (intervals := self._intervals).failures.any():
            runs_on = wear.after_failure != "renewed" or self._has_one_life_each
            is_untouched = runs_on and not intervals.planned.any() and not self.fit.grades
            charts["mcf"] = mean_cumulative_chart(intervals, bounds if is_untouched else None, unit)
        if wear.grades > 1 and len(self.fit.charts) > 1:
            charts["grades"] = self.fit.charts[0]
        return charts

    def _fit_in_figures(self) -> str:
        """For a legend, so that the picture can be handed on alone."""
        b10 = f"B10 {b_life(self.headline, 10)}"
        if not isinstance(self.headline, LikelihoodBounds):
            return f"Fit: {b10}"
        law = self.wear.stages[0].model_dump()
        parameters = [f"{name} {figure(value)}" for name, value in law.items() if isinstance(value, float)]
        return f"Fit: {', '.join(parameters)}; {b10}"

    def _first_lives(self, lives: Lives | None) -> Lives | None:
        return lives if lives is None or self._renews else lives.take(lives.entry == 0)


def _mean_stay(grade: int, wear: Wear) -> Floats:
    return wear.stages[grade].restricted_mean([np.inf])


def _columns(name: str, life: Bounded) -> Row:
    return {name: life.estimate, f"{name}_lower": life.lower, f"{name}_upper": life.upper}


def _with_bounds(row: Row) -> str:
    ends = "" if None in (row["lower"], row["upper"]) else f" ({figure(row['lower'])} to {figure(row['upper'])})"
    return f"{row['parameter']} {figure(row['estimate'])}{ends}"
