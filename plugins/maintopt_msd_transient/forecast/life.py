"""Carries parcels through the grades under a policy, a whole sojourn at a step, until they are repaired or renewed."""

import math
from collections.abc import Mapping

import numpy as np

from maintopt_core import NEVER, SAME_MOMENT, Durations, Floats, Policy, Wear
from maintopt_msd_transient.forecast.hazards import further, spent
from maintopt_msd_transient.forecast.parcels import Cutter, Parcels
from maintopt_msd_transient.renewal import Grid

_ENDLESS_MISSES = 1e15


class Ledger:
    """The flows of one run, a row each.

    The first rows are the net flows into each grade and into hidden failure. Then come the failures, the time lost to
    work within a life, and the renewals: after failure, at the age limit, and on finding each grade.
    """

    def __init__(self, grid: Grid, grades: int) -> None:
        self.grid = grid
        self.failed, self.failures, self.paused, self.after_failure, self.at_age, self.on_finding = range(
            grades, grades + 6
        )
        self.flows: Floats = np.zeros((self.on_finding + grades, grid.size))
        self.at_once: Floats = np.zeros(len(self.flows))
        """The part of each flow that falls at time 0."""
        self.repairs: dict[int, tuple[Floats, Floats, Floats]] = {}
        """By the grade that they lead to: their times, age limits and shares."""

    def book(self, times: Floats, shares: Floats, rows: Mapping[int, float]) -> None:
        """Enter events, with what one of them adds to each row."""
        if shares.any():
            flow, at_once = self.grid.spread(times, shares), shares[times <= 0].sum()
            for row, each in rows.items():
                self.flows[row] += each * flow
                self.at_once[row] += each * at_once


class Life:
    """One run. Its results are in `ledger`."""

    def __init__(self, wear: Wear, policy: Policy, durations: Durations, grid: Grid, parcels: int) -> None:
        self.ledger = Ledger(grid, wear.grades)
        self._wear, self._work, self._end, self._cut = wear, policy.on_finding, grid.end, Cutter(parcels)
        self._every = np.minimum(policy.inspect_every, 2 * grid.end)
        self._inspecting, self._repairing = (durations.of(job, wear.grades) for job in ("inspection", "repair"))
        self._visiting = self._inspecting + durations.of("service", wear.grades) * (np.array(self._work) == "service")
        self._mending = float(durations.of("failure")[0])

    def run(self, starting: Mapping[int, Parcels]) -> Ledger:
        """Follow the parcels that start in each grade. The grade past the last is hidden failure."""
        worn = None
        for grade in range(self._wear.grades):
            parcels = starting.get(grade)
            parcels = parcels + worn if parcels and worn else parcels or worn
            worn = self._sojourn(grade, parcels) if parcels else None
        if failed := starting.get(self._wear.grades):
            self._find_failed(failed.visit, failed.deadline, failed.share)
        return self.ledger

    def _sojourn(self, grade: int, parcels: Parcels) -> Parcels | None:
        """Book one sojourn, and return what wears on to the next grade."""
        wear, ledger = self._wear, self.ledger
        law, last, minimal = wear.stages[grade], grade == wear.grades - 1, wear.after_failure == "minimal"
        parcels, misses = self._misses(grade, parcels)

        # When work would stop the sojourn, if nothing else ended it.
        misread = (misses > 0) & (self._work[0] == "replacement")
        misses = np.where(misread, 0.0, misses)
        first = parcels.visit + misses * self._every[0]
        worked_at = np.where(misread | (self._work[grade] in ("repair", "replacement")), first, NEVER)
        by_age = parcels.deadline <= worked_at * (1 + SAME_MOMENT)
        span = np.maximum(np.minimum(np.where(by_age, parcels.deadline, worked_at), self._end) - parcels.start, 0)

        # The part of each parcel that wears out before then, and when.
        already = spent(law, parcels.elapsed)
        hazard = further(law, already, (parcels.elapsed + span) * (1 + SAME_MOMENT * (law.family == "fixed")))
        if minimal and last:
            rows, share, place = self._cut(parcels.share * hazard)
            lasted = law.age_at_hazard(already[rows] + place * hazard[rows]) - parcels.elapsed[rows]
            self._mend(parcels.start[rows] + np.clip(lasted, 0, span[rows]), share)
            hazard = np.zeros_like(hazard)
        chance = -np.expm1(-hazard)
        rows, share, place = self._cut(parcels.share * chance)
        lasted = law.age_at_hazard(already[rows] - np.log1p(-place * chance[rows])) - parcels.elapsed[rows]
        stopped, worn = slice(len(span)), slice(len(span), len(span) + len(rows))
        lasted = np.concatenate([span, np.clip(lasted, 0, span[rows])])
        share = np.concatenate([parcels.share * np.exp(-hazard), share])
        rows = np.concatenate([np.arange(len(span)), rows])

        # Shocks strike both parts.
        if (rate := wear.shocks[grade]) and minimal:
            struck, count, place = self._cut(share * rate * lasted)
            self._mend(parcels.start[rows[struck]] + place * lasted[struck], count)
        elif rate:
            chance = -np.expm1(-rate * lasted)
            struck, lost, place = self._cut(share * chance)
            share = np.concatenate([share * np.exp(-rate * lasted), lost])
            lasted = np.concatenate([lasted, -np.log1p(-place * chance[struck]) / rate])
            rows = np.concatenate([rows, rows[struck]])

        end, deadline = parcels.start[rows] + lasted, parcels.deadline[rows]
        visit = self._visits(grade, parcels.visit[rows], misses[rows], end, share)
        ledger.book(end[stopped], share[stopped] * by_age, {grade: -1, ledger.at_age: 1})
        worked = share[stopped] * ~by_age
        self._do_work(grade, 0, end[stopped], deadline[stopped], worked * misread)
        self._do_work(grade, grade, end[stopped], deadline[stopped], worked * ~misread)
        failed = slice(worn.start if last else worn.stop, None)
        self._fail(grade, end[failed], visit[failed], deadline[failed], share[failed])
        if last or not share[worn].any():
            return None
        ledger.book(end[worn], share[worn], {grade: -1, grade + 1: 1})
        zeros = np.zeros_like(end[worn])
        return Parcels(
            share=share[worn], start=end[worn], elapsed=zeros, visit=visit[worn], deadline=deadline[worn], seen=zeros
        )

    def _misses(self, grade: int, parcels: Parcels) -> tuple[Parcels, Floats]:
        """The parcels, cut by how many inspections will read them as being in the best grade."""
        detection = self._wear.detection
        if grade != 1 or detection == 1:
            return parcels, np.zeros_like(parcels.share)
        rows, share, place = self._cut(parcels.share)
        misses = np.floor(np.log1p(-place) / math.log1p(-detection)) if detection > 1e-15 else _ENDLESS_MISSES
        return parcels.take(rows, share), misses * (1 - parcels.seen[rows])

    def _visits(self, grade: int, due: Floats, misses: Floats, end: Floats, share: Floats) -> Floats:
        """Book the inspections that change nothing before `end`, and return the time of the next one."""
        for read, most in ((0, misses), (grade, NEVER)) if misses.any() else ((grade, NEVER),):
            count = np.minimum(np.maximum(np.ceil((end - due) / self._every[read] - SAME_MOMENT), 0), most)
            if self._visiting[read]:
                rows, visits, place = self._cut(share * count)
                times = due[rows] + np.floor(place * count[rows]) * self._every[read]
                self.ledger.book(times, visits, {self.ledger.paused: self._visiting[read]})
            due = due + count * self._every[read]
        return due

    def _do_work(self, grade: int, read: int, times: Floats, deadline: Floats, share: Floats) -> None:
        ledger = self.ledger
        if self._work[read] == "replacement":
            ledger.book(times, share, {grade: -1, ledger.on_finding + read: 1, ledger.paused: self._inspecting[read]})
        elif self._work[read] == "repair":
            pause = self._inspecting[read] + self._repairing[read]
            ledger.book(times, share, {grade: -1, grade - 1: 1, ledger.paused: pause})
            ledger.repairs[grade - 1] = times, deadline, share

    def _mend(self, times: Floats, count: Floats) -> None:
        self.ledger.book(times, count, {self.ledger.failures: 1, self.ledger.paused: self._mending})

    def _fail(self, grade: int, times: Floats, visit: Floats, deadline: Floats, share: Floats) -> None:
        ledger, hidden = self.ledger, self._wear.failure == "hidden"
        ledger.book(times, share, {grade: -1, ledger.failures: 1, ledger.failed if hidden else ledger.after_failure: 1})
        if hidden:
            self._find_failed(visit, deadline, share)

    def _find_failed(self, visit: Floats, deadline: Floats, share: Floats) -> None:
        ledger = self.ledger
        ledger.book(np.minimum(visit, deadline), share, {ledger.failed: -1, ledger.after_failure: 1})
        if self._inspecting[-1]:
            ledger.book(visit, share * (visit * (1 + SAME_MOMENT) < deadline), {ledger.paused: self._inspecting[-1]})
