"""Adds what one stay holds to the `Totals` of the runs from one state."""

import numpy as np

from maintopt_core.arrays import Bools, Floats, floats
from maintopt_core.policy import SAME_MOMENT
from maintopt_core.referee.entrants import Entrants, Replicates, among, is_shared
from maintopt_core.referee.grade_rules import GradeRules
from maintopt_core.referee.stay import Ending, Stop
from maintopt_core.referee.totals import NEW, Totals


class StayTotals:
    """Work at the stop counts with the chance that the stay lasts until then."""

    def __init__(self, totals: Totals, state: int, replicates: Replicates, ending: Ending) -> None:
        self._totals, self._state, self._replicates, self._ending = totals, state, replicates, ending
        self._all_stops = replicates.sum(ending.stop_chance)

    def add_running(self, entrants: Entrants) -> None:
        """The length of the stay, and its failures."""
        self._add(self._totals.uptime, self._ending.age - entrants.age)
        self._add(self._totals.failures, self._ending.expected_failures)

    def add_idle_findings(self, rules: GradeRules, counts: Floats) -> None:
        """The inspections, and the services that follow some."""
        if not is_shared(counts, 0):
            findings = self._replicates.sum(counts)
            self._totals.inspections[rules.grade, self._state] += findings
            self._totals.services[rules.grade, self._state] += findings * rules.service_share

    def add_hidden_failures(self, leaving: Entrants, forever: float) -> None:
        """A failed asset is down until its next visit."""
        if is_shared(fails := self._ending.fails, False):
            return
        planned = np.minimum(np.minimum(leaving.age_limit, leaving.replacement_at), leaving.write_off_at)
        replaced_at = np.minimum(planned, leaving.age + forever)
        downtime = np.maximum(np.minimum(leaving.inspection_at, replaced_at) - leaving.age, 0)
        self._add(self._totals.hidden_downtime, fails * downtime)
        self._add(self._totals.inspections[-1], fails & (leaving.inspection_at * (1 + SAME_MOMENT) < replaced_at))

    def add_planned_replacements(self, grade: int, stop: Stop) -> None:
        """At the age limit, or at a time that a finding has set."""
        if not is_shared(stop.by_age_limit, False):
            self._totals.age_replacements[self._state] += self._stops(stop.by_age_limit)
        if not is_shared(stop.after_finding, False):
            self._totals.replacements[grade, self._state] += self._stops(stop.after_finding)

    def add_resets(self, rules: GradeRules, which: Bools) -> None:
        """The inspections that stop these runs, each with a replacement; `add_repairs_and_renewals` takes some back."""
        if rules.reset_chance and not is_shared(which, False):
            resets = self._stops(which)
            self._totals.inspections[rules.grade, self._state] += resets
            self._totals.replacements[rules.grade, self._state] += resets

    def add_repairs_and_renewals(self, rules: GradeRules, repairable: Bools, regenerates: Bools) -> None:
        """Every stop but a repair renews. A repair ends the run only if it `regenerates` the asset."""
        totals, state, renewing_stops = self._totals, self._state, self._all_stops
        if not is_shared(repairable, False):
            *repaired_in, into = rules.repair_path
            repairs = self._stops(repairable) * rules.repair_share
            for grade in repaired_in:
                totals.repairs[grade, state] += repairs
            totals.replacements[rules.grade, state] -= repairs
            totals.ended_in[into + 1, state] += self._stops(among(repairable, regenerates)) * rules.repair_share
            renewing_stops = renewing_stops - repairs
        totals.ended_in[NEW, state] += renewing_stops
        self._add(totals.ended_in[NEW], self._ending.renewal_chance)

    def _stops(self, which: Bools) -> Floats:
        """The expected number of these runs that last until their stop."""
        if which.ndim == 0:
            return floats(self._all_stops * which)
        return self._replicates.sum(self._ending.stop_chance * which)

    def _add(self, sums: Floats, amounts: Floats | Bools) -> None:
        if not is_shared(amounts, 0):
            sums[self._state] += self._replicates.sum(amounts)
