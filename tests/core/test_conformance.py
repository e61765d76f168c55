"""Each check of the kit can fail."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest

from maintopt_core import Durations, Exponential, Model, NotApplicable, Outcomes, Policy, Real, Tally, Wear, Weibull
from maintopt_core.testing import ConformanceError, check_model
from maintopt_replacement import AgeReplacement

CALLS = itertools.count()


def distorted(change):
    class Distorted(AgeReplacement):
        def evaluate(self, decisions):
            outcomes = super().evaluate(decisions)
            return replace(outcomes, cost_rate=change(outcomes.cost_rate))

    return Distorted


class FixedRange(AgeReplacement):
    def search_space(self):
        return {"replace_at_age": Real(10, 2000)}


class InvalidPolicy(AgeReplacement):
    def policy(self, decision):
        return Policy.model_construct(inspect_every=(-1.0,), on_finding=("none",))


class Silent(AgeReplacement):
    def evaluate(self, decisions):
        return Outcomes()


class Misspelt(AgeReplacement):
    def refree_wear(self):
        return None


class Forgetful(AgeReplacement):
    @classmethod
    def for_fleet(cls, fleet):
        return super().for_fleet(replace(fleet, durations=Durations()))


class CaseOnly(AgeReplacement):
    for_fleet = Model.__dict__["for_fleet"]


class BlockInDisguise(AgeReplacement):
    """It prices block replacement by the renewal equation, and returns an age limit."""

    def evaluate(self, decisions):
        period = decisions["replace_at_age"]
        steps = np.diff(failed := self.lifetime.cdf(np.linspace(0, period, 201)), axis=0)
        renewals = np.zeros_like(failed)
        for i in range(1, len(failed)):
            renewals[i] = failed[i] + (renewals[i - 1 :: -1][:i] * steps[:i]).sum(axis=0)
        cycle = Tally(uptime=period, failures=renewals[-1], age_replacements=np.ones_like(period))
        return cycle.outcomes(self.costs, self.durations)

    def search_space(self):
        return {"replace_at_age": Real(self.lifetime.mean() / 20, self.lifetime.mean())}

    def referee_wear(self):
        return None


class Unclaimed(AgeReplacement):
    def referee_wear(self):
        return None


class Merging(AgeReplacement):
    """For graded fleets alone, whose stages it takes as one Weibull."""

    grades: int

    @classmethod
    def for_fleet(cls, fleet):
        if fleet.wear.grades == 1 or fleet.wear.failure == "hidden":
            raise NotApplicable("it needs grades, and evident failures")
        lifetime = Weibull(shape=3, scale=fleet.wear.typical_life())
        return cls(lifetime=lifetime, grades=fleet.wear.grades, costs=fleet.costs, durations=fleet.durations)

    def policy(self, decision):
        return Policy.without_inspection(self.grades, decision["replace_at_age"])

    def referee_wear(self):
        return Wear(stages=(self.lifetime,))


class Memoryless(Unclaimed):
    @classmethod
    def for_fleet(cls, fleet):
        model = super().for_fleet(fleet)
        return model.model_copy(update={"lifetime": Exponential(scale=model.lifetime.mean())})


@pytest.mark.parametrize("model", [Unclaimed, Merging, Memoryless])
def test_a_model_that_simplifies_the_wear_passes(model, monkeypatch):
    monkeypatch.setattr("maintopt_core.testing.models._check_travel", lambda _: None)
    check_model(model)


@pytest.mark.parametrize(
    ("model", "check"),
    [
        (distorted(lambda cost: np.where(cost > 100, np.nan, cost)), "finite"),
        (Silent, "finite"),
        (distorted(lambda cost: cost * (1 + 1e-12 * next(CALLS))), "determinism"),
        (distorted(lambda cost: cost * (1 + 1e-6 * len(cost))), "batch"),
        (distorted(lambda cost: cost[:1]), "batch"),
        (FixedRange, "time unit"),
        (InvalidPolicy, "policy"),
        (distorted(lambda cost: cost * 1.02), "referee"),
        (distorted(lambda cost: cost), "process"),  # a class inside a function can't travel
        (CaseOnly, "applicability"),
        (Forgetful, "applicability"),
        (BlockInDisguise, "referee"),
        (Misspelt, "class"),
    ],
)
def test_a_faulty_model_fails_its_check(model, check):
    with pytest.raises(ConformanceError, match=f"^{check}:"):
        check_model(model)


def test_state_outside_the_fields_fails_the_trip(tmp_path, monkeypatch):
    (tmp_path / "homesick.py").write_text(
        "import os\nfrom dataclasses import replace\nfrom maintopt_replacement import AgeReplacement\n"
        "class Homesick(AgeReplacement):\n"
        "    def evaluate(self, decisions):\n"
        "        outcomes = super().evaluate(decisions)\n"
        f"        return replace(outcomes, cost_rate=outcomes.cost_rate * (1 + (os.getpid() != {os.getpid()})))\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ConformanceError, match=r"^process: a worker gets other figures"):
        check_model(__import__("homesick").Homesick)
