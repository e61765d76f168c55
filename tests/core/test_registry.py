from types import SimpleNamespace
from typing import ClassVar

import pytest

from maintopt_core import InputError, Model, Registry, hookimpl
from maintopt_replacement import AgeReplacement

BUILT_IN = {"age-replacement", "periodic-overhaul", "smp-cbm", "msd-transient", "three-stage", "multiphase", "mss-ugf"}


class Mine(AgeReplacement):
    name: ClassVar[str] = "mine"


class Thief(AgeReplacement):
    name: ClassVar[str] = "three-stage"


class Unfinished(Model):
    name: ClassVar[str] = "unfinished"


def plugin(**hooks):
    return lambda: SimpleNamespace(**{name: hookimpl(function) for name, function in hooks.items()})


def test_the_built_in_models_come_through_entry_points():
    registry = Registry.installed()
    assert set(registry.models) >= BUILT_IN and registry.problems == ()
    assert Registry().models == {}


@pytest.mark.parametrize(
    ("loader", "message"),
    [
        (lambda: __import__("no_such_module"), "ModuleNotFoundError"),
        (plugin(maintopt_model=lambda: [Mine]), 'no hook "maintopt_model"; did you mean "maintopt_models"'),
        (plugin(maintopt_forecast=lambda flet: None), "flet"),
        (plugin(maintopt_models=lambda: [Thief]), '"three-stage" belongs to "three-stage"'),
        (plugin(maintopt_models=lambda: [Unfinished]), "lacks evaluate, policy, search_space"),
        (plugin(maintopt_models=lambda: ["mine"]), "return a list of Model subclasses"),
        (plugin(maintopt_models=lambda: 1 / 0), "ZeroDivisionError"),
        (plugin(), "it has no hook"),
    ],
)
def test_a_broken_plugin_is_named_and_the_rest_work(loader, message):
    registry = Registry.installed()
    before = dict(registry.models)
    registry.load("broken", loader)
    registry.load("sound", lambda: Mine)
    (problem,) = registry.problems
    assert problem.startswith('plugin "broken" was left out') and message in problem
    assert registry.models == before | {"mine": Mine}


def test_an_unknown_model_gets_a_suggestion():
    with pytest.raises(InputError, match='did you mean "three-stage"'):
        Registry.installed().model("three_stage")
