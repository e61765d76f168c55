"""The event simulator against closed forms, and the referee's fast solvers against the simulator."""

import numpy as np
import pytest

from maintopt_core import (
    NEVER,
    AssetStates,
    Costs,
    Durations,
    Exponential,
    Fixed,
    Policy,
    Practice,
    Referee,
    Wear,
    Weibull,
    simulate,
)

COSTS = Costs(inspection=1, service=2, repair=8, replacement=20, failure=100, downtime_rate=0.5)
DURATIONS = Durations(repair=1, replacement=2, failure=Exponential(scale=5))


class Disguised(Policy):
    """The same behaviour, which no fast solver can know."""

    def work_on(self, record):
        return super().work_on(record)


def random_case(seed):
    rng, grades = np.random.default_rng(seed), 1 + seed % 4
    kind = [{}, {"failure": "hidden"}, {"after_failure": "minimal"}][seed % 3]
    wear = Wear(
        stages=[Weibull(shape=rng.uniform(0.8, 3), scale=rng.uniform(40, 120)) for _ in range(grades)],
        shock_rates=(rng.uniform(0, 0.003, grades) * (grades > 1)).tolist(),
        detection=rng.choice([0.5, 1]),
        **kind,
    )
    inspects = grades > 1 or wear.failure == "hidden"
    policy = Policy(
        inspect_every=rng.uniform(30, 90, grades).tolist() if inspects else [NEVER],
        on_finding=["none", *rng.choice(["none", "service", "repair", "replacement"], grades - 1).tolist()],
        replace_at_age=90 * grades if seed % 3 == 2 else rng.choice([NEVER, 90 * grades]),
    )
    return wear, policy


@pytest.mark.parametrize("seed", range(12))
def test_the_fast_solvers_agree_with_it(seed):
    wear, policy = random_case(seed)
    precision = 0.001 if seed == 7 else 0.005  # its downtime is noisy beside its cost, and needs more runs
    prices = Referee(wear, COSTS, DURATIONS).price([policy, Disguised(**dict(policy))], precision=precision)
    for figures in (prices.cost_rate, 1 - prices.availability, prices.inspections):
        assert figures[1] == pytest.approx(figures[0], rel=0.025)


def test_a_practice_that_varies_by_chance_agrees_with_the_fast_solver():
    wear = Wear(stages=[Weibull(shape=2, scale=100), Weibull(shape=1.5, scale=60)], detection=0.7)
    mix, ages = [(0.8, 0.2, 0, 0), (0.3, 0.1, 0.4, 0.2)], [(150, 0.4), (NEVER, 0.6)]
    practice = Practice(inspect_every=[40, 20], work_mix=mix, replacement_ages=ages)
    settled = simulate(wear, practice, [0, 1000, 4000], runs=2048).cost(COSTS)[0, 1] / 3000
    assert settled == pytest.approx(Referee(wear, COSTS).price([practice]).cost_rate[0], rel=0.02)


def test_costs_fall_in_their_periods_and_the_backlog_in_the_first():
    ages = np.array([10.0, 90.0, 250.0, 300.0])
    assets = AssetStates(age=ages, grade=np.zeros(4, dtype=int), since_known=0 * ages, time_in_grade=ages)
    policy = Policy.without_inspection(replace_at_age=200)
    simulation = simulate(Wear(stages=[Fixed(value=1000)]), policy, [0, 100, 150, 195], assets=assets)
    assert 4 * simulation.cost(Costs(replacement=20))[0] == pytest.approx([40, 20, 20])


def test_todays_practice_owes_nothing_for_a_limit_that_an_asset_has_outlasted():
    age = np.array([150.0])
    assets = AssetStates(age=age, grade=np.zeros(1, dtype=int), since_known=0 * age, time_in_grade=age)
    ages = [(100, 0.5), (200, 0.3), (NEVER, 0.2)]
    practice = Practice(inspect_every=[NEVER], work_mix=[(1, 0, 0, 0)], replacement_ages=ages)
    simulation = simulate(Wear(stages=[Fixed(value=1000)]), practice, [0, 10, 60], assets=assets)
    assert simulation.tally.age_replacements[0] == pytest.approx([0, 0.6], abs=1e-3)


def test_each_replicate_can_have_a_wear_of_its_own():
    scales = np.array([50.0, 100.0, 400.0])
    wears = Wear(stages=[Exponential(scale=1)]).model_copy(update={"stages": (Exponential.unchecked(scale=scales),)})
    failures = simulate(wears, Policy.without_inspection(), [0, 400], replicates=3, runs=30_000).tally.failures
    assert failures[:, 0] == pytest.approx(400 / scales, rel=0.03)
