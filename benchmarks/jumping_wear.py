"""How well bands of a reading stand for a gamma process, with and without `shock_rates` for its jumps.

Each figure is the referee's over that of the process itself, which is solved as a Markov chain on the loss.
"""

from itertools import product

import numpy as np
from scipy.special import exp1, gammainc

from maintopt_core import Costs, Policy, Referee, Wear, stays_between

COSTS = Costs(inspection=300, replacement=5000, failure=50000)
SHAPES = (16, 32)
"""Time is in units in which the mean loss reaches failure, at 1. The loss by t is gamma(shape × t, 1 / shape)."""
REPLACED_PAST = 0.75
CELLS = 960
WAITS = (
    lambda loss: np.full_like(loss, 0.08),
    lambda loss: np.full_like(loss, 0.15),
    lambda loss: np.maximum(0.52 - 0.7 * loss, 0.08),
)
"""By the least loss of the band last found."""


def banded_wear(shape, bands, *, jumps):
    """The first passage of a limit comes after t just if the loss by t is within it."""
    limits, (times, step) = np.arange(1, bands + 1) / bands, np.linspace(0, 4, 8000, retstep=True, endpoint=False)
    times = times + step / 2
    within = gammainc(shape * times, shape * limits[:, None])
    means = within.sum(axis=1) * step
    stages = stays_between(means, within @ (2 * times) * step - means**2)
    losses = limits[:-1, None] - (np.arange(50) + 0.5) / 50 / bands
    rates = [*(shape * exp1(shape * (1 - losses))).mean(axis=1), 0]
    return Wear(stages=stages, shock_rates=rates if jumps else ())


def true_rates(shape, bands, wait_at):
    """The cost rate and the failure rate. The states are a new asset, and each cell of loss that is left in service."""
    edges = np.linspace(0, REPLACED_PAST, CELLS + 1)
    loss = np.append(0, (edges[:-1] + edges[1:]) / 2)
    wait = wait_at(np.floor(loss * bands) / bands)
    moves = np.diff(gammainc(shape * wait[:, None], shape * np.maximum(edges - loss[:, None], 0)), prepend=0)
    visits = np.linalg.solve(np.eye(len(loss)) - moves.T, np.eye(len(loss))[0])
    survives = gammainc(shape * wait, shape * (1 - loss))
    times = wait[:, None] * (np.arange(100) + 0.5) / 100
    life = visits @ (wait * gammainc(shape * times, shape * (1 - loss[:, None])).mean(axis=1))
    failure = visits @ (1 - survives)
    cost = COSTS.inspection * visits @ survives + COSTS.replacement * (1 - failure) + COSTS.failure * failure
    return np.array([cost, failure]) / life


def refereed_rates(wear, wait_at):
    least_loss = np.arange(wear.grades) / wear.grades
    work = np.where(least_loss >= REPLACED_PAST, "replacement", "none").tolist()
    prices = Referee(wear, COSTS).price([Policy(inspect_every=wait_at(least_loss), on_finding=work)])
    return np.concatenate([prices.cost_rate, prices.failures])


def main():
    print("Bands  Wear              Cost rate     Failure rate")
    for bands, jumps in product((4, 8, 16), (False, True)):
        ratios = [
            refereed_rates(banded_wear(shape, bands, jumps=jumps), wait_at) / true_rates(shape, bands, wait_at)
            for shape, wait_at in product(SHAPES, WAITS)
        ]
        cost, failure = (f"{each.min():.2f} to {each.max():.2f}" for each in np.transpose(ratios))
        print(f"{bands:5}  {'with shock_rates' if jumps else 'stays alone':16}  {cost}  {failure}")


if __name__ == "__main__":
    main()
