"""`maintopt fit` and its Python twin, against lifelines and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
from autograd import numpy as anp
from autograd.scipy.special import gamma
from lifelines import KaplanMeierFitter
from lifelines.fitters import ParametricUnivariateFitter
from scipy import stats

import maintopt
from maintopt import InputError, fit_lives

_LIVES = np.round(1000 * np.random.default_rng(0).weibull(2, 40))
T, E = np.minimum(_LIVES, 1200), _LIVES < 1200
ENTRY = np.where(np.arange(40) % 2, T / 3, 0)


def lifelines_bounds(scale_over_life, entry=None):
    """A Weibull whose first parameter is the log of the life in question, so that lifelines bounds that itself."""

    class Fitter(ParametricUnivariateFitter):
        _fitted_parameter_names = ("log_life", "shape")
        _bounds = ((None, None), (0, None))

        def _cumulative_hazard(self, params, t):
            return (t / (anp.exp(params[0]) * scale_over_life(params[1]))) ** params[1]

    row = Fitter().fit(T, E, entry=entry, initial_point=np.array([6.0, 1.5])).summary.loc["log_life"]
    return np.exp(row[["coef", "coef lower 95%", "coef upper 95%"]].to_numpy(float))


def ends(life):
    return [life.estimate, life.lower, life.upper]


@pytest.fixture(scope="module")
def analysis():
    return fit_lives(pd.DataFrame({"T": T, "E": E}))


def test_the_bounds_of_the_lives_are_lifelines(analysis):
    def b10(shape):
        return (-np.log(0.9)) ** (-1 / shape)

    assert analysis.method == "maximum-likelihood" and list(analysis.laws.family[analysis.laws.chosen]) == ["weibull"]
    assert ends(analysis.b10_life) == pytest.approx(lifelines_bounds(b10), rel=1e-3)
    assert ends(analysis.mean_life) == pytest.approx(lifelines_bounds(lambda k: 1 / gamma(1 + 1 / k)), rel=1e-3)
    late = fit_lives(pd.DataFrame({"T": T, "E": E, "entry": ENTRY}), families="weibull")
    assert ends(late.b10_life) == pytest.approx(lifelines_bounds(b10, ENTRY), rel=1e-3)


def test_the_kaplan_meier_curve_and_its_bounds_are_lifelines(analysis):
    peer = KaplanMeierFitter().fit(T, E)
    *_, curve, bounds = analysis.charts("survival")[0].series
    ages, gap = np.unique(T[E]), len(curve.x) + 1
    for ours, theirs in (
        (curve.y, peer.survival_function_.iloc[:, 0]),
        (bounds.y[:gap], peer.confidence_interval_.iloc[:, 0]),
        (bounds.y[gap:], peer.confidence_interval_.iloc[:, 1]),
    ):
        assert ours[2::2][: len(ages)] == pytest.approx(theirs[ages].to_numpy())


def test_the_probability_plot_has_the_b10_and_its_bounds_at_ten_percent(analysis):
    (chart,) = analysis.charts("probability")
    (height,) = [tick.at for tick in chart.y_ticks if tick.label == "10 %"]
    fit, bounds, failures = chart.series
    lower, upper = np.log(bounds.x[: len(fit.x)]), np.log(bounds.x[-len(fit.x) :])
    read_off = [np.exp(np.interp(height, fit.y, x)) for x in (np.log(fit.x), lower, upper)]
    assert read_off == pytest.approx(ends(analysis.b10_life), rel=2e-3) and list(failures.x) == sorted(T[E])
    assert analysis.plot("probability")._repr_png_().startswith(b"\x89PNG")


def test_the_mean_cumulative_function_has_lawless_and_nadeaus_bounds(samples):
    log = pd.read_parquet(samples / "valve-seats" / "log.parquet")
    failures, last = log[log.event == "failure"], log.groupby("asset").time.max()
    counts = pd.crosstab(failures.asset, failures.time).reindex(last.index, fill_value=0)
    watched = last.to_numpy()[:, None] >= counts.columns.to_numpy()
    rises = counts.sum().to_numpy() / watched.sum(axis=0)
    error = np.linalg.norm((watched * (counts.to_numpy() - rises) / watched.sum(axis=0)).sum(axis=1))
    *_, curve, bounds = fit_lives(log).charts("mcf")[0].series
    assert curve.y[-1] == pytest.approx(rises.sum())
    assert bounds.y[-1] == pytest.approx(rises.sum() * np.exp(1.959964 * error / rises.sum()))


def test_with_many_failures_the_remaining_life_is_that_of_the_true_law():
    law = stats.weibull_min(2.5, scale=1000)
    lives = law.ppf((np.arange(3000) + 0.5) / 3000)
    analysis = fit_lives(np.minimum(lives, 1400), lives < 1400)
    assert len(analysis.remaining) == (lives >= 1400).sum()
    for age, life in ((600, ends(analysis.remaining_life(600))), (1400, list(analysis.remaining.iloc[0, -3:]))):
        assert life == pytest.approx(law.isf(law.sf(age) * np.array([0.5, 0.975, 0.025])) - age, rel=0.04)
    rates = analysis.charts("hazard")[0].series[-1]
    assert rates.y[1:] == pytest.approx(law.pdf(rates.x[1:]) / law.sf(rates.x[1:]), rel=0.05)


@pytest.mark.parametrize(
    ("table", "arguments", "unit"),
    [
        ({"duration": T, "observed": E * 1.0, "id": range(40)}, {}, "time units"),
        ({"Number in State": 1, "State F or S": np.where(E, "F", "S"), "State End Time (hr)": T}, {}, "hours"),
        ({"Time to F or S": T, "State": np.where(E, "F", "S")}, {}, "time units"),
        ({"Cycles": T, "Censor": np.where(E, "F", "C")}, {}, "cycles"),
        ({"Temp80": T, "Cens80": 1 - E}, {"failed": 0, "unit": "km"}, "km"),
        ({"Minutes": T, "x": T[::-1], "died": E * 1}, {"time": "Minutes", "status": "died"}, "minutes"),
        ({"time": T, "status": np.where(E, "Broken", "Running")}, {"failed": "broken"}, "time units"),
        ({"time": pd.to_timedelta(T, "h"), "status": E}, {"unit": "hours"}, "hours"),
    ],
)
def test_tables_are_read_as_their_packages_keep_them(analysis, table, arguments, unit):
    other = fit_lives(pd.DataFrame(table), families="weibull", **arguments)
    assert ends(other.b10_life) == pytest.approx(ends(analysis.b10_life), rel=1e-4) and repr(other).endswith(f"{unit})")
    assert all("went unread" in warning for warning in other.warnings)


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        ({"time": T, "censored": E * 1}, {}, "isn't clear which is a failure"),
        ({"time": T, "status": E + 1}, {}, "isn't clear which is a failure"),
        ({"time": T, "status": E + 1}, {"failed": 3}, 'failed is "3", and "status" holds 1, 2'),
        ({"time": T, "death": E * 1}, {}, 'if it is "death", name it with status'),
        ({"a": T, "b": T + 1, "E": E}, {}, "no column that is clearly the time"),
        ({"time": T, "E": E}, {"time": "tim"}, 'no column "tim"'),
        ({"time": [], "E": []}, {}, "has no rows"),
        ({"time": T, "E": E}, {"families": "weibul"}, 'did you mean "weibull"'),
    ],
)
def test_what_is_unclear_is_asked(table, arguments, message):
    with pytest.raises(InputError, match=message):
        fit_lives(pd.DataFrame(table), **arguments)


def test_an_exponential_that_wins_unopposed_gives_way_to_the_belief():
    analysis = fit_lives(1000 + T / 100)
    assert analysis.method == "belief" and analysis.b10_life.estimate > 900 and "too alike" in str(analysis.warnings)


def test_groups_are_fitted_apart_and_names_stay_text():
    table = pd.DataFrame({"T": [*T, *(2 * T)], "E": [*E, *E], "make": ["<b>"] * 40 + ["long"] * 40})
    both = fit_lives(table, by="make")
    assert both["long"].b10_life.estimate == pytest.approx(2 * both["<b>"].b10_life.estimate, rel=1e-4)
    assert "<b>" not in both._repr_html_() and "<img" in both["long"]._repr_html_()
    with pytest.raises(InputError, match="there are 2 fleets"):
        _ = both.b10_life


def test_the_command_prints_and_plots(cli, analysis, tmp_path):
    pd.DataFrame({"Hours": T, "Status": np.where(E, "F", "S")}).to_csv("lives.csv", index=False)
    code, printed, _ = cli("fit", "lives.csv", "--plot", "lives.svg")
    assert code == 0 and f"B10 life        {analysis.b10_life}" in printed and (tmp_path / "lives.svg").stat().st_size
    b10 = json.loads(cli("fit", "lives.csv", "--json")[1])["lives"][0]
    assert (b10["quantity"], b10["upper"]) == ("b10_life", pytest.approx(analysis.b10_life.upper))


def test_a_graded_fleet_has_its_stays_and_no_failures_on_its_probability_plot(samples):
    plan = samples / "plant" / "plan.toml"
    log = pd.read_parquet(samples / "plant" / "log.parquet").query("fleet == 'gearboxes'")
    analysis = maintopt.fit_lives(log, plan=plan)
    lives = analysis.lives.set_index("quantity").estimate
    assert analysis.method == "belief" and lives.filter(like="stay").sum() == pytest.approx(lives.mean_life, rel=0.05)
    by_grade = analysis.remaining.groupby("grade").remaining_life.median()
    assert by_grade["1"] > by_grade["2"] and "Mean stay in grade 2" in str(analysis)
    assert [series.style for series in analysis.charts("probability")[0].series] == ["line", "dashed"]


def test_the_probability_plot_states_the_parameters_and_the_b10():
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(T[E], right=T[~E]), floc=0)
    analysis = fit_lives(T, E, families="weibull")
    fit = analysis.charts("probability")[0].series[0]
    assert fit.name == f"Fit: shape {shape:.3g}, scale {scale:,.0f}; B10 {analysis.b10_life}"


def test_numbered_units_come_with_the_way_to_name_them():
    table = pd.DataFrame({"pump": [f"p{i}" for i in range(len(T))], "hours": T, "failed": E})
    assert "--asset" in str(fit_lives(table)) and "--asset" not in str(fit_lives(table, asset="pump"))


def test_lives_without_a_failure_are_printed_as_resting_on_the_prior():
    suspensions = pd.DataFrame({"time": [100.0, 200, 300, 400], "failed": 0})
    assert "rest mostly on the prior" in str(maintopt.fit_lives(suspensions))
    assert "prior" not in str(maintopt.fit_lives(suspensions.assign(failed=1)))


def test_a_few_failures_that_an_exponential_would_fit_keep_the_weibulls_b10():
    times, failed = np.array([230.0, 420, 990, 1510, *np.linspace(50, 2000, 600)]), np.arange(604) < 4
    analysis = maintopt.fit_lives(pd.DataFrame({"time": times, "failed": failed}), families=["exponential", "weibull"])
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(times[failed], right=times[~failed]), floc=0)
    assert analysis.laws.family[0] == "exponential"
    assert analysis.b10_life.estimate == pytest.approx(stats.weibull_min.ppf(0.1, shape, scale=scale), rel=0.01)
