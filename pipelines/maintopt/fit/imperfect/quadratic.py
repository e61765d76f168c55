"""The log-likelihood about its maximum, to the second order. It gives Wald's bounds, and guides the sampler."""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.imperfect.likelihood import Q, WorkLikelihood
from maintopt.fit.imperfect.maximum import WorkFit
from maintopt_core import Floats, floats

_STEP = 1e-3
_LEAST_INFORMATION = 0.1
"""A direction of which the log says nothing keeps a wide error, and not an undefined one."""


@dataclass(frozen=True, kw_only=True)
class Quadratic:
    """ln L(point + d) = value + slopes·d - dᵀ information d / 2. The slopes aren't 0 where a q is at an end."""

    point: Floats
    value: float
    slopes: Floats
    information: Floats

    @classmethod
    def about(cls, fit: WorkFit, likelihood: WorkLikelihood) -> "Quadratic":
        """By central differences, just inside the ranges."""
        point, steps = fit.point.copy(), _STEP * np.eye(len(fit.point))
        point[Q] = np.clip(point[Q], 3 * _STEP, 1)

        def slopes_at(centre: Floats) -> Floats:
            above, below = likelihood(fit.hypothesis, centre + steps), likelihood(fit.hypothesis, centre - steps)
            return (above - below) / (2 * _STEP)

        curvature = floats([slopes_at(point + step) - slopes_at(point - step) for step in steps]) / (2 * _STEP)
        values, vectors = np.linalg.eigh(-curvature)
        return cls(
            point=point,
            value=float(likelihood(fit.hypothesis, point[None])[0]),
            slopes=slopes_at(point),
            information=vectors * np.maximum(values, _LEAST_INFORMATION) @ vectors.T,
        )

    def __call__(self, points: Floats) -> Floats:
        """At each row."""
        offsets = points - self.point
        return floats(self.value + offsets @ self.slopes - ((offsets @ self.information) * offsets).sum(axis=1) / 2)
