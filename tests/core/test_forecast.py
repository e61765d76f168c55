"""The fleet forecast, against a separate simulation, closed forms and the referee."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from maintopt_core import (
    NEVER,
    AssetStates,
    Durations,
    Exponential,
    FittedFleet,
    Fixed,
    InputError,
    LogLogistic,
    Lognormal,
    Policy,
    Practice,
    Referee,
    Registry,
    Wear,
    Weibull,
)

forecast_of = Registry.installed().forecast

YEAR = np.linspace(0, 365, 13)
GOOD, WORN, BAD = Weibull(shape=2.2, scale=800), Lognormal(mu=5.4, sigma=0.6), Weibull(shape=0.8, scale=120)
TIMED = Durations(inspection=0.1, service=0.2, repair=1, replacement=3, failure=Exponential(scale=8))


def policy(every, work, age=NEVER):
    return Policy(inspect_every=every, on_finding=work.split(), replace_at_age=age)


def assets(grades, count=40, seed=0, unseen=250):
    rng = np.random.default_rng(seed)
    grade = rng.integers(grades, size=count)
    since, held = rng.uniform(0, unseen, count), rng.uniform(0, 600, count) / (1 + 2 * grade)
    return AssetStates(age=since + held + 200 * grade, grade=grade, since_known=since, time_in_grade=held)


def fleet_of(wear, durations=TIMED, **states):
    return FittedFleet(name="fleet", wear=wear, durations=durations, assets=assets(wear.grades, **states))


class Simulation:
    """Copies of each asset, moved from event to event on their own calendars."""

    def __init__(self, fleet, policy, times, copies, seed=0):
        self.wear, self.durations, self.times, self.rng = (
            fleet.wear,
            fleet.durations,
            times,
            np.random.default_rng(seed),
        )
        self.every, self.work = np.array(policy.inspect_every), np.array(policy.on_finding)
        self.limit, self.dead = policy.replace_at_age, fleet.wear.grades
        known, unseen, held, age = (
            np.repeat(getattr(fleet.assets, name), copies) for name in ("grade", "since_known", "time_in_grade", "age")
        )
        self.count = len(age)
        self.grade, self.entered, self.leaves, self.strikes = known.copy(), *np.zeros((3, self.count))
        self.seen, self.clock, self.now = np.ones(self.count, bool), *np.zeros((2, self.count))
        self.failures, self.downtime = np.zeros((2, len(times)))
        self.shares = np.zeros((len(times), self.dead + 1))

        todo = np.flatnonzero(known < self.dead)
        while len(todo):  # the past, drawn again for those that would have been seen to fail
            self.clock[todo], self.seen[todo] = -unseen[todo], True
            self.enter(todo, known[todo], held[todo])
            while len(i := todo[np.minimum(self.leaves, self.strikes)[todo] < 0]):
                self.wear_on(i)
            todo = todo[(self.grade[todo] == self.dead) & (self.wear.failure == "evident")]
        self.clock[:] = 0
        waits = [self.every[g] if g in policy.resting_grades() else 0 for g in range(self.dead + 1)]
        self.visit, self.deadline = np.maximum(np.take(waits, known) - unseen, 0), np.maximum(self.limit - age, 0)
        self.renew(np.flatnonzero(known == self.dead), "failure", 0)
        while len(i := np.flatnonzero(self.now <= times[-1])):
            self.step(i)
        self.shares, self.failures = self.shares / self.count, self.failures / self.count
        self.unavailability = np.diff(self.downtime) / np.diff(times) / self.count

    def enter(self, i, grade, held=0.0):
        self.grade[i], self.entered[i] = grade, self.clock[i] - held
        self.leaves[i] = self.strikes[i] = NEVER
        self.draw(i)

    def draw(self, i):
        for grade, law in enumerate(self.wear.stages):
            j = i[self.grade[i] == grade]
            survival = law.sf(self.clock[j] - self.entered[j]) * self.rng.random(len(j))
            if isinstance(law, Weibull):
                hazard = law.cumulative_hazard(self.clock[j] - self.entered[j]) + self.rng.exponential(size=len(j))
                self.leaves[j] = self.entered[j] + law.scale * hazard ** (1 / law.shape)
            else:
                self.leaves[j] = self.entered[j] + law.quantile(1 - survival)
            if rate := self.wear.shocks[grade]:
                self.strikes[j] = self.clock[j] + self.rng.exponential(1 / rate, len(j))

    def wear_on(self, i):
        """Moves these to their next change of grade or failure, and returns those that fail."""
        self.clock[i] = np.minimum(self.leaves[i], self.strikes[i])
        fails = (self.strikes[i] < self.leaves[i]) | (self.grade[i] == self.dead - 1)
        self.seen[i[~fails]] = False
        self.enter(i[~fails], self.grade[i[~fails]] + 1)
        if self.wear.after_failure == "minimal":
            self.draw(i[fails])
        else:
            self.enter(i[fails], self.dead)
        return i[fails]

    def wait(self, i, length, down):
        start, end = self.now[i], self.now[i] + length
        for k, time in enumerate(self.times):
            self.shares[k] += np.bincount(self.grade[i][(start <= time) & (time < end)], minlength=self.dead + 1)
            self.downtime[k] += (np.clip(time - start, 0, length) * down).sum()
        self.now[i] = end

    def job(self, i, name, grade):
        law = self.durations.laws(name, self.dead)[grade]
        if law is not None and len(i):
            self.wait(i, law.quantile(self.rng.random(len(i))), True)

    def renew(self, i, name, grade):
        self.enter(i, 0)
        self.visit[i], self.deadline[i] = self.clock[i] + self.every[0], self.clock[i] + self.limit
        self.job(i, name, grade)

    def step(self, i):
        change = np.minimum(self.leaves[i], self.strikes[i])
        due = np.minimum(self.visit[i], self.deadline[i])
        moment = np.minimum(np.minimum(change, due), self.clock[i] + 2 * self.times[-1])
        self.wait(i, moment - self.clock[i], self.grade[i] == self.dead)
        self.clock[i] = moment
        aged = (due == moment) & (change > due) & (self.deadline[i] <= self.visit[i] + 1e-6)
        visited = i[(due == moment) & (change > due) & ~aged]
        failed = self.wear_on(i[change == moment])
        self.failures += (self.now[failed, None] <= self.times).sum(axis=0)
        if self.wear.after_failure == "minimal":
            self.job(failed, "failure", 0)
        elif self.wear.failure == "evident":
            self.renew(failed, "failure", 0)
        dead = self.grade[i] == self.dead
        self.renew(i[aged & dead], "failure", 0)
        self.renew(i[aged & ~dead], "age_replacement", 0)

        grade = self.grade[visited]
        missed = (
            (grade == 1) & (self.dead > 1) & ~self.seen[visited] & (self.rng.random(len(grade)) > self.wear.detection)
        )
        self.seen[visited[~missed]] = True
        for read in range(self.dead + 1):
            j = visited[np.where(missed, 0, grade) == read]
            work = self.work[read] if read < self.dead else "failure"
            if work in ("failure", "replacement"):
                self.renew(j, work, read % self.dead)
            else:
                if work == "repair":
                    self.enter(j, read - 1)
                self.visit[j] = self.clock[j] + self.every[read - (work == "repair")]
                if work != "none":
                    self.job(j, work, read)
            self.job(j, "inspection", min(read, self.dead - 1))


THREE = Wear(stages=(GOOD, WORN, BAD))
SHOCKED = Wear(stages=(GOOD, WORN, BAD), shock_rates=(2e-4, 5e-4, 2e-3), detection=0.6)
HIDDEN = SHOCKED.model_copy(update={"failure": "hidden"})
MINIMAL = Wear(stages=(GOOD, WORN, Weibull(shape=1.6, scale=150)), shock_rates=(1e-3, 0, 0), after_failure="minimal")
SCENARIOS = {
    "nothing done": (THREE, Policy.without_inspection(3)),
    "age limit": (SHOCKED, Policy.without_inspection(3, 700)),
    "replace on finding": (THREE, policy((90, 30, NEVER), "none none replacement")),
    "missed defects": (SHOCKED, policy((100, 45, 20), "service service replacement", 1000)),
    "replaced on a misreading": (SHOCKED, policy((400, 45, 20), "replacement none replacement")),
    "repairs": (SHOCKED, policy((120, 60, 20), "none repair repair")),
    "repairs and an age limit": (SHOCKED, policy((120, 60, 20), "none none repair", 900)),
    "hidden, nothing done": (HIDDEN, Policy.without_inspection(3)),
    "hidden, repairs": (HIDDEN, policy((200, 90, 20), "none repair repair", 1100)),
    "minimal": (MINIMAL, policy((300, 200, 100), "none none repair", 1500)),
    "minimal, nothing done": (MINIMAL, Policy.without_inspection(3)),
    "one grade, hidden": (Wear(stages=(GOOD,), failure="hidden"), policy((150,), "none", 800)),
    "one grade": (Wear(stages=(GOOD,)), Policy.without_inspection(1, 500)),
    "one grade, early failures": (Wear(stages=(BAD,)), Policy.without_inspection()),
    "one grade, lognormal": (Wear(stages=(WORN,)), Policy.without_inspection(1, 300)),
    "one grade, minimal": (Wear(stages=(GOOD,), after_failure="minimal"), Policy.without_inspection(1, 600)),
    "one grade, inspected": (Wear(stages=(GOOD,), shock_rates=(1e-3,)), policy((200,), "replacement")),
}


@pytest.mark.parametrize("years", [1, 6])
@pytest.mark.parametrize("name", SCENARIOS)
def test_agrees_with_a_plain_simulation(name, years):
    wear, plan = SCENARIOS[name]
    # Work within a life, which includes a minimal repair, is short beside the month between reports.
    failure = Exponential(scale=1 if wear.after_failure == "minimal" else 8)
    durations = Durations(inspection=0.02, service=0.04, repair=0.1, replacement=3, failure=failure)
    fleet, times = fleet_of(wear, durations), YEAR * years
    forecast, truth = forecast_of(fleet, plan, times), Simulation(fleet, plan, times, 600 // years)
    noise = 4 / np.sqrt(truth.count)
    assert np.abs(forecast.grade_shares - truth.shares).max() < 0.005 + noise / 2
    assert (np.abs(forecast.failures - truth.failures) <= 0.02 * truth.failures + noise * truth.failures**0.5).all()
    assert 1 - forecast.availability[1:] == pytest.approx(truth.unavailability, rel=0.05, abs=0.002 + noise / 6)
    assert 1 - forecast.availability[1:].mean() == pytest.approx(truth.unavailability.mean(), rel=0.05)


def test_long_work_within_a_life_errs_by_less_than_the_share_of_time_it_takes():
    fleet, plan = fleet_of(MINIMAL), Policy.without_inspection(3)
    forecast, truth = forecast_of(fleet, plan, YEAR), Simulation(fleet, plan, YEAR, 600)
    assert forecast.failures == pytest.approx(truth.failures, rel=truth.unavailability.mean())


def assert_long_run(wear, plan, horizon):
    prices = Referee(wear, durations=TIMED).price([plan])
    forecast = forecast_of(fleet_of(wear), plan, np.linspace(0, horizon, 3))
    rate = (forecast.failures[2] - forecast.failures[1]) / (horizon / 2)
    assert rate == pytest.approx(prices.failures[0], rel=0.03, abs=2e-8)  # the referee sees too few rarer ones
    assert 1 - forecast.availability[2] == pytest.approx(1 - prices.availability[0], rel=0.03)


@pytest.mark.parametrize("lives", [30])
@pytest.mark.parametrize("name", [name for name in SCENARIOS if "al, nothing" not in name])
def test_tends_to_the_referees_long_run(name, lives):
    wear, plan = SCENARIOS[name]
    if name == "hidden, nothing done":
        assert forecast_of(fleet_of(wear), plan, YEAR * lives).grade_shares[-1, -1] == pytest.approx(1)
    else:
        assert_long_run(wear, plan, 1000 * lives)


def random_case(seed):
    rng = np.random.default_rng(seed)
    grades = int(rng.integers(2, 6))
    stages = [
        Weibull(shape=rng.uniform(0.7, 3.5), scale=scale)
        if rng.random() < 0.7
        else Lognormal(mu=np.log(scale), sigma=rng.uniform(0.3, 1))
        for scale in rng.uniform(150, 900, grades)
    ]
    kind = [{}, {"failure": "hidden"}, {"after_failure": "minimal"}][seed % 3]
    shocks = rng.uniform(0, 5e-4, grades) * rng.integers(2)
    wear = Wear(stages=stages, shock_rates=shocks.tolist(), detection=rng.choice([0, 0.5, 1]), **kind)
    work = ["none", *rng.choice(["none", "service", "repair", "replacement"], grades - 1)]
    age = rng.uniform(800, 3000) if seed % 2 or seed % 3 == 2 else NEVER
    return wear, policy(rng.uniform(60, 400, grades).tolist(), " ".join(work), age)


@pytest.mark.parametrize("seed", range(12))
def test_random_fleets_tend_to_the_referees_long_run(seed):
    assert_long_run(*random_case(seed), 5e4)


def test_one_failure_in_a_thousand_assets_is_forecast_to_a_tenth():
    # Three exponential grades of equal mean: the first failure is Erlang, and a second is far rarer still.
    fleet = FittedFleet(name="new", wear=Wear(stages=(Exponential(scale=1900),) * 3))
    failures = forecast_of(fleet, Policy.without_inspection(3), YEAR).failures
    assert failures[-1] == pytest.approx(stats.erlang(3, scale=1900).cdf(365), rel=0.1)


def test_minimal_repair_follows_the_cumulative_hazard():
    fleet = fleet_of(Wear(stages=(GOOD,), after_failure="minimal"), Durations())
    ages = fleet.assets.age[:, None]
    forecast = forecast_of(fleet, Policy.without_inspection(), YEAR)
    assert forecast.failures == pytest.approx((((ages + YEAR) / 800) ** 2.2 - (ages / 800) ** 2.2).mean(axis=0))
    assert np.isnan(forecast.availability).all()


def test_a_long_repair_gives_the_two_state_availability():
    fleet = fleet_of(Wear(stages=(Exponential(scale=300),)), Durations(failure=Exponential(scale=100)))
    rate = 1 / 300 + 1 / 100
    uptime = 0.75 * YEAR + 0.25 * -np.expm1(-rate * YEAR) / rate
    forecast = forecast_of(fleet, Policy.without_inspection(), YEAR)
    assert forecast.availability[1:] == pytest.approx(np.diff(uptime) / np.diff(YEAR), abs=1e-3)
    assert forecast.failures == pytest.approx(uptime / 300, rel=5e-3)


def test_what_is_owed_is_done_at_once():
    # Found failed; past the age limit; in a grade that the policy replaces; overdue for a repair; and left alone.
    wear = Wear(stages=(Fixed(value=1e4),) * 4, failure="hidden")
    states = AssetStates(
        age=np.array([10.0, 5000, 10, 200, 10]),
        grade=np.array([4, 1, 3, 2, 1]),
        since_known=np.array([0.0, 0, 0, 100, 0]),
        time_in_grade=np.zeros(5),
    )
    fleet = FittedFleet(name="owed", wear=wear, assets=states)
    forecast = forecast_of(fleet, policy((50, 50, 50, NEVER), "none none repair replacement", 4000), YEAR)
    assert forecast.grade_shares == pytest.approx(np.tile([0.6, 0.4, 0, 0, 0], (13, 1)), abs=1e-8)
    assert forecast.failures == pytest.approx(0, abs=1e-8)


def test_a_good_reading_may_have_missed_a_defect():
    # Read as good at ages 100, 200 and 300. The second grade never ends, so Bayes' rule is a short sum.
    wear = Wear(stages=(Exponential(scale=400), Exponential(scale=1e12)), detection=0.6)
    age = np.array([300.0])
    states = AssetStates(age=age, grade=np.array([0]), since_known=np.zeros(1), time_in_grade=age)
    practice = Practice.of(policy((100, 100), "none none"))
    fleet = FittedFleet(name="missed", wear=wear, assets=states, practice=practice)
    good = np.exp(-np.arange(4) / 4)
    missed = -np.diff(good) @ [0.4**3, 0.4**2, 0.4]
    shares = forecast_of(fleet, Policy.without_inspection(2), YEAR).grade_shares
    assert shares[0, 1] == pytest.approx(missed / (missed + good[3]), rel=0.02)


@pytest.mark.parametrize("name", SCENARIOS)
def test_order_and_unit_change_nothing(name):
    wear, plan = SCENARIOS[name]
    fleet = replace(fleet_of(wear), practice=Practice.of(plan))
    order = np.random.default_rng(1).permutation(40)
    shuffled = replace(fleet, assets=fleet.assets.take(order))
    one, other = (
        forecast_of(fleet, plan, YEAR),
        forecast_of(shuffled.scaled(24), plan.scaled(24), YEAR * 24),
    )
    for key, values in vars(one).items():
        assert getattr(other, key) == pytest.approx(values, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("name", ["missed defects", "one grade", "one grade, minimal"])
def test_a_large_fleet_is_the_mean_of_its_parts(name):
    wear, plan = SCENARIOS[name]
    fleet = fleet_of(wear, count=20_000)
    parts = [fleet.assets.take(np.arange(k, 20_000, 5)) for k in range(5)]
    forecasts = [forecast_of(replace(fleet, assets=part), plan, YEAR) for part in parts]
    whole = forecast_of(fleet, plan, YEAR)
    assert whole.failures == pytest.approx(np.mean([part.failures for part in forecasts], axis=0), rel=0.02)
    assert whole.grade_shares == pytest.approx(np.mean([part.grade_shares for part in forecasts], axis=0), abs=0.012)


@pytest.mark.parametrize("horizon", [0, 1e-3, 365])
@pytest.mark.parametrize("kind", [{}, {"failure": "hidden"}, {"after_failure": "minimal"}])
@pytest.mark.parametrize(
    "stages",
    [
        (Weibull(shape=60, scale=5),),
        (Weibull(shape=0.2, scale=1e4),),
        (LogLogistic(shape=0.9, scale=50),),
        (Fixed(value=30), Weibull(shape=40, scale=2)),
        (Exponential(scale=1e6), Lognormal(mu=0, sigma=0.05), Fixed(value=NEVER)),
    ],
)
def test_extreme_wear_gives_sound_numbers(stages, kind, horizon):
    wear = Wear(stages=stages, detection=0.5, **kind)
    busy = policy((7,) * wear.grades, "none" + " repair" * (wear.grades - 1), 400)
    fleet = replace(fleet_of(wear, count=5, unseen=5000), practice=Practice.of(busy))
    for plan in (Policy.without_inspection(wear.grades), busy):
        forecast = forecast_of(fleet, plan, np.linspace(0, horizon, 13 if horizon else 1))
        assert forecast.grade_shares.sum(axis=1) == pytest.approx(1) and (forecast.grade_shares >= 0).all()
        assert forecast.failures[0] == 0 and np.isfinite(forecast.failures).all()
        assert ((forecast.availability >= 0) & (forecast.availability <= 1)).all()


def test_the_registry_finds_the_hook_and_bad_calls_are_refused():
    registry, fleet, plan = Registry.installed(), fleet_of(THREE), Policy.without_inspection(3)
    assert registry.forecast(fleet, plan, YEAR).grade_shares.shape == (13, 4)
    assert registry.forecast(replace(fleet, assets=AssetStates.new(0)), plan, YEAR) is None
    with pytest.raises(InputError, match="covers 2 grades"):
        registry.forecast(fleet, Policy.without_inspection(2), YEAR)
    with pytest.raises(InputError, match="start at 0"):
        registry.forecast(fleet, plan, YEAR + 1)
