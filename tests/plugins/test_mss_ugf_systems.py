"""The `maintopt_plan_system` hook."""

import numpy as np
import pytest
from scipy import optimize

from maintopt_core import InputError, NotApplicable, Registry, System
from maintopt_mss_ugf import maintopt_plan_system


def exponential(*means, **more):
    return {"stages": [{"family": "exponential", "scale": mean} for mean in means], **more}


def system(wear=None, performance=(10, 0), **changes):
    """By default G(t) = 10 exp(-t / 100), so cycle k, from 0, lasts 100 ln(10 × 0.9^k / threshold)."""
    values = {
        "name": "line",
        "structure": "a",
        "elements": {"a": {"wear": wear or exponential(100), "performance": performance}},
        "demand": 5,
        "threshold": 6,
        "restoration": 0.9,
        "costs": {"repair": 1, "replacement": 5},
        "durations": {"repair": 1, "replacement": 3},
    }
    return System.parse({**values, **changes})


def plan(horizon=0.0, **changes):
    return maintopt_plan_system(system(**changes), horizon, 0)


def warned(found, text):
    return any(text in warning for warning in found.warnings)


LENGTHS = 100 * np.log(10 * 0.9 ** np.arange(5) / 6)


def test_a_new_system():
    found = Registry.installed().plan_system(system(), 10.0, 0)
    rates = (5 + np.arange(5)) / (np.cumsum(LENGTHS) + np.arange(5) + 3)
    assert (found.model, found.threshold, found.maintenances) == ("mss-ugf", 6, rates.argmin())
    assert found.cost_rate == pytest.approx(rates.min(), rel=1e-6)
    assert found.operating_life == pytest.approx(LENGTHS[:4].sum(), rel=1e-6)
    assert [task.task for task in found.tasks] == ["repair"] * 3 + ["replacement"]
    assert [task.due_in for task in found.tasks] == pytest.approx(np.cumsum(LENGTHS[:4]) + np.arange(4), rel=1e-6)
    assert found.tasks[0].reason.endswith("threshold of 6; maintenance 1 of 3 should bring it back to 9")
    (chart,) = found.charts
    saw = chart.series[0]
    assert chart.x_label == "Time"
    assert (saw.y[0], saw.y[-1], saw.x[-1]) == pytest.approx((10, 6, found.tasks[-1].due_in))
    assert np.count_nonzero(np.diff(saw.y) > 0) == 3


def test_tasks_run_from_the_present_through_the_horizon():
    found = plan(horizon=110, maintenances_done=2, time_in_cycle=10)
    waits = [LENGTHS[2] - 10, 1 + LENGTHS[3], 3 + LENGTHS[0]]
    assert [task.task for task in found.tasks] == ["repair", "replacement", "repair"]
    assert [task.due_in for task in found.tasks] == pytest.approx(np.cumsum(waits), rel=1e-6)


def test_work_after_an_overdue_job_counts_from_now():
    first, second, *_ = plan(time_in_cycle=80).tasks
    assert (first.due_in, second.due_in) == pytest.approx((LENGTHS[0] - 80, 1 + LENGTHS[1]), rel=1e-6)
    assert "have fallen" in first.reason


@pytest.mark.parametrize(("done", "left"), [(4, LENGTHS[4]), (9, 0), (10**6, 0)])
@pytest.mark.parametrize("restoration", [0.9, [0.9, 0.9, 0.9]])
def test_a_system_maintained_more_often_than_planned_is_replaced_next(done, left, restoration):
    (task,) = plan(maintenances_done=done, time_in_cycle=2, restoration=restoration).tasks
    assert (task.task, task.due_in) == ("replacement", pytest.approx(left - 2, rel=1e-5))


def test_an_endless_horizon_is_cut_short():
    found = plan(horizon=np.inf)
    assert len(found.tasks) == 2000 and warned(found, "first 2000 tasks")


def test_exponential_stays_and_shocks_are_the_rates_of_a_markov_chain():
    found = plan(wear=exponential(80, 50, shock_rates=[0.002, 0.01]), performance=[10, 4, 0])
    wear = 1 / 80
    a, b = wear + 0.002, 0.03

    def mean(t):
        return 10 * np.exp(-a * t) + 4 * wear / (b - a) * (np.exp(-a * t) - np.exp(-b * t))

    assert found.tasks[0].due_in == pytest.approx(optimize.brentq(lambda t: mean(t) - 6, 0, 500), rel=1e-6)


def test_a_stay_keeps_its_own_law():
    found = plan(wear={"stages": [{"family": "weibull", "shape": 2, "scale": 100}]})
    assert found.tasks[0].due_in == pytest.approx(100 * np.sqrt(np.log(10 / 6)), rel=1e-4)


@pytest.mark.parametrize("goal", [{}, {"min_availability": 0.81}, {"objective": "availability"}, {"max_age": 40}])
def test_the_search_against_a_dense_grid_of_the_closed_form(goal):
    threshold, done = np.linspace(5, 9.999, 20_000)[:, None], np.arange(7)
    lengths = 100 * np.log(10 * 0.9**done / threshold)
    life, met = np.cumsum(lengths, axis=1), np.cumsum(100 * -np.expm1(-lengths / 100), axis=1)
    span = life + done + 3
    allowed = (
        (lengths > 0) & (met / span >= goal.get("min_availability", 0)) & (span - 3 <= goal.get("max_age", np.inf))
    )
    found = plan(threshold=None, goal=goal, costs={"repair": 1, "replacement": 5, "downtime_rate": 0.3})
    if "objective" in goal:
        assert found.availability == pytest.approx((met / span)[allowed].max(), rel=1e-5)
    else:
        assert found.cost_rate == pytest.approx(((5 + done + 0.3 * (span - met)) / span)[allowed].min(), rel=2e-4)


def test_when_shortfall_is_free_the_threshold_is_the_demand_and_the_planner_is_told():
    found = plan(threshold=None)
    assert found.threshold == 5
    assert warned(found, "less than the demand") and warned(found, "give a cost of downtime")


def test_an_availability_out_of_reach_is_reported():
    assert warned(plan(threshold=None, goal={"min_availability": 0.999}), "no plan reaches min_availability = 0.999")


def test_work_without_a_cost_is_not_proposed():
    found = plan(costs={"replacement": 5})
    assert [task.task for task in found.tasks] == ["replacement"] and warned(found, "systems.line.costs.repair")
    with pytest.raises(NotApplicable, match=r"systems\.line\.costs\.replacement"):
        plan(costs={"repair": 1})
    assert plan(costs={}, goal={"objective": "availability"}).cost_rate is None


def test_listed_and_random_restoration():
    listed = plan(restoration=[0.95, 0.85])
    assert (listed.maintenances, listed.restoration) == (2, pytest.approx(0.9))
    assert listed.operating_life == pytest.approx(100 * np.log(np.array([10, 9.5, 8.075]) / 6).sum(), rel=1e-6)
    random = plan(restoration={"mean": 0.9, "sd": 0.08}, costs={"repair": 0.01, "replacement": 5})
    assert random.maintenances == 4 == len(random.tasks) - 1
    assert warned(random, "nine lives in ten")


def test_restoration_from_exact_cycles():
    found = plan(restoration=None, cycles=[LENGTHS[:2].tolist()] * 3 + [LENGTHS[:1].tolist()])
    assert (found.restoration, found.logged_threshold) == pytest.approx((0.9, 6), rel=1e-5)


@pytest.mark.parametrize("cycles", [[[50, 50, 50, 50]], [[50, 60, 72, 86.4]], [[50, 58, 49, 61, 55]]])
def test_cycles_that_do_not_shorten(cycles):
    found = plan(restoration=None, cycles=cycles)
    # The second cycle is then taken to be 0.9 to 0.99 of the first, and RF = G(T₁) / G(T₂).
    assert np.exp(-0.07) < found.restoration < np.exp(-0.0049) and warned(found, "don't show that cycles shorten")


@pytest.mark.parametrize("cycles", [[], [[9, 8, 7]], [[9], [8], [7], [6]], [[100, 3, 250, 10]]])
def test_too_few_cycles(cycles):
    with pytest.raises(NotApplicable, match=r"give systems\.line\.restoration"):
        plan(restoration=None, cycles=cycles)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"structure": {"series": ["a", "b"]}}, r'structure: "b" is not an element'),
        ({"structure": None, "restoration": None}, r"structure: give an element's name"),
        ({"structure": {"k": 2, "of": ["a"]}}, r"structure\.k: "),
        ({"elements": {}}, r"elements is \{\}"),
        ({"performance": [10, 5, 0]}, r"elements\.a\.performance has 3 entries; give 2"),
        ({"performance": [0, 10]}, r"elements\.a\.performance rises"),
        ({"performance": [10, 7]}, r"threshold is 6, but mean performance never falls below 7"),
        ({"demand": 12}, r"demand: it is 12, but a new system delivers 10"),
        ({"threshold": 4}, r"threshold is 4, which is below the demand"),
        ({"threshold": 10}, r"threshold is 10, but a new system delivers 10"),
        ({"goal": {"max_age": 1}}, r"threshold is not reached by max_age"),
        ({"restoration": "good"}, r"restoration: give a number"),
        ({"restoration": {"mean": 0.9, "sd": -1}}, r"restoration\.sd is -1"),
        ({"costs": {"repair": [1, 2], "replacement": 5}}, r"costs\.repair has 2 entries"),
        ({"maintenances_done": -1}, r"maintenances_done is -1"),
    ],
)
def test_errors_name_the_key(changes, message):
    with pytest.raises(InputError, match=rf"^systems\.line\.{message}"):
        plan(**changes)
