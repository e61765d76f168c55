"""Scores rows of genes through a model, each distinct decision once."""

from typing import TypeAlias

import numpy as np

from maintopt_core.arrays import Floats
from maintopt_core.goal import Goal
from maintopt_core.model import Model
from maintopt_core.optimizer.encoding import Encoding

Score: TypeAlias = tuple[float, float]
"""The shortfall in availability, then the loss. Lower is better, so any feasible decision beats any other."""


class Scorer:
    """Evaluates a batch in one call to the model, and remembers every score."""

    def __init__(self, model: Model, goal: Goal, encoding: Encoding) -> None:
        self._model, self._goal, self._encoding = model, goal, encoding
        self.seen: dict[bytes, Score] = {}

    def __call__(self, genes: Floats) -> list[Score]:
        keys = [row.tobytes() for row in self._encoding.snapped(genes)]
        new = list(dict.fromkeys(key for key in keys if key not in self.seen))
        if new:
            outcomes = self._model.evaluate(self._encoding.decode(np.stack([np.frombuffer(key) for key in new])))
            loss, shortfall = self._goal.loss(outcomes, len(new)), self._goal.shortfall(outcomes, len(new))
            if loss.shape != (len(new),) or shortfall.shape != (len(new),):
                raise ValueError(f"evaluate gave figures of shape {loss.shape} for {len(new)} decisions")
            shortfall = np.where(np.isfinite(loss), shortfall, np.inf)
            self.seen.update(zip(new, zip(shortfall.tolist(), loss.tolist(), strict=True), strict=True))
        return [self.seen[key] for key in keys]

    def leaders(self, count: int) -> list[Floats]:
        """The best row seen in each of the `count` best niches."""
        best: dict[bytes, Floats] = {}
        for key in sorted(self.seen, key=self.seen.__getitem__):
            genes = np.frombuffer(key).copy()
            best.setdefault(self._encoding.niche(genes), genes)
            if len(best) == count:
                break
        return list(best.values())
