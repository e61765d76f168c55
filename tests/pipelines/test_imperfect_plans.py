"""Imperfect work, from synthetic logs to schedules. The likelihood and the true costs here are written apart."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import maintopt
from maintopt.fit.checks.backtest import compare_counts
from maintopt_core import ImperfectWork, Wear, Weibull
from tests.pipelines.logs import dated, estimates, frame, planned, read, renewals

SHAPE, SCALE = 2.5, 1000.0
COSTS = {"failure": 5000, "repair": 1500, "replacement": 15_000}
NEWTON = {"engine": "newton"}
START = pd.Timestamp("2015-03-01")


def hazard(age, shape=SHAPE, scale=SCALE):
    return (age / scale) ** shape


class Asset:
    """Kijima's rules for one asset."""

    def __init__(self, kijima=1, repair=1.0, overhaul=1.0, replacement=0.0):
        self.lasts, self.q = kijima == 1, {"failure": repair, "repair": overhaul, "replacement": replacement}
        self.virtual = self.by_work = self.by_overhaul = 0.0

    def work(self, event):
        kept = {"failure": self.by_work, "repair": self.by_overhaul, "replacement": 0.0}[event] * self.lasts
        self.virtual = self.by_work = kept + self.q[event] * (self.virtual - kept)
        self.by_overhaul = self.by_overhaul if event == "failure" else self.virtual


def simulated(*, assets=30, span=3000, every=np.inf, overhauls=0, scale=SCALE, seed=0, name="a", **rules):
    """Planned work comes `every` so long: `overhauls` repairs, and then a replacement."""
    rng, rows = np.random.default_rng(seed), []
    for number in range(assets):
        asset, time, jobs, end = Asset(**rules), 0.0, 0, span - 7 * number
        while time < end:
            run = scale * (hazard(asset.virtual, scale=scale) + rng.exponential()) ** (1 / SHAPE) - asset.virtual
            due = (jobs + 1) * every
            until = min(time + run, due, end)
            planned_job = "repair" if (jobs + 1) % (overhauls + 1) else "replacement"
            event = "end" if until == end else planned_job if until == due else "failure"
            rows.append((f"{name}{number:02}", until, event))
            asset.virtual, time, jobs = asset.virtual + until - time, until, jobs + (until == due)
            if event != "end":
                asset.work(event)
    return pd.DataFrame(rows, columns=["asset", "time", "event"])


def runs(log, **rules):
    """Each row's asset and time, the virtual ages from which and to which it ran, and whether it failed."""
    found, last = [], None
    for name, time, event in log[["asset", "time", "event"]].itertuples(index=False):
        if name != last:
            asset, before, last = Asset(**rules), 0.0, name
        found.append((name, time, asset.virtual, asset.virtual + time - before, event == "failure"))
        asset.virtual, before = found[-1][3], time
        if event != "end":
            asset.work(event)
    return pd.DataFrame(found, columns=["asset", "time", "entry", "exit", "failed"])


def scipy_fit(log, kijima, work):
    def loss(point):
        shape, scale, q = point[0], 1000 * point[1], point[2]
        own = runs(log, kijima=kijima, **{work: q})
        entry, exit_, failed = own.entry.to_numpy(), own.exit.to_numpy(), own.failed.to_numpy()
        densities = np.log(shape * hazard(exit_, shape, scale) / exit_)[failed].sum()
        return (hazard(exit_, shape, scale) - hazard(entry, shape, scale)).sum() - densities

    bounds, options = [(1, 8), (0.2, 5), (0, 1)], {"xatol": 1e-6, "fatol": 1e-8}
    best = optimize.minimize(loss, [2.5, 1, 0.4], method="Nelder-Mead", bounds=bounds, options=options)
    return {"shape": best.x[0], "scale": 1000 * best.x[1], "q": best.x[2]}, -best.fun


LOGS = {
    "repair": simulated(repair=0.4),
    "overhaul": simulated(overhaul=0.3, every=1000, overhauls=3, span=5400),
    "replacement": simulated(replacement=0.5, every=730),
}


@cache
def plan_of(work):
    costs = {"failure": 10_000, "replacement": 2000} if work == "replacement" else COSTS
    return planned(
        LOGS[work], costs=costs, fit=NEWTON | {"repair_within": 0}, schedule={"as_of": "2026-01-01", "horizon": 1500}
    )


@pytest.mark.parametrize(("work", "kijima"), [("repair", 1), ("repair", 2), ("overhaul", 1), ("replacement", 2)])
def test_the_fits_are_those_of_a_separate_likelihood(work, kijima):
    expected, log_likelihood = scipy_fit(LOGS[work], kijima, work)
    fits = plan_of(work).fits.query(f"quantity == '{work}_effect' and family == 'kijima-{kijima}'")
    assert dict(zip(fits.parameter, fits.estimate, strict=True)) == pytest.approx(expected, rel=1e-4)
    assert fits.log_likelihood.tolist() == pytest.approx([log_likelihood] * 3, abs=1e-4)
    assert ((fits.lower < fits.estimate) & (fits.estimate < fits.upper)).all()


def test_imperfect_repair_is_found_and_gets_an_age_near_the_best():
    row = plan_of("repair").policies.iloc[0]

    def true_cost(age):
        log = simulated(repair=0.4, assets=1, span=1200 * age, every=age, seed=1)
        return log.event.map(COSTS).sum() / (1200 * age)

    assert (row.after_failure, row.model) == ("imperfect", "virtual-age")
    assert row.recommendation.startswith("Replace at an age of") and "repair failures in between" in row.recommendation
    assert true_cost(row.replace_at_age) < 1.03 * min(map(true_cost, (1500, 2000, 2500, 3200)))
    assert row.cost_rate_lower < true_cost(row.replace_at_age) < row.cost_rate_upper


def test_overhauls_that_wear_off_are_limited_and_priced():
    row = plan_of("overhaul").policies.iloc[0]

    def true_cost(every, overhauls):
        starts = 0.3 * every * np.arange(overhauls + 1)
        failures = (hazard(starts + every) - hazard(starts)).sum()
        return (5000 * failures + 1500 * overhauls + 15_000) / (every * (overhauls + 1))

    count = row.replace_at_age / row.overhaul_every - 1
    assert count == pytest.approx(3)  # a fourth would be more than a step past the three that the log has seen
    assert true_cost(row.overhaul_every, 3) < 1.02 * min(
        true_cost(t, n) for t in range(300, 1200, 20) for n in range(9)
    )
    assert row.current_cost_rate == pytest.approx(true_cost(1000, 3), rel=0.1)
    assert "after 3 overhauls, replace at an age of" in row.recommendation
    logged = LOGS["overhaul"].event.map(COSTS).sum() / LOGS["overhaul"].groupby("asset").time.max().mean()
    assert row.logged_yearly_cost == pytest.approx(365.25 * logged, rel=0.02)


def test_a_replacement_that_leaves_half_is_an_overhaul_and_comes_far_sooner():
    row = plan_of("replacement").policies.iloc[0]

    def true_cost(every):
        return (10_000 * (hazard(2 * every) - hazard(every)) + 2000) / every

    assert row.recommendation.startswith("Overhaul every")
    assert true_cost(row.replace_at_age) < 1.05 * min(map(true_cost, range(100, 800, 10)))


def test_each_assets_risk_goes_by_its_virtual_age():
    results = plan_of("repair")
    fit = estimates(results, "repair_effect", "kijima-1")
    virtual = runs(LOGS["repair"], repair=fit["q"]).groupby("asset").exit.last()
    law = fit["shape"], fit["scale"]
    median = fit["scale"] * (hazard(virtual, *law) + np.log(2)) ** (1 / fit["shape"]) - virtual
    assets = results.assets.set_index("asset").sort_index()
    assert assets.remaining_life.to_numpy() == pytest.approx(median.to_numpy(), rel=0.2)
    assert assets.age.tolist() == [3000 - 7 * number for number in range(30)]


def test_overhauls_count_from_each_assets_last_and_give_way_to_its_replacement():
    results = plan_of("overhaul")
    row, tasks = results.policies.iloc[0], results.schedule.query("asset == 'a00'")
    # It is 1,400 days old, and was overhauled at 1,000. The second overhaul from now would be too near the end.
    days = (pd.to_datetime(tasks.due) - pd.Timestamp("2026-01-01")).dt.days.tolist()
    assert tasks.task.tolist()[:2] == ["repair", "replacement"]
    assert days[:2] == pytest.approx([row.overhaul_every - 400, row.replace_at_age - 1400], abs=4)
    assert "after its last overhaul" in tasks.reason.iloc[0] and tasks.cost.tolist()[:2] == [1500, 15_000]
    fit, kijima = estimates(results, "overhaul_effect"), results.fits.query("chosen and parameter == 'q'").family.item()
    coming = pd.concat(
        [
            LOGS["overhaul"].query("asset == 'a00' and event != 'end'"),
            frame(f"a00 {5400 + days[0]} repair; a00 {5400 + days[1]} end"),
        ]
    )
    run = runs(coming, kijima=int(kijima[-1]), overhaul=fit["q"]).iloc[-1]
    failures = hazard(run.exit, fit["shape"], fit["scale"]) - hazard(run.entry, fit["shape"], fit["scale"])
    assert tasks.failure_chance.iloc[1] == pytest.approx(1 - np.exp(-failures), abs=0.03)


@pytest.mark.parametrize("kijima", [1, 2])
def test_the_backtest_goes_by_virtual_ages(kijima):
    rules = {"repair": 0.6, "overhaul": 0.3, "replacement": 0.2}
    log = simulated(kijima=kijima, every=1000, overhauls=2, span=5400, **rules)
    work = ImperfectWork(kijima=kijima, **{f"{name}_q": q for name, q in rules.items()})
    wear = Wear(stages=(Weibull(shape=SHAPE, scale=SCALE),), after_failure="imperfect", imperfect=work)
    (count,) = compare_counts(read(table=log).fleets["all"], np.full(30, 4000.0), wear, (), seed=0)
    later = runs(log, kijima=kijima, **rules).query("time > 4000")
    assert count.observed == later.failed.sum()
    assert count.predicted == pytest.approx((hazard(later.exit) - hazard(later.entry)).sum())


def test_backtests_of_imperfect_repair_are_right_on_average():
    logs = [simulated(repair=0.4, seed=seed).assign(fleet=f"fleet {seed}") for seed in range(8)]
    table = maintopt.backtest({"fit": NEWTON}, (START + pd.Timedelta(days=2200)).date(), dated(pd.concat(logs)))
    counts = table[table.quantity == "failures"]
    assert len(counts) == 8 and counts.predicted.sum() == pytest.approx(counts.observed.sum(), rel=0.1)


def test_repairs_that_wear_off_are_not_taken_for_a_worse_design():
    logs = [simulated(repair=0.3, seed=seed).assign(fleet=f"fleet {seed}") for seed in range(10)]
    plan = {"costs": COSTS, "fit": NEWTON}
    fits = [maintopt.fit_fleet(plan, log) for log in maintopt.read_log(plan, dated(pd.concat(logs))).fleets.values()]
    assert {fit.fleet.wear.after_failure for fit in fits} == {"imperfect"}


def test_makes_stretch_the_overhauls_too():
    rules = {"overhaul": 0.3, "every": 1000, "overhauls": 3, "span": 5400}
    log = pd.concat(
        [simulated(**rules).assign(make="X"), simulated(**rules, scale=2000, seed=1, name="b").assign(make="Y")]
    )
    results = planned(log, costs=COSTS, fit=NEWTON | {"covariates": ["make"]})
    factors = results.assets.groupby(results.assets.asset.str[0]).life_factor.mean()
    assert factors["b"] / factors["a"] == pytest.approx(2, rel=0.12)
    assert estimates(results, "overhaul_effect", "kijima-1")["q"] == pytest.approx(0.3, abs=0.1)
    assert "each has its own interval" in results.policies.recommendation[0]


def test_records_that_begin_in_mid_life_still_show_it():
    log = simulated(overhaul=0.3, every=1000, overhauls=3, span=9400).query("time > 2500")
    log = pd.concat([log.drop_duplicates("asset").assign(time=2500.0, event="start"), log])
    fit = estimates(planned(log, costs=COSTS, fit=NEWTON), "overhaul_effect", "kijima-1")
    assert fit == pytest.approx({"shape": SHAPE, "scale": SCALE, "q": 0.3}, rel=0.25)


def test_without_the_step_limit_a_gain_is_still_found():
    row = planned(LOGS["overhaul"], costs=COSTS, fit=NEWTON, optimize={"max_step": np.inf}).policies.iloc[0]
    assert row.advice != "keep" and row.overhaul_every < 800


def test_overhauls_without_a_cost_are_not_multiplied():
    row = planned(LOGS["overhaul"], costs={"failure": 5000, "replacement": 15_000}, fit=NEWTON).policies.iloc[0]
    assert row.overhaul_every > 970 and any("costs.repair" in warning for warning in row.warnings)


@pytest.mark.parametrize("log", [renewals(assets=30), simulated(every=1460)], ids=["renewed", "minimal"])
def test_perfect_work_is_left_as_it_is(log):
    results = planned(log, fit=NEWTON)
    assert not results.fits.quantity.str.endswith("_effect").any() and not (results.fits.parameter == "repair_q").any()
    assert "virtual-age" not in results.candidates.model.tolist()


@pytest.mark.parametrize("log", [renewals(), frame("a 300 failure; a 900 end; b 800 end")], ids=["renewed", "thin"])
def test_naming_imperfect_repair_takes_it_whatever_the_log_shows(log):
    results = planned(log, fit=NEWTON | {"after_failure": "imperfect"})
    assert results.policies[["status", "after_failure"]].to_numpy().tolist() == [["planned", "imperfect"]]
    q = results.fits.query("parameter == 'repair_q'")
    assert (q.upper < 0.4).all() if len(log) > 3 else (q.upper - q.lower > 0.8).all()
