"""The matrix exponential, for the models that are continuous-time Markov chains."""

import numpy as np

from maintopt_core.arrays import Floats, floats

_TAYLOR_TERMS = 12  # beyond those needed to reach the furthest state


def transition(generator: Floats, time: Floats) -> tuple[Floats, Floats]:
    """exp(Q t) and its integral from 0 to t, for any batch of generators and times.

    Scaling and squaring on a Taylor series keeps small chances accurate, whether rates are equal or far apart.
    """
    exponent = generator * time[..., None, None]
    squarings = np.ceil(np.log2(np.maximum(4 * np.abs(exponent).max(axis=(-2, -1), keepdims=True), 1)))
    exponent, identity = exponent / 2**squarings, np.eye(generator.shape[-1])
    average = np.broadcast_to(identity, exponent.shape)
    for term in range(len(identity) + _TAYLOR_TERMS, 1, -1):
        average = identity + exponent @ average / term
    chances = identity + exponent @ average
    for done in range(int(squarings.max(initial=0))):
        average = np.where(done < squarings, (average + chances @ average) / 2, average)
        squared = chances @ chances
        chances = np.where(done < squarings, squared / squared.sum(axis=-1, keepdims=True), chances)
    return floats(chances), floats(average * time[..., None, None])
