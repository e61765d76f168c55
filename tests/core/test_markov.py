import numpy as np
import pytest
from scipy import integrate, linalg, stats

from maintopt_core import stationary_distribution, transient_distribution


def generator_of(rates):
    return rates - np.diag(rates.sum(axis=1))


def test_stationary_distribution_of_a_batch_is_the_null_vector_of_each():
    rates = np.random.default_rng(0).random((2, 3, 5, 5))
    expected = np.array([linalg.null_space(generator_of(each).T)[:, 0] for each in rates.reshape(-1, 5, 5)])
    expected /= expected.sum(axis=1, keepdims=True)
    assert stationary_distribution(rates) == pytest.approx(expected.reshape(2, 3, 5))


def test_rare_states_keep_their_precision_and_unreached_ones_get_nothing():
    birth_and_death = np.diag([1e-9, 1e-9, 1e-9, 0], 1) + np.eye(5, k=-1)
    expected = np.array([1, 1e-9, 1e-18, 1e-27, 0]) / (1 + 1e-9)
    assert stationary_distribution(birth_and_death) == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_transient_distribution_agrees_with_scipy():
    generator, times = generator_of(np.random.default_rng(1).random((4, 4))), np.array([0, 0.01, 2, 50])
    found = transient_distribution(generator, times)
    for time, chances, occupancy in zip(times, found.chances, found.occupancy, strict=True):
        assert chances == pytest.approx(linalg.expm(generator * time))
        assert occupancy == pytest.approx(integrate.quad_vec(lambda t: linalg.expm(generator * t), 0, time)[0])


def test_a_rare_failure_keeps_its_precision():
    generator = generator_of(np.eye(13, k=1))
    found = transient_distribution(generator, np.array(0.01), np.eye(1, 13))
    assert found.chances[0, -1] == pytest.approx(stats.gamma(12).cdf(0.01), rel=1e-12, abs=0)


def test_a_slow_rate_holds_beside_fast_ones():
    """Two states trade places all the time, so the chain is in the one that leaks for half of it."""
    generator = generator_of(np.array([[0, 1, 0], [1, 0, 1e-18], [0, 0, 0]]))
    assert transient_distribution(generator, np.array(2e18)).chances[0, -1] == pytest.approx(1 - np.exp(-1))
