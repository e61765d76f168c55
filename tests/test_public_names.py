"""The names that every later release must keep. Add to these lists; remove nothing."""

import inspect
from importlib import import_module

import pytest

import maintopt
from maintopt_core import hooks

PUBLIC = {
    "maintopt": "CaseResult IncompleteResults InputError InsufficientData "
    "Results StoredResults __version__ backtest "
    "choose_policy evaluate "
    "fit_fleet make_schedule optimize plan read_log read_results",
    "maintopt_core": "NEVER AssetStates Chart Choice Costs Decision Decisions Distribution Durations Effort "
    "Exponential FittedFleet Fixed Floats Forecast Goal InputError Integer LogLogistic Lognormal Model NonNegative "
    "NotApplicable Optimum Outcomes Parameters Policy Positive Practice Prices Probability Real Referee "
    "Registry SearchSpace Series System SystemElement SystemPlan SystemTask Tally Wear Weibull Work "
    "hookimpl optimize stack",
    "maintopt_core.testing": "ConformanceError check_instance check_model sample_fleets",
    "maintopt_replacement": "AgeReplacement PeriodicOverhaul",
    "maintopt_smp_cbm": "SmpCbm",
    "maintopt_msd_transient": "MsdTransient",
    "maintopt_three_stage": "ThreeStage",
    "maintopt_multiphase": "Multiphase",
    "maintopt_mss_ugf": "MultiStateSystem",
}
SIGNATURES = {
    maintopt.plan: "plan log as_of workers scheduler plugins previous progress",
    maintopt.backtest: "plan split log",
    maintopt.evaluate: "case plugins",
    maintopt.optimize: "case plugins",
    maintopt.read_results: "folder",
    maintopt.read_log: "plan log",
    maintopt.fit_fleet: "plan fleet",
    maintopt.choose_policy: "plan fit plugins",
    maintopt.make_schedule: "plan policies as_of",
    hooks.maintopt_models: "",
    hooks.maintopt_forecast: "fleet policy times",
    hooks.maintopt_plan_system: "system horizon seed",
}


@pytest.mark.parametrize("package", PUBLIC)
def test_each_packages_public_face(package):
    module = import_module(package)
    assert set(module.__all__) >= set(PUBLIC[package].split())
    assert all(getattr(module, name) is not None for name in module.__all__)


@pytest.mark.parametrize("function", SIGNATURES, ids=lambda function: function.__name__)
def test_arguments_keep_their_names_and_order(function):
    released, parameters = SIGNATURES[function].split(), list(inspect.signature(function).parameters.values())
    assert [parameter.name for parameter in parameters[: len(released)]] == released
    assert all(added.default is not inspect.Parameter.empty for added in parameters[len(released) :])
