from dataclasses import replace

import lifelines
import numpy as np
import pytest
from scipy import optimize, special, stats

from maintopt.config.planfile import read_plan
from maintopt.fit.belief.condensed import CondensedLikelihood
from maintopt.fit.laws.families import check_families, families_to_fit
from maintopt.fit.laws.generic import fit_generic
from maintopt.fit.laws.likelihood import log_likelihood
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.newton import covers, fit_newton
from maintopt.fit.laws.nonparametric import kaplan_meier, laplace_trend
from maintopt.fit.laws.selection import Screening, fit_law, screen
from maintopt.fit.laws.with_lifelines import fit_lifelines
from maintopt_core import Exponential, InputError, Law, LogLogistic, Lognormal, Positive, Weibull
from tests.pipelines.plugin_laws import Gamma, Rayleigh, laws_with

PEERS = {
    Exponential: lambda scale: stats.expon(scale=scale),
    Weibull: lambda shape, scale: stats.weibull_min(shape, scale=scale),
    Lognormal: lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    LogLogistic: lambda shape, scale: stats.fisk(shape, scale=scale),
    Gamma: lambda shape, scale: stats.gamma(shape, scale=scale),
    Rayleigh: lambda scale: stats.rayleigh(scale=scale / 2**0.5),
}


def sample(*, intervals=False):
    """Truncated and censored, and with `intervals` seen only every 0.25."""
    rng = np.random.default_rng(1)
    times, entry = 1.2 * rng.weibull(1.7, 120), rng.choice([0, 0.25], 120)
    times, entry = times[times > entry], entry[times > entry]
    exits = np.floor(np.minimum(times, 1.5) * 4) / 4 if intervals else np.minimum(times, 1.5)
    return Lives(entry=entry, exit=exits, ended=times < 1.5, found=exits + 0.25 if intervals else None)


def by_scipy(peer, lives):
    ends = lives.exit[lives.ended]
    ending = peer.logpdf(ends) if lives.found is None else np.log(peer.sf(ends) - peer.sf(lives.found[lives.ended]))
    return ending.sum() + peer.logsf(lives.exit[~lives.ended]).sum() - peer.logsf(lives.entry).sum()


@pytest.mark.parametrize("family", PEERS)
@pytest.mark.parametrize("intervals", [False, True])
def test_every_fitter_matches_scipy_in_any_unit(family, intervals):
    lives, names = sample(intervals=intervals), list(family.guess().parameters())
    best = optimize.minimize(lambda x: -by_scipy(PEERS[family](*np.exp(x)), lives), np.full(len(names), -0.1))
    if family is Lognormal:  # its mu may be negative
        best = optimize.minimize(lambda x: -by_scipy(PEERS[family](x[0], np.exp(x[1])), lives), [0, 0])
    values = [best.x[0], np.exp(best.x[1])] if family is Lognormal else np.exp(best.x)
    for unit in (1e-3, 1e6):
        expected, data = family(**dict(zip(names, values, strict=True))).scaled(unit), lives.in_unit(1 / unit)
        fits = [fit_law(data, family), fit_generic(data, family)]
        if family not in (Gamma, Rayleigh):
            fits.append(fit_lifelines(data, fits[0]))
        for fit in fits:
            assert fit.law.parameters() == pytest.approx(expected.parameters(), rel=1e-4)
            assert fit.log_likelihood == pytest.approx(by_scipy(PEERS[family](**expected.parameters()), data))
            assert fit.covariance.matrix == pytest.approx(fits[0].covariance.matrix, rel=1e-3)


def test_the_generic_bounds_match_the_gammas_fisher_information():
    times = np.random.default_rng(0).gamma(40, 7, 300)
    shape, _, scale = stats.gamma.fit(times, floc=0)
    information = 300 * np.array([[shape**2 * special.polygamma(1, shape), shape], [shape, shape]])
    margins = np.exp(stats.norm.ppf(0.975) * np.sqrt(np.linalg.inv(information).diagonal()))
    rows = fit_law(Lives.complete(times), Gamma).estimates("lifetime", chosen=True)
    for row, value, margin in zip(rows, (shape, scale), margins, strict=True):
        assert (row.lower, row.estimate, row.upper) == pytest.approx((value / margin, value, value * margin), rel=1e-3)


def test_the_error_of_a_parameter_without_limits_is_in_the_users_unit():
    class Normal(Law):
        family: str = "normal"
        centre: float
        scale: Positive

        def cumulative_hazard(self, t):
            return special.log_ndtr(self.centre / self.scale) - special.log_ndtr((self.centre - t) / self.scale)

        def scaled(self, factor):
            return self.model_copy(update={"centre": self.centre * factor, "scale": self.scale * factor})

    times = np.random.default_rng(0).normal(5000, 400, 100)
    fit = fit_law(Lives.complete(times), Normal)
    assert fit.law.centre == pytest.approx(times.mean())
    assert fit.covariance.standard_error("centre") == pytest.approx(times.std() / 10, rel=1e-3)


def test_heavy_censoring_does_not_lose_the_generic_search():
    lives = Lives(entry=np.zeros(2003), exit=np.array([20.0, 30, 60, *[70] * 2000]), ended=np.arange(2003) < 3)
    assert fit_generic(lives, Weibull).law.parameters() == pytest.approx(
        fit_newton(lives, Weibull).law.parameters(), rel=1e-3
    )


@pytest.mark.parametrize("family", [Weibull, Lognormal, LogLogistic, Gamma])
def test_a_likelihood_that_runs_away_is_declined(family):
    assert fit_law(Lives.complete(np.full(6, 100.0)), family) is None
    never_seen_working = Lives(entry=np.zeros(5), exit=np.zeros(5), ended=np.ones(5, bool), found=np.arange(1.0, 6))
    assert fit_law(never_seen_working, family) is None


def test_newton_declines_a_subclass():
    class Doubled(Weibull):
        def cumulative_hazard(self, t):
            return 2 * super().cumulative_hazard(t)

    assert covers(Weibull) and not covers(Doubled)
    with pytest.raises(ValueError, match="doesn't cover Doubled"):
        fit_newton(sample(), Doubled)


@pytest.mark.parametrize("family", [Weibull, Gamma])
@pytest.mark.parametrize("intervals", [False, True])
def test_the_log_likelihood_broadcasts(family, intervals):
    lives, shapes, scales = sample(intervals=intervals), np.array([[0.7], [1.5], [3]]), np.array([[1.0], [2], [0.5]])
    expected = [by_scipy(PEERS[family](*pair), lives) for pair in np.hstack([shapes, scales])]
    assert log_likelihood(family.unchecked(shape=shapes, scale=scales), lives) == pytest.approx(expected)


def test_fits_that_agree_give_no_warning():
    first = screen(sample(), [Weibull])
    final = first.finished("lifelines")
    assert final.best is not first.best and not final.warnings
    assert first.finished("newton") is first


@pytest.mark.parametrize("worse", ["ours", "lifelines"])
def test_the_likelier_of_two_fits_is_kept_with_a_warning(worse, monkeypatch):
    lives, law = sample(), Weibull(shape=1, scale=2)
    good = fit_law(lives, Weibull)
    poor = replace(good, law=law, log_likelihood=by_scipy(stats.expon(scale=2), lives))
    if worse == "lifelines":
        monkeypatch.setattr("maintopt.fit.laws.selection.fit_lifelines", lambda *_: poor)
    final = Screening(lives, (poor if worse == "ours" else good,)).finished("lifelines")
    assert final.best.law.parameters() == pytest.approx(good.law.parameters(), rel=1e-3)
    assert final.best.aicc == pytest.approx(good.aicc, abs=1e-3)
    assert "disagree on the weibull law" in final.warnings[0] and "the other (shape 1, scale 2)" in final.warnings[0]


def test_a_lifelines_without_the_private_hook_gives_the_same_fit(monkeypatch):
    steps = {}

    def without_callback(*args, callback, **options):
        found = optimize.minimize(*args, **options)
        steps[options["method"]] = found.nit
        return found

    monkeypatch.delattr(lifelines.fitters.ParametricUnivariateFitter, "_scipy_fit_callback")
    monkeypatch.setattr(lifelines.fitters, "minimize", without_callback)
    first = screen(sample(), [Weibull])
    final = first.finished("lifelines")
    assert steps["Nelder-Mead"] > 1 and final.best is not first.best and not final.warnings
    assert final.best.law.parameters() == pytest.approx(first.best.law.parameters(), rel=1e-4)


def test_the_default_families_survive_being_written_out():
    laws, plan = laws_with(Gamma), read_plan({"fleets": {"fans": {"fit": {"families": "Log-Logistic"}}}})
    assert families_to_fit(plan.fleet("fans").fit, laws) == (LogLogistic,)
    reread = read_plan({"fit": plan.fit.model_dump()})
    assert families_to_fit(reread.fleet("pumps").fit, laws) == (Exponential, Weibull, Lognormal, Gamma)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"fit": {"families": "gama"}}, 'fit.families: the family "gama" is neither .* did you mean "gamma"'),
        ({"fleets": {"fans": {"fit": {"families": "fixed"}}}}, 'fleets.fans.fit.families: .*"fixed" can.t be fitted'),
    ],
)
def test_a_family_that_cannot_be_fitted_is_named(plan, message):
    with pytest.raises(InputError, match=message):
        check_families(read_plan(plan), laws_with(Gamma))


def test_kaplan_meier_matches_lifelines():
    rng = np.random.default_rng(2)
    entry = rng.choice([0.0, 2.0], 80)
    data = Lives(entry=entry, exit=entry + np.ceil(10 * rng.random(80)), ended=rng.random(80) < 0.7)
    ages, survival = kaplan_meier(data)
    peer = lifelines.KaplanMeierFitter().fit(data.exit, data.ended, entry=data.entry)
    assert survival == pytest.approx(peer.survival_function_at_times(ages).to_numpy())


def test_laplace_matches_its_textbook_form():
    data = Lives(entry=np.array([0.0, 100, 300, 600]), exit=np.array([100.0, 300, 600, 2000]), ended=np.arange(4) < 3)
    statistic = (1000 / 3 - 1000) / (2000 * np.sqrt(1 / 36))
    assert laplace_trend(data) == pytest.approx((statistic, 2 * stats.norm.sf(-statistic)))


def test_lifelines_finds_the_optimum_from_a_poor_start():
    times = 900 * np.random.default_rng(0).weibull(2.5, 80)
    data = Lives(entry=np.zeros(80), exit=times, ended=np.ones(80, dtype=bool))
    poor = replace(fit_newton(data, Weibull), law=Weibull(shape=1.5, scale=600))
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    assert fit_lifelines(data, poor).law.parameters() == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)


def test_late_entries_cannot_make_a_wild_shape_look_likely():
    exits = 600 * np.random.default_rng(0).weibull(3, 400)
    entries = np.where(exits > 900, exits - 1, 0)  # few, so they aren't condensed as the exits are
    late = Lives(entry=entries, exit=exits, ended=np.arange(400) < 40)
    laws = Weibull.unchecked(shape=np.geomspace(1, 200, 60)[:, None], scale=300.0)
    assert CondensedLikelihood(late)(laws).max() < 0
