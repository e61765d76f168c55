"""The sample cases whose optimum is a trade-off, each against a plain solution of its own."""

import itertools

import numpy as np
import pytest
from scipy import integrate

import maintopt


def test_the_compressors_overhaul(case):
    def flows(age, y):
        working, degraded, failed = y[:3]
        worn, sudden = working * 2.3 / 400 * (age / 400) ** 1.3, working * 0.0002
        broken, repaired = degraded * 1.8 / 300 * (age / 300) ** 0.8, failed * 0.25
        return [-worn - sudden, worn - broken + repaired, sudden + broken - repaired, failed, sudden + broken]

    ages = np.arange(0, 3000, 0.25)
    *_, down, failures = integrate.solve_ivp(flows, (0, 3000), [1, 0, 0, 0, 0], t_eval=ages, rtol=1e-9, atol=1e-12).y
    rates = (8000 * failures + 12000 + 1500 * (down + 3)) / (ages + 3)

    best = maintopt.optimize(case("msd-transient-overhaul"))
    assert best.decision["overhaul_every"] == pytest.approx(ages[rates.argmin()], abs=0.5)
    assert best.cost_rate == pytest.approx(rates.min(), rel=1e-6)
    assert not best.at_bound and maintopt.evaluate(case("msd-transient-overhaul")).cost_rate > 1.05 * best.cost_rate


def test_the_pumping_stations_threshold_and_maintenances(case):
    times = np.linspace(0, 10, 20_001)

    def element(performance, first, second):
        good = np.exp(-first * times)
        worn = first * times * good if first == second else first * (good - np.exp(-second * times)) / (second - first)
        return zip(performance, (good, worn, 1 - good - worn), strict=True)

    parts = element([100, 75, 0], 0.3, 0.25), element([100, 75, 0], 0.25, 0.25), element([200, 160, 0], 0.2, 0.1)
    states = [(min(a + b, c), p * q * r) for (a, p), (b, q), (c, r) in itertools.product(*parts)]
    mean = sum(flow * chance for flow, chance in states)
    thresholds, life, short, rates = np.linspace(120, 199, 7901), 0, 0, []
    for done in range(17):
        factor = 0.97**done
        length = np.interp(-thresholds / factor, -mean, times)
        below = sum(chance for flow, chance in states if factor * flow < 120)
        life = life + length
        short = short + np.interp(length, times, integrate.cumulative_trapezoid(below, times, initial=0))
        work = 0.005 * done + 0.02
        rate = (6000 * done + 60000 + 250000 * (short + work)) / (life + work)
        rates.append(np.where(200 * factor > thresholds, rate, np.inf))
    maintenances, place = np.unravel_index(np.argmin(rates), np.shape(rates))

    best = maintopt.optimize(case("mss-ugf-demand"))
    assert best.decision == {"threshold": pytest.approx(thresholds[place], abs=0.05), "maintenances": maintenances}
    assert best.cost_rate == pytest.approx(np.min(rates), rel=1e-5)
    assert not best.at_bound and 0 < maintenances < 16 and 125 < thresholds[place] < 195
