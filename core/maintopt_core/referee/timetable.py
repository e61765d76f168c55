"""The visits that follow once a grade is known, in a form that lets them be counted without stepping through them."""

from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.policy import SAME_MOMENT
from maintopt_core.referee.entrants import ZERO, is_shared


@dataclass(frozen=True, kw_only=True)
class GradeTimetable:
    """Visit 0 is the finding, renewal or repair that makes the grade known. The listed inspections follow, and then
    one after every `wait`. Methods take the age and the `position` of one visit, and work from there.
    """

    listed: Floats
    """From visit 0, whose own time of 0 comes first."""
    wait: float
    replace_after: float

    def time_of(self, position: Floats) -> Floats:
        """From visit 0."""
        last = len(self.listed) - 1
        if not last:
            return floats(position * self.wait)
        listed = self.listed[np.minimum(position, last).astype(np.int64)]
        return floats(listed + np.maximum(position - last, 0) * self.wait)

    def later(self, age: Floats, position: Floats, visits: Floats) -> Floats:
        """The age at the inspection that comes so many `visits` later."""
        if is_shared(visits, 0):
            return age
        if len(self.listed) == 1:
            return floats(age + visits * self.wait)
        return floats(age + (self.time_of(position + visits) - self.time_of(position)))

    def count_before(self, end: Floats, age: Floats, position: Floats, most: Floats) -> Floats:
        """How many of this inspection and the later ones come before `end`, up to `most`."""
        if is_shared(most, 0):
            return ZERO
        ahead = end * (1 - SAME_MOMENT) - age
        if len(self.listed) == 1:
            count = np.ceil(ahead / self.wait)
        else:
            time = ahead + self.time_of(position)
            unlisted = np.maximum(np.ceil((time - self.listed[-1]) / self.wait) - 1, 0)
            count = (np.searchsorted(self.listed, time) + unlisted - position) * (ahead > 0)
        return floats(count.clip(0.0, most))
