"""Stays alone miss the failures of a process that jumps, and `shock_rates` bring them back."""

import numpy as np
import pytest
from scipy import special

from maintopt_core import Costs, Policy, Referee, Wear
from tests.extending.gamma_threshold import GammaProcess

RATE, SCALE, BAND, FAILED, REPLACED = 2 / 365, 0.25, 0.5, 4.0, 6
WAITS = np.append(np.linspace(1525, 229, REPLACED), [229, 229])
COSTS = Costs(inspection=300, replacement=5000, failure=50000)


def simulated(lives=40000, steps=20):
    """The cost rate and the failure rate of the process itself, whose failures are evident."""
    rng, lost, time, cost, failures = np.random.default_rng(0), np.zeros(lives), 0.0, 0.0, 0
    while len(lost):
        step = WAITS[(lost / BAND).astype(int)] / steps
        path = lost + rng.gamma(RATE * step, SCALE, (steps, len(lost))).cumsum(axis=0)
        failed, worn = path[-1] > FAILED, path[-1] > REPLACED * BAND
        time += step @ ((path <= FAILED).sum(axis=0) + failed / 2)
        cost += np.where(failed, COSTS.failure, COSTS.inspection + worn * COSTS.replacement).sum()
        failures, lost = failures + failed.sum(), path[-1, ~worn]
    return cost / time, failures / time


def test_waits_that_shorten_with_the_reading_are_priced_right_once_the_jumps_are_counted():
    limits = BAND * np.arange(1, 9)
    stages = GammaProcess(RATE, SCALE).wear(limits).stages
    inside = limits[:-1, None] - BAND * (np.arange(50) + 0.5) / 50
    jumps = [*(RATE * special.exp1((FAILED - inside) / SCALE)).mean(axis=1), 0]
    policy = Policy(inspect_every=WAITS, on_finding=["none"] * REPLACED + ["replacement"] * 2)
    plain, jumping = (Referee(Wear(stages=stages, shock_rates=each), COSTS).price([policy]) for each in ((), jumps))
    cost_rate, failure_rate = simulated()
    assert plain.failures[0] < 0.8 * failure_rate
    assert jumping.failures[0] == pytest.approx(failure_rate, rel=0.06)
    assert jumping.cost_rate[0] == pytest.approx(cost_rate, rel=0.02)
