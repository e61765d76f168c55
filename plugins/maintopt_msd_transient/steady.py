"""Where a diagram's levels come to rest."""

import numpy as np

from maintopt_core import Floats
from maintopt_msd_transient.diagram import Diagram


@np.errstate(divide="ignore")
def resting_log_levels(diagram: Diagram, levels: Floats) -> Floats:
    """The log of the limit of these levels, under the rates of a very great age.

    States are eliminated one by one, as by Grassmann, Taksar and Heyman, which never subtracts. A state that can't be
    left when its turn comes stands for a closed group, and keeps the share that ends up in that group.

    Core's `stationary_distribution` can't do this: the diagram may have several closed groups, and hazards that grow
    as different powers of the age are too far apart for anything but their logarithms.
    """
    count = len(levels)
    rates = np.full((count, count), -np.inf)
    np.logaddexp.at(rates, (diagram.sources, diagram.targets), diagram.final_log_rates())
    shares = np.log(levels)
    remaining, eliminated = np.ones(count, dtype=bool), []
    for state in range(count):
        others = remaining & (np.arange(count) != state)
        outflow = np.logaddexp.reduce(rates[state, others], initial=-np.inf)
        if outflow > -np.inf:
            onward = np.where(others, rates[state] - outflow, -np.inf)
            inward = np.where(others, rates[:, state], -np.inf)
            rates = np.logaddexp(rates, inward[:, None] + onward)
            shares = np.logaddexp(shares, shares[state] + onward)
            remaining[state] = False
            eliminated.append((state, inward - outflow))

    groups = np.log(np.eye(count)[remaining])
    for state, inward in reversed(eliminated):
        groups[:, state] = np.logaddexp.reduce(groups + inward, axis=1)
    groups += shares[remaining, None] - np.logaddexp.reduce(groups, axis=1, keepdims=True)
    return np.asarray(np.logaddexp.reduce(groups, axis=0))
