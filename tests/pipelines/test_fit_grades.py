import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, optimize, stats

import maintopt
from benchmarks.simulate import simulate_log
from maintopt.fit.grades.likelihood import GradedLikelihood
from maintopt.fit.grades.midpoints import midpoint_lives
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.outlook import grade_chances
from maintopt.fit.grades.records import WearPeriod
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import law_from
from maintopt_core import NEVER, Exponential, Law, Lognormal, Policy, Positive, Wear, Weibull
from tests.pipelines.logs import dated, frame, planned
from tests.pipelines.plugin_laws import Broken, Gamma, fitted_with

STAGES = [Weibull(shape=2, scale=900), Weibull(shape=1.6, scale=400), Weibull(shape=2.4, scale=220)]
PRACTICE = Policy(inspect_every=[180, 120, 120], on_finding=["none", "none", "replacement"])
GRADES = {"grades": [1, 2, 3]}
START = pd.Timestamp("1995-03-01")  # so that the logs end before today, as later rows would be planned work


def simulated(wear, policy=PRACTICE, assets=150, seed=0, jitter=0.25):
    return pd.DataFrame(simulate_log(wear, policy, assets, 5000, seed, jitter=jitter))


def fitted(log, fit=None, **keys):
    plan = {"log": keys or GRADES, "fit": fit or {}}
    return maintopt.fit_fleet(plan, maintopt.read_log(plan, log).fleets["all"])


def chance(period, point, *, hidden=False, misses=False, shocks=False, families=(Weibull, Lognormal)):
    """And the gradient of its logarithm, in the order of the point."""
    windows = EntryWindows.of([period], 2, hidden=hidden)
    wear = Wear(
        stages=[law_from(families[0], point[:2]), law_from(families[1], point[2:4])],
        detection=1 / (1 + np.exp(-point[4])) if misses else 1,
        shock_rates=[np.exp(point[5])] * 2 if shocks else [],
    )
    likelihood, model = GradedLikelihood(windows, cells=64), StageModel.of(wear, windows.unit)
    scores = dict(zip(model.unknowns(), likelihood.by_period(model).scores[0], strict=True))
    names = [*model.stage_names(0), *model.stage_names(1), "detection", "shock"]
    return np.exp(likelihood.log_likelihood(wear)), [scores.get(name, 0) for name in names]


class PlainWeibull(Law):
    """Its coordinates are the Weibull's, but no shortcut knows it."""

    family: str = "plain-weibull"
    scale: Positive
    spread: Positive

    def cumulative_hazard(self, t):
        return (np.maximum(t, 0) / self.scale) ** (1 / self.spread)


class PlainLognormal(Lognormal):
    family: str = "plain-lognormal"


POINT = [0.3, -0.5, -0.6, -0.3, 0.4, -1.5]
FIRST, SECOND = stats.weibull_min(np.exp(0.5), scale=np.exp(0.3)), stats.lognorm(np.exp(-0.3), scale=np.exp(-0.6))
SEEN, RATE = 1 / (1 + np.exp(-0.4)), np.exp(-1.5)


def entering(low, high, then, density=FIRST.pdf):
    return integrate.quad(lambda x: density(x) * then(x), low, high)[0]


@pytest.mark.parametrize(
    ("period", "options", "expected"),
    [
        (
            WearPeriod(0, True, [0.5, 1, 1.4], [0, 1, 1], 1.4),
            {},
            lambda: entering(0.5, 1, lambda x: SECOND.sf(1.4 - x)),
        ),
        (WearPeriod(0, True, [0.5], [0], 1.2, True), {}, lambda: entering(0.5, 1.2, lambda x: SECOND.pdf(1.2 - x))),
        (
            WearPeriod(0, True, [0.5], [0], 1.2),
            {},
            lambda: FIRST.sf(1.2) + entering(0.5, 1.2, lambda x: SECOND.sf(1.2 - x)),
        ),
        (WearPeriod(1, True, [], [], 0.7, True), {}, lambda: SECOND.pdf(0.7)),
        (WearPeriod(1, False, [0.3], [1], 0.7, True), {}, lambda: SECOND.sf(0.7) / SECOND.mean()),
        (
            WearPeriod(0, False, [0.5], [1], 0.5),
            {},
            lambda: entering(0, 0.5, lambda x: SECOND.sf(0.5 - x), lambda x: FIRST.sf(x) / FIRST.mean()),
        ),
        (
            WearPeriod(0, True, [0.2, 0.4, 1], [0, 0, 1], 1),
            {"misses": True},
            lambda: sum(
                SEEN * (1 - SEEN) ** missed * entering(low, high, lambda x: SECOND.sf(1 - x))
                for missed, (low, high) in enumerate([(0.4, 1), (0.2, 0.4), (0, 0.2)])
            ),
        ),
        (
            WearPeriod(0, True, [1], [1], 1.5, True),
            {"shocks": True},
            lambda: np.exp(-1.5 * RATE) * entering(0, 1, lambda x: SECOND.pdf(1.5 - x) + RATE * SECOND.sf(1.5 - x)),
        ),
        (
            WearPeriod(0, True, [1], [1], 1.5, True),
            {"shocks": True, "hidden": True},
            lambda: entering(
                0, 1, lambda x: np.exp(-RATE) * SECOND.sf(1 - x) - np.exp(-1.5 * RATE) * SECOND.sf(1.5 - x)
            ),
        ),
    ],
)
@pytest.mark.parametrize("families", [(Weibull, Lognormal), (PlainWeibull, PlainLognormal)], ids=["built in", "plugin"])
def test_the_likelihood_matches_quadrature_and_its_gradient_differences(period, options, expected, families):
    options = options | {"families": families}
    value, gradient = chance(period, POINT, **options)
    assert value == pytest.approx(expected(), rel=0.01 if "misses" in options else 5e-4)
    moved = [np.log(chance(period, POINT + step, **options)[0] / value) / 1e-6 for step in 1e-6 * np.eye(6)]
    assert gradient == pytest.approx(moved, abs=0.01)


def test_a_grade_that_was_passed_between_two_readings_matches_quadrature():
    windows = EntryWindows.of([WearPeriod(0, True, [0.4, 1], [0, 2], 1)], 3, hidden=False)
    stages = [law_from(Weibull, POINT[:2]), law_from(Lognormal, POINT[2:4]), Exponential(scale=0.5)]
    likelihood, model = GradedLikelihood(windows, cells=64), StageModel.of(Wear(stages=stages), windows.unit)
    here = likelihood.by_period(model)
    expected = entering(0.4, 1, lambda x: entering(0, 1 - x, lambda stay: np.exp(-2 * (1 - x - stay)), SECOND.pdf))
    assert np.exp(here.log_likelihoods) == pytest.approx(expected, rel=5e-4)
    moved = likelihood.at_points(model, model.point + 1e-6 * np.eye(5))
    assert here.scores[0] == pytest.approx((moved - here.log_likelihoods) / 1e-6, abs=1e-3)


def test_exponential_stages_match_the_matrix_exponential():
    wear = Wear(stages=[Exponential(scale=s) for s in (900, 500, 300)], failure="hidden")
    log = simulated(wear, Policy(inspect_every=[365] * 3, on_finding=["none", "none", "replacement"]), 60, jitter=0)
    log = dated(log, START).query("event == 'inspection'")  # snapshots alone: no installs, and no work logged
    pairs = pd.DataFrame({"a": log.groupby("asset").grade.shift(), "b": log.grade}).dropna().astype(int) - 1
    counts = pairs[(pairs.b >= pairs.a) & (pairs.a < 3)].value_counts()

    def loss(point):
        step = linalg.expm(np.diag(-np.append(np.exp(point), 0)) + np.diag(np.exp(point), 1))
        return -sum(count * np.log(step[pair]) for pair, count in counts.items())

    expected = 365 / np.exp(optimize.minimize(loss, np.zeros(3)).x)
    fit = fitted(log, {"families": ["exponential"]}, **GRADES, failed_grades=[4])
    assert np.array([stage.scale for stage in fit.fleet.wear.stages]) == pytest.approx(expected, rel=2e-3)
    assert f"a grade improved {(pairs.b < pairs.a).sum()} times" in fit.warnings[0]


@pytest.mark.parametrize(
    ("extra", "policy"),
    [
        ({}, PRACTICE),
        ({"detection": 0.6}, PRACTICE),
        ({"shock_rates": [2e-4] * 3}, PRACTICE),
        ({"failure": "hidden"}, Policy(inspect_every=[250] * 3, on_finding=["none", "none", "repair"])),
        ({"shock_rates": [1e-4] * 3}, Policy(inspect_every=[40] * 3, on_finding=["none"] * 3)),
    ],
)
def test_the_fit_recovers_the_process_and_todays_practice(extra, policy):
    truth = Wear(stages=STAGES, **extra)
    fit = fitted(simulated(truth, policy), **GRADES, failed_grades=[4] * (truth.failure == "hidden"))
    wear, practice = fit.fleet.wear, fit.fleet.practice
    misses = np.log([ours.mean() / true.mean() for ours, true in zip(wear.stages, STAGES, strict=True)])
    errors = np.log([[s.mean() for s in wear.shifted(row).stages] for row in wear.deviations(100, 0)]).std(axis=0)
    assert (abs(misses) < 3.3 * errors).all() and (abs(misses[:2]) < 0.1).all()
    assert (wear.detection, wear.failure) == (pytest.approx(truth.detection, abs=0.1), truth.failure)
    assert wear.shocks == pytest.approx(truth.shocks, rel=0.25)
    assert practice.inspect_every[:2] == pytest.approx(policy.inspect_every[:2], rel=0.02)
    assert [("none", "service", "repair", "replacement")[np.argmax(mix)] for mix in practice.work_mix] == list(
        policy.on_finding
    )
    assert practice.replacement_ages == ((NEVER, 1),)


def test_families_are_chosen_by_stage():
    truth = Wear(stages=[Lognormal(mu=6.3, sigma=0.5), Weibull(shape=3.5, scale=400), Exponential(scale=200)])
    log = simulated(truth, Policy(inspect_every=[60] * 3, on_finding=["none"] * 3), seed=1)
    fit = fitted(log)
    chosen = {row.quantity: row.family for row in fit.estimates if row.chosen}
    assert chosen == {"stage:1": "lognormal", "stage:2": "weibull", "stage:3": "exponential"}
    assert [stage.family for stage in fit.fleet.wear.stages] == ["lognormal", "weibull", "weibull"]
    assert fit.fleet.wear.stages[2].shape == pytest.approx(1, abs=0.1)


def test_virtual_nodes_are_evenly_spaced():
    periods = [WearPeriod(0, True, [10, 16], [0, 2], 20, True), WearPeriod(0, True, [4], [0], 13, True)]
    stays = midpoint_lives(EntryWindows.of(periods, 3, hidden=False))
    assert [sorted(lives.exit.round(9)) for lives in stays] == [[7, 12], [2, 3], [3, 6]]


def test_the_midpoint_method_stays_available():
    log = simulated(Wear(stages=STAGES), Policy(inspect_every=[30] * 3, on_finding=["none"] * 3), 60)
    wear = fitted(log, {"wear_method": "midpoint"}).fleet.wear
    assert [s.mean() for s in wear.stages] == pytest.approx([s.mean() for s in STAGES], rel=0.1)


def test_work_codes_can_imply_the_grade():
    log = simulated(Wear(stages=STAGES), assets=40)
    coded = log.assign(event=np.where(log.event == "inspection", "code" + log.grade.astype(str).str[0], log.event))
    implied = {
        "implied_grades": {"code1": 1, "code2": 2, "code3": 3},
        "events": {"inspection": ["code1", "code2", "code3"]},
    }
    assert fitted(coded.drop(columns="grade"), **GRADES, **implied).fleet.wear == fitted(log).fleet.wear


def test_work_done_some_days_after_a_finding_answers_it():
    log = simulated(Wear(stages=STAGES), assets=40)
    practice = fitted(log.assign(time=log.time + 3 * (log.event == "replacement"))).fleet.practice
    assert practice.work_mix[2][3] > 0.97 and practice.replacement_ages == ((NEVER, 1),)


def test_grades_must_be_ordered_by_the_user():
    with pytest.raises(maintopt.InputError, match=r"grades \(1, 2\).*log.grades"):
        planned(frame("a 1 inspection 1; a 2 inspection 2"))


def test_the_outlook_matches_the_matrix_exponential():
    rates = 1 / np.array([300.0, 100, 50])
    step = linalg.expm(120 * (np.diag(-np.append(rates, 0)) + np.diag(rates, 1)))
    wear = Wear(stages=[Exponential(scale=1 / rate) for rate in rates])
    assert grade_chances(wear, np.arange(3), np.full(3, 40.0), np.full(3, 120.0), np.ones(3)) == pytest.approx(
        step[:3], abs=2e-3
    )


def test_a_backtest_holds_for_a_steady_process_and_shows_a_change():
    steady = simulated(Wear(stages=STAGES, detection=0.7), assets=100)
    table = maintopt.backtest({"log": GRADES}, "2003-01-01", dated(steady, START))
    after = dated(steady, START).query("time > '2003-01-01'")
    assert table.observed.tolist() == [*after.grade.value_counts().sort_index(), (after.event == "failure").sum()]
    assert table.within.all()
    worse = simulated(Wear(stages=[*STAGES[:2], Weibull(shape=2, scale=40)]), assets=100)
    worse = dated(worse.assign(asset="new" + worse.asset), start=pd.Timestamp("2003-01-02"))
    assert not maintopt.backtest({"log": GRADES}, "2003-01-01", pd.concat([dated(steady, START), worse])).within.iloc[
        -1
    ]


OFTEN = Policy(inspect_every=[90] * 2, on_finding=["none"] * 2)


def test_a_plugins_stages_are_fitted_as_the_same_built_in_law_is():
    log = dated(simulated(Wear(stages=STAGES[:2], shock_rates=[3e-4] * 2), OFTEN, 40), START).query("time > '1997'")
    keys = {"log": {"grades": [1, 2]}, "fit": {"sudden_failures": True, "missed_detections": False}}
    plain, built_in = (
        fitted_with([PlainWeibull], log, log=keys["log"], fit=keys["fit"] | {"families": family}).fleet.wear
        for family in ("plain-weibull", "weibull")
    )
    for ours, theirs in zip(plain.stages, built_in.stages, strict=True):
        assert (ours.scale, 1 / ours.spread) == pytest.approx((theirs.scale, theirs.shape), rel=1e-3)
    assert plain.shocks == pytest.approx(built_in.shocks, rel=1e-3)
    assert np.array(plain.covariance) == pytest.approx(np.array(built_in.covariance), rel=0.05, abs=1e-4)


def test_a_plugins_law_is_chosen_for_the_stage_that_follows_it():
    class Late(Law):
        """Nothing happens for a while, and then the hazard is constant."""

        family: str = "late"
        scale: Positive

        def cumulative_hazard(self, t):
            return np.maximum(t / self.scale - 1, 0)

    log = simulated(Wear(stages=[Late(scale=400), STAGES[2]]), OFTEN, 50)
    fit = fitted_with([Late, Broken], log, log={"grades": [1, 2]})
    assert [stage.family for stage in fit.fleet.wear.stages] == ["late", "weibull"]
    assert fit.fleet.wear.stages[0].scale == pytest.approx(400, rel=0.05)
    assert len(fit.warnings) == 1 and 'the law "broken" was left out' in fit.warnings[0]


def test_a_plugins_stage_is_no_narrower_than_the_cells_can_resolve():
    log = simulated(Wear(stages=[STAGES[0], 100]), Policy(inspect_every=[400] * 2, on_finding=["none"] * 2), 40)
    fit = {"families": "plain-weibull", "sudden_failures": False, "missed_detections": False}
    stage = fitted_with([PlainWeibull], log, log={"grades": [1, 2]}, fit=fit).fleet.wear.stages[1]
    assert 0.15 < stage.spread < 0.5 and stage.mean() == pytest.approx(100, rel=0.3)


def test_one_hidden_grade_takes_a_plugins_law():
    times = np.random.default_rng(0).gamma(4, 100, 80)
    found = np.ceil(times / 100) * 100
    rows = [(a, t, "inspection", 1 + (t == end)) for a, end in enumerate(found) for t in np.arange(100, end + 1, 100)]
    log = pd.DataFrame(rows, columns=["asset", "time", "event", "grade"])
    fit = fitted_with([Gamma], log, log={"grades": [1], "failed_grades": [2]}, fit={"families": "gamma"})
    shape, _, scale = stats.gamma.fit(stats.CensoredData.interval_censored(found - 100, found), 4, floc=0, scale=100)
    assert fit.fleet.wear.lifetime.parameters() == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
