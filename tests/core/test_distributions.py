import numpy as np
import pytest
from scipy import integrate, stats

from maintopt_core import (
    CompetingWeibulls,
    Covariance,
    Exponential,
    Fixed,
    InputError,
    LogLogistic,
    Lognormal,
    Wear,
    Weibull,
    WeibullMixture,
)
from maintopt_core.laws.late_onset import LateOnset
from tests.extending.gamma_law import Gamma

PAIRS = [
    (Exponential(scale=30), stats.expon(scale=30)),
    (Weibull(shape=0.6, scale=30), stats.weibull_min(0.6, scale=30)),
    (Weibull(shape=3.5, scale=30), stats.weibull_min(3.5, scale=30)),
    (Lognormal(mu=3, sigma=0.8), stats.lognorm(0.8, scale=np.exp(3))),
    (LogLogistic(shape=2.5, scale=30), stats.fisk(2.5, scale=30)),
    (LogLogistic(shape=1, scale=30), stats.fisk(1, scale=30)),
    (LogLogistic(shape=0.7, scale=30), stats.fisk(0.7, scale=30)),
]
TIMES = np.array([0.01, 1, 20, 45, 90])


@pytest.mark.parametrize(("law", "peer"), PAIRS)
def test_laws_match_scipy(law, peer):
    assert law.sf(TIMES) == pytest.approx(peer.sf(TIMES), rel=1e-9)
    assert law.cdf(TIMES) == pytest.approx(peer.cdf(TIMES), rel=1e-9)
    assert law.pdf(TIMES) == pytest.approx(peer.pdf(TIMES), rel=1e-9)
    assert law.hazard(TIMES) == pytest.approx(peer.pdf(TIMES) / peer.sf(TIMES), rel=1e-9)
    assert law.quantile([0.01, 0.5, 0.99]) == pytest.approx(peer.ppf([0.01, 0.5, 0.99]))
    assert law.restricted_mean(TIMES) == pytest.approx([integrate.quad(peer.sf, 0, t)[0] for t in TIMES], rel=1e-7)
    assert law.scaled(24).sf(24 * TIMES) == pytest.approx(peer.sf(TIMES), rel=1e-9)


@pytest.mark.parametrize(("law", "peer"), PAIRS)
def test_laws_reach_their_limits(law, peer):
    assert law.sf([0, np.inf]).tolist() == [1, 0]
    assert law.restricted_mean(0) == 0
    assert law.mean() == pytest.approx(peer.mean() if np.isfinite(peer.mean()) else np.inf)


def test_a_fixed_time():
    assert Fixed(value=5).sf([4.9, 5]).tolist() == [1, 0]
    assert Fixed(value=5).restricted_mean([3, 9]).tolist() == [3, 5]
    assert Fixed(value=np.inf).sf(np.inf) == 1


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"stages": [{"family": "weibul", "shape": 2, "scale": 1}]}, r'stages\[1\].*did you mean "weibull"'),
        ({"stages": [5, {"family": "weibull", "shape": -2, "scale": 1}]}, r"stages\[2\].shape is -2"),
        ({"stages": [{"family": "weibull", "scale": 1}]}, r"stages\[1\].shape is missing"),
        ({"stages": [5], "shock_rates": [1, 2]}, "shock_rates has 2 entries"),
        ({"stages": [5], "detecton": 1}, 'did you mean "detection"'),
        ({"stages": [5], "failure": "hidden", "after_failure": "minimal"}, "always renews"),
    ],
)
def test_errors_name_the_key(values, message):
    with pytest.raises(InputError, match=message):
        Wear.parse(values)


def test_draws_have_the_wears_covariance():
    covariance = np.diag([0.04, 0.01, 0, 0])
    covariance[0, 1] = covariance[1, 0] = 0.012
    wear = Wear(stages=[Weibull(shape=2, scale=100)], covariance=covariance.tolist())
    laws = [wear.shifted(row).stages[0] for row in wear.deviations(200, seed=1)]
    points = np.log([(law.scale, 1 / law.shape) for law in laws])
    assert points.mean(axis=0) == pytest.approx(np.log([100, 0.5]))
    assert np.cov(points.T, ddof=0) == pytest.approx(covariance[:2, :2])


@pytest.mark.parametrize("shape", [0.4, 1, 7])
def test_a_cumulative_hazard_gives_all_the_rest(shape):
    law, peer = Gamma(shape=shape, scale=30), stats.gamma(shape, scale=30)
    shares = np.array([1e-6, 0.1, 0.5, 0.999])
    ages = peer.ppf(shares)
    assert law.quantile(shares) == pytest.approx(ages, rel=1e-8)
    assert law.pdf(ages) == pytest.approx(peer.pdf(ages), rel=1e-4)
    assert law.restricted_mean(ages) == pytest.approx([integrate.quad(peer.sf, 0, age)[0] for age in ages], rel=1e-8)
    assert (law.mean(), law.scaled(2).mean()) == pytest.approx((30 * shape, 60 * shape), rel=1e-9)
    assert law.quantile([0, 1]).tolist() == [0, np.inf] and law.hazard(np.inf) == pytest.approx(1 / 30, rel=0.1)


def test_array_parameters_stand_for_many_laws():
    shapes = np.array([[0.5], [2.0], [6.0]])
    many = Gamma.at({"shape": np.log(shapes), "scale": np.log(30)})
    assert many.quantile([0.2, 0.9]) == pytest.approx(stats.gamma(shapes, scale=30).ppf([0.2, 0.9]))
    assert many.restricted_mean([np.inf]) == pytest.approx(30 * shapes)


def test_a_wears_covariance_is_read_and_set_by_name():
    errors = Covariance(("stage:2.shape", "stage:1.scale"), np.array([[0.04, 0.01], [0.01, 0.09]]))
    wear = Wear(stages=[Exponential(scale=50), Gamma(shape=2, scale=30)]).with_uncertainty(errors)
    assert wear.uncertainty.standard_error("stage:2.shape") == pytest.approx(0.2)
    draws = wear.shifted(wear.deviations(400, 0).T)
    assert np.cov(np.log([draws.stages[1].shape, draws.stages[0].scale]), ddof=0) == pytest.approx(errors.matrix)
    assert draws.stages[1].scale == pytest.approx(30)
    with pytest.raises(ValueError, match=r"no estimate stage:1\.shape"):
        wear.with_uncertainty(Covariance(("stage:1.shape",), np.eye(1)))


def two_mode_cases():
    modes = {"early_shape": 0.8, "early_scale": 15, "shape": 3.5, "scale": 1000}
    early, main = stats.weibull_min(0.8, scale=15).sf, stats.weibull_min(3.5, scale=1000).sf
    yield WeibullMixture(early_share=0.1, **modes), lambda t: 0.1 * early(t) + 0.9 * main(t)
    yield CompetingWeibulls(**modes | {"early_scale": 3000}), lambda t: early(t / 200) * main(t)
    onset = LateOnset.of(Exponential(scale=2000), 300, np.array(400.0))
    yield onset, lambda t: np.exp(-t / 2000 - (np.maximum(t - 300, 0) / 400) ** 2)


@pytest.mark.parametrize(("law", "survival"), list(two_mode_cases()))
def test_laws_of_two_modes_match_their_definitions(law, survival):
    ages = np.array([1e-3, 5, 250, 700, 1500])
    assert law.sf(ages) == pytest.approx(survival(ages))
    assert law.pdf(ages) == pytest.approx((survival(0.999 * ages) - survival(1.001 * ages)) / (0.002 * ages), rel=1e-3)
    assert law.quantile(1 - survival(ages)) == pytest.approx(ages, rel=1e-6)
    areas = [integrate.quad(survival, 0, age, points=[age / 100], limit=200)[0] for age in (*ages, 9000)]
    assert law.restricted_mean([*ages, np.inf]) == pytest.approx(areas, rel=1e-6)
    assert law.scaled(24).sf(24 * ages) == pytest.approx(survival(ages))
