"""One asset's use against the calendar: as its meter read, and from then on as it is expected."""

from dataclasses import dataclass

import numpy as np

from maintopt.config.units import DAYS
from maintopt.ingest.clean.meter import Usage
from maintopt_core import Floats, floats

_YEAR = DAYS["years"]


@dataclass(frozen=True, kw_only=True)
class MeterCurve:
    """Days and use both count from now. The points reach a year ahead, and each later year repeats that one."""

    days: Floats
    use: Floats

    @classmethod
    def of(cls, usage: Usage, now: float, least_rate: float) -> "MeterCurve":
        """`now` is on the days of `usage`. An idle asset gets `least_rate`, so that its work is far off, not never."""
        past = np.unique(np.concatenate([[0.0], usage.days[usage.days < now], [now]]))
        ahead = np.array([_YEAR])
        used = max(usage.recent, least_rate) * ahead
        if usage.seasonal and usage.recent > least_rate:
            last_year = usage.days[usage.days > usage.days[-1] - _YEAR]
            ahead = np.union1d((last_year - now) % _YEAR, ahead)
            ahead = ahead[ahead > 0]
            used = usage.at(now + ahead) - usage.at(floats(now))
        return cls(days=np.append(past - now, ahead), use=np.append(usage.at(past) - usage.at(floats(now)), used))

    def use_by(self, days: Floats) -> Floats:
        """The use from now until these days."""
        years = np.maximum(np.ceil(days / _YEAR) - 1, 0)
        return floats(np.interp(days - years * _YEAR, self.days, self.use) + years * self.use[-1])

    def day_of(self, use: Floats) -> Floats:
        """The first day by which the asset has had this finite use."""
        years = np.maximum(np.ceil(use / self.use[-1]) - 1, 0)
        rest = use - years * self.use[-1]
        after = np.clip(np.searchsorted(self.use, rest), 1, len(self.use) - 1)
        share = (rest - self.use[after - 1]) / np.maximum(self.use[after] - self.use[after - 1], 1e-300)
        day = self.days[after - 1] + np.clip(share, 0, 1) * (self.days[after] - self.days[after - 1])
        return floats(day + years * _YEAR)
