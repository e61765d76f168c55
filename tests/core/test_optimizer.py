import random
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pytest

from maintopt_core import NEVER, Choice, Goal, InputError, Integer, Model, Outcomes, Policy, Real, optimize
from maintopt_core.search import narrowed, read_decision


class Toy(Model):
    name: ClassVar[str] = "toy"
    space: Any
    cost: Callable
    up: Callable | None = None

    def search_space(self):
        return self.space

    def evaluate(self, decisions):
        return Outcomes(cost_rate=self.cost(decisions), availability=self.up and self.up(decisions))

    def policy(self, decision):
        return Policy.without_inspection()


def bowl(**space):
    return Toy(space=space, cost=lambda d: 1 + (d["x"] - 3) ** 2)


@pytest.mark.parametrize("seed", range(5))
def test_mixed_variables(seed):
    space = {
        "x": (Real(0.1, 50), Real(-5, 5)),
        "n": Integer(1, 30),
        "kind": Choice(("a", "b", "c")),
        "age": Real(1, 9, never=True),
    }
    model = Toy(
        space=space,
        cost=lambda d: (
            (d["x"][:, 0] - d["n"]) ** 2
            + (d["x"][:, 1] + 1) ** 2
            + abs(d["n"] - 7)
            + (d["kind"] != "b")
            + 1 / d["age"]
            + 1
        ),
    )
    best = optimize(model, seed=seed)
    assert best.decision == {"x": pytest.approx([7, -1], abs=1e-4), "n": 7, "kind": "b", "age": NEVER}
    assert best.at_bound == ()


def test_a_generation_is_one_array_call():
    sizes = []
    optimize(Toy(space={"x": Real(0, 9)}, cost=lambda d: sizes.append(len(d["x"])) or (d["x"] - 3) ** 2))
    assert sizes[0] == 96 and min(sizes[1:10]) > 10


def test_a_constraint_is_met_on_its_edge():
    model = Toy(space={"x": Real(0, 9)}, cost=lambda d: 10 - d["x"], up=lambda d: 1 - d["x"] / 100)
    best = optimize(model, Goal(min_availability=0.96))
    assert best.feasible and best.decision["x"] == pytest.approx(4, abs=1e-5)


def test_without_a_feasible_decision_the_closest_is_given():
    model = Toy(space={"x": Real(2, 9)}, cost=lambda d: 10 - d["x"], up=lambda d: 1 - d["x"] / 100)
    best = optimize(model, Goal(min_availability=0.999))
    assert (best.feasible, best.availability, best.at_bound) == (False, 0.98, ("x",))


def test_nan_ranks_worst_and_all_nan_is_said():
    partly = Toy(space={"x": Real(0, 9)}, cost=lambda d: np.where(d["x"] < 5, np.nan, d["x"]))
    assert optimize(partly).decision["x"] == pytest.approx(5, abs=1e-5)
    with pytest.raises(InputError, match="no cost rate for any decision"):
        optimize(Toy(space={"x": Real(0, 9)}, cost=lambda d: d["x"] * np.nan))


def test_a_bound_is_reported_and_a_limit_caps_its_variable():
    assert optimize(bowl(x=Real(4, 9))).at_bound == ("x",)
    assert optimize(bowl(x=Real(1, 9, never=True, limit="max_age")), Goal(max_age=2)).decision == {"x": 2}


def test_equal_bounds_fix_a_variable_and_a_start_outside_is_clipped():
    assert optimize(bowl(x=Real(5, 5))).decision == {"x": 5}
    assert optimize(bowl(x=Real(1, 9), y=Integer(2, 2)), starts=[{"x": 99, "y": 0}]).decision == {
        "x": pytest.approx(3),
        "y": 2,
    }


def test_it_is_seeded_and_leaves_the_callers_random_state_alone():
    random.seed(1)
    state = random.getstate()
    first = optimize(bowl(x=Real(0, 9)), seed=4)
    assert random.getstate() == state
    random.seed(2)
    assert optimize(bowl(x=Real(0, 9)), seed=4) == first


SPACE = {"x": (Real(1, 9),) * 2, "age": Real(1, 9, never=True, default=NEVER), "n": Integer(1, 5)}


def test_a_search_table_narrows_what_it_names_and_holds_the_rest():
    space = narrowed(SPACE, {"x": [2, 3]}, {"n": 4})
    assert [(v.low, v.high) for v in (*space["x"], space["age"], space["n"])] == [
        (2, 3),
        (2, 3),
        (NEVER, NEVER),
        (4, 4),
    ]
    assert narrowed(SPACE, {"age": [2, NEVER]}, {})["age"].never


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"n": 1}, "decision.x is missing"),
        ({"x": [1, 2, 3], "n": 1}, "has 3 entries"),
        ({"x": -1, "n": 1}, "above 0"),
        ({"x": 1, "n": 1.5}, "whole number"),
        ({"x": NEVER, "n": 1}, "can't be never"),
        ({"x": 1, "n": 1, "ages": 2}, 'did you mean "age"'),
    ],
)
def test_a_faulty_decision_is_named(values, message):
    with pytest.raises(InputError, match=message):
        read_decision(SPACE, values)
