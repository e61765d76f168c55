import numpy as np
import pytest

from maintopt_core import (
    NEVER,
    AssetStates,
    Durations,
    Exponential,
    Fixed,
    ImperfectWork,
    Lognormal,
    Policy,
    Practice,
    Wear,
    Weibull,
    WeibullMixture,
    simulate,
)
from maintopt_core.simulator.by_renewals import ByRenewals

YEAR = 365.25
AGES = np.array([0, 40, 200, 364, 500, 900, 1500.0])
AGEING = Wear(stages=[Weibull(shape=2.5, scale=900)])
BATHTUB = Wear(stages=[WeibullMixture(early_share=0.15, early_shape=0.8, early_scale=20, shape=4, scale=1200)])
MIXED = Practice(
    inspect_every=[NEVER], work_mix=[[1, 0, 0, 0]], replacement_ages=[(300, 0.3), (YEAR, 0.5), (NEVER, 0.2)]
)
TIMED = Durations(failure=Exponential(scale=4), replacement=Fixed(value=1))


def coming_periods(wear, policy, ages, durations, period, periods):
    return ByRenewals.of(wear, policy, AssetStates.at_ages(AGES), durations, period, periods).coming_periods(ages)


def at_age(age):
    return Policy.without_inspection(replace_at_age=age)


@pytest.mark.parametrize(
    ("wear", "policy", "durations"),
    [
        (AGEING, at_age(NEVER), Durations()),
        (AGEING, at_age(420), Durations()),
        (AGEING, at_age(YEAR), Durations()),  # the backlog is replaced again at the very end of each year
        (AGEING, at_age(YEAR / 2), Durations()),
        (AGEING, at_age(YEAR), TIMED),  # and here just after it
        (AGEING, at_age(100), TIMED),
        (AGEING, MIXED, Durations()),
        (BATHTUB, at_age(800), Durations()),
        (Wear(stages=[Weibull(shape=0.6, scale=300)]), at_age(NEVER), Durations()),
        (Wear(stages=[Lognormal(mu=4, sigma=0.5)]), at_age(NEVER), TIMED),
        (Wear(stages=AGEING.stages, after_failure="minimal"), at_age(700), Durations()),
        (Wear(stages=AGEING.stages, after_failure="minimal"), at_age(NEVER), Durations()),
    ],
)
def test_each_year_has_the_jobs_of_the_event_simulator(wear, policy, durations):
    assets = AssetStates.at_ages(AGES)
    solved = coming_periods(wear, policy, AGES[None], durations, YEAR, 4)
    simulated = simulate(wear, policy, YEAR * np.arange(5), assets=assets, durations=durations, runs=70_000).tally
    assert solved.failures == pytest.approx(simulated.failures, rel=0.02)
    assert solved.age_replacements == pytest.approx(simulated.age_replacements, rel=0.02, abs=0.002)
    assert solved.uptime == pytest.approx(simulated.uptime, rel=0.002)


def test_random_failures_come_at_their_rate_for_each_wear_and_each_asset():
    wears = Wear(stages=[Exponential(scale=1)]).model_copy(
        update={"stages": (Exponential.unchecked(scale=np.array([200, 800.0])[:, None, None]),)}
    )
    by_wear = coming_periods(wears, at_age(NEVER), AGES[None], Durations(), YEAR, 2).failures
    assert by_wear == pytest.approx(YEAR / np.array([[200, 200], [800, 800]]), rel=0.003)
    by_asset = coming_periods(Wear(stages=[Exponential(scale=200)]), at_age(90), AGES[:, None], Durations(), YEAR, 1)
    assert by_asset.failures == pytest.approx(np.full((len(AGES), 1), YEAR / 200), rel=0.01)


def test_an_asset_that_has_outlived_its_law_fails_at_once():
    wear = Wear(stages=[Weibull(shape=400, scale=1000)])
    tally = coming_periods(wear, at_age(NEVER), np.array([[9000.0]]), Durations(), YEAR, 2)
    assert tally.failures == pytest.approx(np.array([[1, 0]]), abs=1e-6)


@pytest.mark.parametrize(
    ("wear", "policy", "durations"),
    [
        (AGEING, Policy(inspect_every=[100], on_finding=["none"]), Durations()),
        (AGEING, Policy(inspect_every=[NEVER], on_finding=["none"], replace_every=300), Durations()),
        (AGEING, at_age(400), Durations(failure=Fixed(value=60))),
        (AGEING, at_age(2), Durations()),
        (Wear(stages=AGEING.stages, after_failure="minimal"), at_age(400), TIMED),
        (Wear(stages=AGEING.stages, imperfect=ImperfectWork(replacement_q=0.5)), at_age(400), Durations()),
    ],
)
def test_it_declines_what_it_would_get_wrong(wear, policy, durations):
    assert ByRenewals.of(wear, policy, AssetStates.at_ages(AGES), durations, YEAR, 4) is None
