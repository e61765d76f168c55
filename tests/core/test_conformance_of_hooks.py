"""The kit passes sound laws, estimators and settings, and each of its checks of them can fail."""

import itertools
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest
from pydantic import ConfigDict

from maintopt_core import (
    Belief,
    Covariance,
    Estimator,
    Exponential,
    Law,
    LogLogistic,
    Lognormal,
    NotApplicable,
    PluginSettings,
    Positive,
    Wear,
    WearEstimate,
    Weibull,
    WeibullMixture,
)
from maintopt_core.testing import ConformanceError, check_estimator, check_law, check_settings, sample_histories
from tests.extending.gamma_law import Gamma

CALLS = itertools.count()


class Rayleigh(Law):
    family: str = "rayleigh"
    scale: Positive

    def cumulative_hazard(self, t):
        return (np.maximum(t, 0) / self.scale) ** 2


def changed(base, **members):
    return type(base)(base.__name__, (base,), {"__module__": __name__, **members})


@pytest.mark.parametrize(
    "law", [Gamma, Rayleigh, Weibull, Lognormal, LogLogistic, WeibullMixture, Gamma(shape=3, scale=90)]
)
def test_a_sound_law_passes(law):
    check_law(law)


@pytest.mark.parametrize(
    ("members", "check"),
    [
        ({"cumulative_hazard": lambda self, t: 1 + t / self.scale}, "cumulative hazard"),
        ({"cumulative_hazard": lambda self, t: np.exp(-t / self.scale) - 1}, "cumulative hazard"),
        ({"hazard": lambda self, t: t / self.scale**2}, "formulas"),
        ({"restricted_mean": lambda self, t: t * self.sf(t)}, "formulas"),
        ({"scaled": lambda self, factor: self.model_copy(update={"scale": self.scale / factor})}, "time unit"),
        ({"hazard": lambda self, t: 2 * t / np.mean(self.scale) ** 2}, "arrays"),
        ({"restricted_means": lambda self, t: t}, "class"),
    ],
)
def test_a_faulty_law_fails_its_check(members, check):
    with pytest.raises(ConformanceError, match=f"^{check}:"):
        check_law(changed(Rayleigh, **members))


class ConstantRate(Estimator):
    name: ClassVar[str] = "constant-rate"

    def estimate(self, histories):
        paths = histories.paths()
        failures = sum(path.ended_by == "failure" for path in paths)
        if histories.grades > 1 or not failures:
            raise NotApplicable("it needs failures, and no grades")
        wear = Wear(stages=[Exponential(scale=sum(path.end - path.start for path in paths) / failures)])
        return WearEstimate(wear=wear.with_uncertainty(Covariance(("stage:1.scale",), np.array([[1 / failures]]))))


def distorted(change):
    def estimate(self, histories):
        sound = ConstantRate().estimate(histories)
        return replace(sound, **change(sound.wear))

    return changed(ConstantRate, estimate=estimate)


def test_a_sound_estimator_passes_and_gives_its_fleets():
    assert [(fleet.name, fleet.estimator) for fleet in check_estimator(ConstantRate)] == [("failures", "constant-rate")]


@pytest.mark.parametrize(
    ("estimator", "check"),
    [
        (distorted(lambda wear: {"wear": Wear(stages=wear.stages)}), "estimate: .* exactly"),
        (distorted(lambda wear: {"wear": Wear(stages=wear.stages * 2)}), "estimate: .* 2 stages"),
        (distorted(lambda wear: {"belief": Belief.of([wear] * 5)}), "belief"),
        (distorted(lambda wear: {"belief": Belief.around(wear.scaled(3))}), "belief"),
        (distorted(lambda wear: {"wear": wear.scaled(1 + 1e-6 * next(CALLS))}), "determinism"),
        (distorted(lambda wear: {"wear": wear.scaled(1500 / wear.lifetime.scale)}), "time unit"),
        (distorted(lambda wear: {"wear": wear.scaled(3)}), "log"),
        (changed(ConstantRate, estimate=lambda self, histories: 1 / 0), "estimate: ZeroDivisionError"),
        (changed(ConstantRate, estimate=lambda self, histories: None), "estimate"),
        (changed(ConstantRate, __init__=lambda self, shape: None), "class"),
    ],
)
def test_a_faulty_estimator_fails_its_check(estimator, check):
    with pytest.raises(ConformanceError, match=f"^{check}"):
        check_estimator(estimator)


def test_an_estimator_that_applies_nowhere_is_told_its_own_reasons():
    with pytest.raises(ConformanceError, match="'wall', 'crack': it needs failures, and no grades"):
        check_estimator(ConstantRate, sample_histories()[2:])


def test_some_sample_walls_were_measured_new_and_some_were_not():
    (wall,) = [each for each in sample_histories() if each.name == "wall"]
    new = [path.readings[0] for path in wall.paths() if 0 in path.ages]
    assert set(new) == {12} and len(new) < len(wall.assets)


class Lead(PluginSettings):
    lead: Positive = 10.0


class BadDefault(PluginSettings):
    lead: Positive = -1.0


@pytest.mark.parametrize(
    ("settings", "table", "problem"),
    [
        (Lead, {"led": 3}, 'settings: .* did you mean "lead"'),
        (BadDefault, {}, "settings: .* a default breaks its own rule"),
        (changed(Lead, model_config=ConfigDict(extra="ignore")), {}, "settings: a misspelt key"),
        (changed(Lead, scaled=lambda self, factor: Lead(lead=self.lead + factor)), {}, "settings: scaled"),
        (dict, {}, "class: .* PluginSettings"),
    ],
)
def test_faulty_settings_fail_their_check(settings, table, problem):
    assert check_settings(changed(ConstantRate, settings_class=Lead), {"lead": 3}).lead == 3
    with pytest.raises(ConformanceError, match=f"^{problem}"):
        check_settings(changed(ConstantRate, settings_class=settings), table)
