"""Each check of the kit can fail."""

import itertools
import os
from dataclasses import replace

import numpy as np
import pytest

from maintopt_core import Durations, Model, Outcomes, Policy, Real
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
