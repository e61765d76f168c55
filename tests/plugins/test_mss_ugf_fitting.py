"""Elements whose stays aren't exponential, the restoration factor that a log shows, and the bounds of a plan."""

import numpy as np
import pytest
from scipy import integrate, stats

from maintopt_core import Covariance, InputError, NotApplicable, System, Wear
from maintopt_mss_ugf import MultiStateSystem, maintopt_plan_system
from maintopt_mss_ugf.logged_cycles import logged_cycles
from tests.plugins.test_open_laws import Gamma


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def chances(wear, times):
    """Of each state of a lone element, best first."""
    performance = list(range(len(wear["stages"]), -1, -1))
    model = MultiStateSystem(elements={"a": {"performance": performance, "wear": wear}}, structure="a", restoration=0.9)
    details = model.model_copy(update={"times": times}).details({"threshold": 1.5, "maintenances": 0})
    return np.array(details["performance_distribution"]["probabilities"])[:, ::-1]


def test_gamma_stays_add_up_to_gammas():
    times = (0.0, 0.01, 3.0, 20.0, 55.0, 150.0, 1e6)
    left = [stats.gamma(shape, scale=10).cdf(times) for shape in (0.6, 3.6, 5.6)]
    expected = -np.diff([np.ones(len(times)), *left, np.zeros(len(times))], axis=0).T
    stages = [Gamma(shape=shape, scale=10) for shape in (0.6, 3, 2)]
    assert chances({"stages": stages}, times) == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("time", [0.5, 40.0, 3000.0])
def test_a_long_tail_and_a_short_stay_with_shocks(time):
    first, second = stats.lognorm(2, scale=50), stats.weibull_min(3, scale=2)
    wear = {
        "stages": [{"family": "lognormal", "mu": np.log(50), "sigma": 2}, weibull(3, 2)],
        "shock_rates": [1e-4, 0.3],
    }

    def in_second(x):
        return first.pdf(time - x) * np.exp(-1e-4 * (time - x)) * second.sf(x) * np.exp(-0.3 * x)

    expected = [first.sf(time) * np.exp(-1e-4 * time), integrate.quad(in_second, 0, min(time, 10))[0]]
    assert chances(wear, (time,))[0, :2] == pytest.approx(expected, rel=2e-3)


def test_fixed_stays_end_within_two_percent_of_their_time():
    found = chances({"stages": [10, 5]}, (9.8, 10.2, 14.7, 15.3))
    assert found == pytest.approx(np.eye(3)[[0, 1, 1, 2]], abs=1e-5)


@pytest.mark.parametrize(
    ("element", "message"),
    [({"performance": [1, 0]}, "performance: it has 2 entries; give 3"), ({"start": 2}, "wear: it replaces")],
)
def test_a_wear_stands_alone_and_fits_the_performance(element, message):
    elements = {"a": {"performance": [2, 1, 0], "wear": {"stages": [1, 2]}} | element}
    with pytest.raises(InputError, match=rf"elements\.a\.{message}"):
        MultiStateSystem.parse({"elements": elements, "structure": "a", "restoration": 0.9})


STAYS = ((2.5, 900), (1.6, 500))
FAN = Wear(stages=[weibull(*each) for each in STAYS])


def plan(wear=FAN, **changes):
    values = {
        "name": "tower",
        "structure": {"parallel": ["a", "b"]},
        "elements": {name: {"wear": wear, "performance": [100, 70, 0]} for name in "ab"},
        "demand": 100,
        "costs": {"repair": 1, "replacement": 12, "downtime_rate": 0.02},
    }
    return maintopt_plan_system(System.parse(values | changes), 0.0, 0)


def simulated_cycles(factor, threshold, count):
    """Maintain a large number of simulated pairs of fans whenever their mean output falls to the threshold."""
    rng, times = np.random.default_rng(0), np.arange(3000.0)
    worn, failed = np.sort(np.cumsum([scale * rng.weibull(shape, 400_000) for shape, scale in STAYS], axis=0))
    output = 2 * (100 - (30 * np.searchsorted(worn, times) + 70 * np.searchsorted(failed, times)) / len(worn))
    return np.interp(-threshold / factor ** np.arange(count), -output, times)


@pytest.mark.parametrize(("factor", "threshold", "count"), [(0.97, 150, 7), (0.9, 120, 4), (0.99, 170, 10)])
def test_a_known_factor_and_threshold_are_recovered(factor, threshold, count):
    lengths = simulated_cycles(factor, threshold, count)
    found = plan(cycles=[lengths.tolist(), lengths[:2].tolist()])
    assert 1 - found.restoration == pytest.approx(1 - factor, rel=0.01)
    assert found.logged_threshold == pytest.approx(threshold, rel=0.003)


def test_at_the_logs_threshold_the_plan_has_the_logs_cycles():
    lengths = simulated_cycles(0.97, 150, 7)
    found = plan(cycles=[lengths.tolist()], threshold=150, costs={"repair": 0.01, "replacement": 12})
    assert [task.due_in for task in found.tasks[:7]] == pytest.approx(np.cumsum(lengths), rel=0.005)


def test_noisy_logs_give_the_factor_on_average_and_bounds_that_hold_it():
    rng, lengths = np.random.default_rng(1), simulated_cycles(0.97, 150, 7)
    logs = lengths * rng.gamma(40, 1 / 40, (40, 6, 7)) * rng.gamma(100, 1 / 100, (40, 6, 1))
    plans = [plan(cycles=log.tolist(), threshold=150) for log in logs]
    assert np.mean([each.restoration for each in plans]) == pytest.approx(0.97, abs=0.002)
    assert np.mean([each.restoration_lower < 0.97 < each.restoration_upper for each in plans]) >= 0.85
    width = np.median([each.restoration_upper - each.restoration_lower for each in plans])
    assert width == pytest.approx(2 * 1.96 * np.std([each.restoration for each in plans]), rel=0.35)


def test_the_ratio_escapes_the_bias_of_a_mean_of_ratios():
    rng = np.random.default_rng(0)
    logs = rng.weibull(2, (300, 20, 5)) * 0.85 ** np.arange(5) * rng.uniform(1, 9, (300, 20, 1))
    assert (logs[..., 1:] / logs[..., :-1]).mean() > 1.2
    ratios = [logged_cycles(lives.tolist(), "key").ratio for lives in logs]
    assert np.mean([each.value for each in ratios]) == pytest.approx(0.85, abs=0.01)
    assert np.mean([each.lower < 0.85 < each.upper for each in ratios]) > 0.91


def test_the_error_of_the_wear_reaches_the_figures():
    """If both stays are uncertain by one common factor, so is the life, and the cost rate by its inverse."""
    error = Covariance(("stage:1.scale", "stage:2.scale"), np.full((2, 2), 0.1**2))
    found = plan(FAN.with_uncertainty(error), restoration=0.95, threshold=150, costs={"repair": 1, "replacement": 12})
    spread = np.exp([-0.196, 0.196])
    assert [found.operating_life_lower, found.operating_life_upper] == pytest.approx(
        found.operating_life * spread, 1e-3
    )
    assert [found.cost_rate_lower, found.cost_rate_upper] == pytest.approx(found.cost_rate * spread, 1e-3)
    assert found.restoration_lower is None and found.logged_threshold is None


@pytest.mark.parametrize("error", [3, 30])
def test_a_wear_that_is_all_but_unknown_gives_wide_bounds_or_says_so(error):
    vague = FAN.with_uncertainty(Covariance(("stage:1.scale", "stage:2.shape"), np.eye(2) * error**2))
    found = plan(vague, cycles=[[1100, 1020, 950, 880]])
    if error == 3:
        assert found.operating_life_lower < found.operating_life / 10
    else:
        assert found.operating_life_lower is None and "too uncertain to give bounds" in found.warnings[-1]


def test_without_any_known_error_there_are_no_bounds():
    assert plan(restoration=0.95).cost_rate_lower is None


@pytest.mark.parametrize(("first", "reason"), [(20, "hardly begun to wear"), (9000, "all but worn out")])
def test_cycles_that_the_elements_cannot_explain(first, reason):
    with pytest.raises(NotApplicable, match=rf"{reason}.*give systems\.tower\.restoration"):
        plan(cycles=[(first * 0.9 ** np.arange(5)).tolist()])


def test_a_plan_that_departs_far_from_its_log_says_why():
    (warning,) = plan(cycles=[simulated_cycles(0.97, 120, 5).tolist()], threshold=185).warnings
    assert "maintained at a mean performance of about 120" in warning and "systems.tower.threshold" in warning
    assert any("well below the demand" in each for each in plan(cycles=[[2000, 1900, 1800, 1700]]).warnings)
