"""A plugin that adds the gamma law."""

import numpy as np
from scipy import special

from maintopt_core import Law, Positive, hookimpl


class Gamma(Law):
    """The sum of `shape` exponential phases, each of mean `scale`."""

    family: str = "gamma"
    shape: Positive
    scale: Positive

    def cumulative_hazard(self, t):
        with np.errstate(divide="ignore"):
            return -np.log(special.gammaincc(self.shape, np.maximum(t, 0) / self.scale))


@hookimpl
def maintopt_laws():
    return [Gamma]
