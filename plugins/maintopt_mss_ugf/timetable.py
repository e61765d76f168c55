"""The dates of one life, and its saw-tooth chart."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Chart, Floats, Series
from maintopt_mss_ugf.curve import PerformanceCurve

_POINTS = 800  # on the whole saw-tooth


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """A life in which every maintenance takes its mean time and restores as listed, or as on average."""

    threshold: float
    factors: Floats
    """Each cycle's performance as a share of new."""
    lengths: Floats
    downtimes: Floats
    """Of the maintenance after each cycle but the last."""

    @property
    def starts(self) -> Floats:
        """When each cycle begins, counted from new with downtime included."""
        return np.append(0.0, np.cumsum(self.lengths[:-1] + self.downtimes))

    @property
    def ends(self) -> Floats:
        """When each maintenance, and last the replacement, begins."""
        return self.starts + self.lengths

    def spans(self, curve: PerformanceCurve) -> Floats:
        """The cycle lengths to show: for a cycle that never ends, the time until the system has settled."""
        if np.isfinite(self.lengths[0]):
            return self.lengths
        return np.array([max(chain.settling_time() for chain in curve.ugf.chains) or 1.0])

    def chart(self, curve: PerformanceCurve) -> Chart:
        """Mean performance from new to replacement."""
        ends = self.ends[np.isfinite(self.ends)]
        spans = self.spans(curve)
        within = spans[:, None] * np.linspace(0, 1, max(_POINTS // len(spans), 4))
        times, means = self.starts[:, None] + within, self.factors[:, None] * curve.mean(within)
        whole = [0.0, times[-1, -1]]
        series = [
            Series.of("Mean performance", times.ravel(), means.ravel()),
            Series.of("Threshold", whole, self.threshold, "dashed"),
        ]
        if curve.demand not in (None, self.threshold):
            series.append(Series.of("Demand", whole, curve.demand or 0.0, "dashed"))
        for name, marks in (("Maintenance", ends[:-1]), ("Replacement", ends[-1:])):
            if len(marks):
                series.append(Series.of(name, marks, self.threshold, "points"))
        return Chart(
            title="Performance until replacement", x_label="Time", y_label="Mean performance", series=tuple(series)
        )
