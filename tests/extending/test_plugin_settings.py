"""A plugin's own settings, and what the pipeline does around an estimator."""

import json
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt_core import Belief, Estimator, NotApplicable, PluginSettings, Positive, Wear, WearEstimate, Weibull
from tests.pipelines.logs import COSTS, frame, renewals

PLUGIN = '''
from typing import ClassVar
from maintopt_core import PluginSettings, Positive, PositiveOrNever, Real
from maintopt_replacement import AgeReplacement

class Maker(PluginSettings):
    age: Positive
    """The age that the maker prescribes."""
    warranty: PositiveOrNever = 365

class ByTheBook(AgeReplacement):
    """Replace when the maker says."""
    name: ClassVar[str] = "by-the-book"
    settings_class = Maker
    age: float = 1

    @classmethod
    def for_fleet(cls, fleet):
        return super().for_fleet(fleet).model_copy(update={"age": fleet.settings.age})

    def search_space(self):
        return {"replace_at_age": Real(self.age, self.age)}
'''
LOG = pd.concat([renewals("pumps"), renewals("fans", seed=1)])
PLAN = {"costs": COSTS, "schedule": {"as_of": "2026-01-01"}, "fit": {"engine": "newton"}}


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "book.py").write_text(PLUGIN)
    return tmp_path / "book.py"


def proposed(results):
    return results.candidates.query("model == 'by-the-book'").set_index("fleet")


def test_a_fleet_overrides_a_key_and_only_it_is_planned_afresh(plugin, tmp_path):
    plan = PLAN | {"models": {"by-the-book": {"age": np.int64(300), "warranty": np.inf}}}
    maintopt.plan(plan, LOG, plugins=[plugin], workers=1).write(tmp_path / "out")
    plan["fleets"] = {"fans": {"models": {"by-the-book": {"age": 200}}}}
    results = maintopt.plan(plan, LOG, plugins=[plugin], workers=1, previous=tmp_path / "out")
    assert proposed(results).replace_at_age.to_dict() == {"fans": 200, "pumps": 300}
    assert results.run["reused"] == ["pumps"] and '"age": 200' in json.dumps(results.run["plan"])


def test_a_key_without_a_default_limits_the_model_to_the_fleets_that_have_it(plugin):
    plan = PLAN | {
        "models": {"by-the-book": {"warranty": 9}},
        "fleets": {"fans": {"models": {"by-the-book": {"age": 9}}}},
    }
    rows = proposed(maintopt.plan(plan, LOG, plugins=[plugin], workers=1))
    assert (
        rows.replace_at_age["fans"] == 9 and rows.reason["pumps"] == "it needs models.by-the-book.age in the plan file"
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"models": {"by-the-book": {"age": -1}}}, "models.by-the-book.age is -1, but it should be greater than 0"),
        ({"models": {"by-the-book": {"ages": 1}}}, 'models.by-the-book: unknown key "ages"; did you mean "age"'),
        ({"models": {"by-the-book": {}}}, "models.by-the-book.age is missing"),
        ({"models": {"by-the-bok": {"age": 1}}}, 'did you mean "by-the-book"'),
        ({"models": {"smp-cbm": {"age": 1}}}, '"smp-cbm" has no settings'),
        ({"fleets": {"fans": {"models": {"by-the-book": {"age": "x"}}}}}, "fleets.fans.models.by-the-book.age is 'x'"),
        (
            {"models": {"by-the-book": {"waranty": 1}}, "fleets": {"fans": {"models": {"by-the-book": {"age": 1}}}}},
            'unknown key "waranty"',
        ),
        ({"fit": {"estimator": "builtin"}}, 'fit.estimator: "builtin" is not installed; did you mean "built-in"'),
    ],
)
def test_a_wrong_setting_is_named(plugin, tables, message):
    with pytest.raises(maintopt.InputError, match=message):
        maintopt.plan(PLAN | tables, LOG, plugins=[plugin], workers=1)


def test_the_catalogue_shows_the_settings(plugin, cli):
    shown = " ".join(cli("models", "--plugin", plugin)[1].split())
    assert "[models.by-the-book] in the plan file: age The age that the maker prescribes. warranty = 365" in shown


class Scale(PluginSettings):
    scale: Positive = 600


class Handbook(Estimator):
    name: ClassVar[str] = "handbook"
    settings_class: ClassVar = Scale

    def estimate(self, histories):
        if histories.name == "fans":
            raise NotApplicable("the handbook has no fans")
        wear = Wear(stages=[Weibull(shape=2.5, scale=histories.settings.scale)])
        return WearEstimate(wear=wear, belief=Belief.of([wear.scaled(k) for k in np.linspace(0.95, 1.05, 50)]))


class Broken(Estimator):
    name: ClassVar[str] = "broken"

    def estimate(self, histories):
        raise KeyError("wall")


def policies(plugins, **tables):
    return maintopt.plan(PLAN | tables, LOG, plugins=plugins, workers=1).policies.set_index("fleet")


def test_the_first_estimator_that_applies_gives_the_wear():
    pumps, fans = policies([Handbook, Broken]).loc[["pumps", "fans"]].itertuples()
    assert pumps.advice == "change" and pumps.b10_life == pytest.approx(600 * (-np.log(0.9)) ** 0.4)
    assert "the estimator \"broken\" failed (KeyError: 'wall')" in pumps.warnings[0]
    assert fans.status == "planned" and "the handbook has no fans" in " ".join(fans.notes)


def test_nothing_stands_in_for_an_estimator_that_is_named():
    named = policies(
        [Handbook, Broken], fit={"estimator": "handbook"}, fleets={"pumps": {"fit": {"estimator": "broken"}}}
    )
    assert named.status.to_dict() == {"fans": "insufficient-data", "pumps": "failed"}
    assert "estimator" not in " ".join(
        policies([Handbook], fit={"estimator": "built-in", "engine": "newton"}).notes.sum()
    )


def test_a_lifetime_that_misses_the_log_claims_no_saving():
    pumps = policies([Handbook], models={"handbook": {"scale": 300}}).loc["pumps"]
    assert (pumps.advice, pumps.confidence) == ("keep", "low") and "failures where it expects" in pumps.warnings[0]


def test_paths_are_cut_where_work_restores_the_asset():
    class Spy(Estimator):
        name: ClassVar[str] = "spy"

        def estimate(self, histories):
            seen.extend((p.start, p.end, p.ended_by, p.from_new, *p.ages, *p.readings) for p in histories.paths())
            raise NotApplicable("it only looks")

    log = frame(
        "a 10 inspection 11; a 20 inspection 8; a 20 repair; a 30 inspection 9; a 30 replacement; a 45 inspection 5;"
        "a 47 inspection 4; a 50 replacement; a 60 end; a 70 start; a 75 inspection 10; a 80 failure; a 90 end"
    )
    seen, plan = [], {"log": {"grade_limits": [10], "failed_limit": 6}, "fit": {"estimator": "spy"}}
    with pytest.raises(maintopt.InsufficientData, match="it only looks"):
        maintopt.fit_fleet(plan, maintopt.read_log(plan, log).fleets["all"], plugins=[Spy])
    assert seen == [
        (0, 20, "repair", True, 10, 20, 11, 8),
        (20, 30, "replacement", False, 30, 9),
        (0, 15, "failure", True, 15, 5),
        (0, 10, "end", True),
        (20, 30, "failure", False, 25, 10),
        (0, 10, "end", True),
    ]
