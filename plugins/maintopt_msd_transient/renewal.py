"""Flows on an even grid of times, for their renewal equations.

A flow at any moment is shared between the two nearest nodes, in the proportions that keep its mean time. The running
sum up to a node is then the level's mean over the cell that follows, and long-run rates are right however coarse the
grid is.
"""

import math
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintopt_core import SAME_MOMENT, Distribution, Floats, RenewalTransform, floats

Spectrum: TypeAlias = NDArray[np.complex128]


class Grid(RenewalTransform):
    """Nodes at 0, `step`, 2 `step`..., `size` of them. What happens at `end` or later is dropped."""

    def __init__(self, step: float, size: int) -> None:
        super().__init__(size)
        self.step, self.end = step, step * size
        self.edges: Floats = np.arange(size + 1.0) * step
        self.nodes = self.edges[:-1]

    @classmethod
    def over(cls, span: float, cells: int, period: float = math.inf) -> Self:
        """About this many cells over the span. A `period` gets a whole number of them, so that it never blurs."""
        step = span / cells
        if step <= period < span:
            step = period / round(period / step + SAME_MOMENT)
        return cls(step, math.ceil(span / step - SAME_MOMENT) + 2)

    def spread(self, times: Floats, amounts: Floats) -> Floats:
        """The flow made of these amounts at these times."""
        place = np.minimum(times, self.end) / self.step
        node = place.astype(np.intp)
        later = amounts * (place - node)
        flow = np.bincount(node, amounts - later, self.size + 1)[: self.size].astype(float)
        flow[1:] += np.bincount(node, later, self.size + 1)[: self.size - 1]
        return flow

    def flow_into(self, integral: Floats) -> Floats:
        """The flow that fills a level, from the level's integral up to each of the `edges`."""
        flow = (integral[..., 1:] - integral[..., :-1]) / self.step
        flow[..., 1:] = flow[..., 1:] - flow[..., :-1]
        return flow

    def delay(self, law: Distribution | None) -> Spectrum | float:
        """The transform of waiting for a time with this law."""
        return 1.0 if law is None else 1 - self.transform(self.flow_into(law.restricted_mean(self.edges)))

    def total(self, flow: Floats) -> Floats:
        """A steady flow's sum up to each node itself, which takes half of that node's amount."""
        total: Floats = flow.cumsum() - flow / 2
        total[0] = 0.0
        return total

    def integral(self, level: Floats) -> Floats:
        """A level's integral up to each node."""
        return floats((level.cumsum() - level) * self.step)
