"""The generating functions against enumeration of every combination of states, and their limits."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from maintopt_core import InputError
from maintopt_mss_ugf import MultiStateSystem


def build(elements, structure, **more):
    values = {"elements": elements, "structure": structure, "restoration": 0.9, **more}
    return MultiStateSystem.parse(values, key="parameters")


def solved(model, share=0.9):
    threshold = share * model.search_space()["threshold"].high
    return threshold, model.details({"threshold": threshold, "maintenances": 0})


def wearing(performance, *rates):
    moves = [{"from": i, "to": i + 1, "rate": rate} for i, rate in enumerate(rates, start=1)]
    return {"performance": performance, "transitions": moves}


def random_diagram(rng):
    moves = [{"from": a, "to": b, "rate": rng.uniform(0.1, 1)} for a, b in ((1, 2), (2, 3), (2, 1))]
    return {"transitions": moves, "start": [0.8, 0.2, 0] if rng.random() < 0.3 else 1}


def random_structure(rng, names):
    if len(names) == 1:
        return names[0]
    parts = np.array_split(names, rng.integers(2, len(names) + 1))
    members = [random_structure(rng, part.tolist()) for part in parts]
    return [
        {"series": members},
        {"parallel": members},
        {"parallel": members, "sharing": False},
        {"k": int(rng.integers(1, len(members) + 1)), "of": members},
    ][rng.integers(4)]


def delivered(structure, levels, kind):
    if isinstance(structure, str):
        return levels[structure]
    members = structure.get("series") or structure.get("parallel") or structure["of"]
    each = [delivered(member, levels, kind) for member in members]
    if "series" in structure:
        return min(each) if kind == "flow" or not min(each) else 1 / sum(1 / g for g in each)
    if np.count_nonzero(each) < structure.get("k", 0):
        return 0
    return sum(each) if structure.get("sharing", True) else max(each)


def chances(diagram, t):
    rates = np.zeros((3, 3))
    for move in diagram["transitions"]:
        rates[move["from"] - 1, move["to"] - 1] = move["rate"]
    start = [1, 0, 0] if diagram.get("start", 1) == 1 else diagram["start"]
    return start @ linalg.expm((rates - np.diag(rates.sum(axis=1))) * t)


@pytest.mark.parametrize("kind", ["flow", "task"])
@pytest.mark.parametrize("seed", range(15))
def test_random_systems_against_enumeration(seed, kind):
    rng, elements, tables = np.random.default_rng(seed), {}, {}
    for name in "abcdef":
        elements[name] = {"performance": [int(rng.integers(4, 8)), int(rng.integers(1, 4)), 0]}
        if name == "b" or (name != "a" and rng.random() < 0.5):
            given = [{"states": [1, 3], **random_diagram(rng)}, {"states": [2], **random_diagram(rng)}]
            elements[name] |= {"depends_on": str(rng.choice(list(elements)[:-1])), "given": given}
            tables[name] = [chances(given[i], 0.8) for i in (0, 1, 0)]
        else:
            elements[name] |= random_diagram(rng)
            tables[name] = [chances(elements[name], 0.8)] * 3
    structure = random_structure(rng, rng.permutation(list("abcdef"[seed % 2 :])).tolist())  # "a" may stand outside

    expected = Counter()
    for combination in itertools.product(range(3), repeat=6):
        state = dict(zip(elements, combination, strict=True))
        level = delivered(structure, {name: e["performance"][state[name]] for name, e in elements.items()}, kind)
        expected[round(level, 9)] += math.prod(
            tables[name][state[e.get("depends_on", name)]][state[name]] for name, e in elements.items()
        )
    found = solved(build(elements, structure, kind=kind, times=[0.8]))[1]["performance_distribution"]
    assert found["levels"] == pytest.approx(sorted(expected))
    assert found["probabilities"][0] == pytest.approx([expected[level] for level in sorted(expected)], abs=1e-12)


def test_forty_elements_merge_into_a_binomial():
    # Equal rates out of two states of 0.1 each: an element works with chance (1 + t) exp(-t).
    elements = {f"e{i}": wearing([0.1, 0.1, 0], 1, 1) for i in range(40)}
    threshold, found = solved(build(elements, {"k": 30, "of": list(elements)}, times=[1]), 0.5)
    counts = np.arange(30, 41)
    assert found["performance_distribution"]["levels"] == pytest.approx([0, *(counts / 10)])
    assert found["performance_distribution"]["probabilities"][0][1:] == pytest.approx(
        stats.binom.pmf(counts, 40, 2 / np.e)
    )
    end = optimize.brentq(lambda t: counts @ stats.binom.pmf(counts, 40, (1 + t) * np.exp(-t)) / 10 - threshold, 0.1, 5)
    assert found["cycle_lengths"] == pytest.approx([end], rel=1e-6)


@pytest.mark.parametrize(("a", "b"), [(1e3, 1e-3), (1e-3, 1e3), (1e-9, 1e6)])
@pytest.mark.parametrize("share", [0.99, 0.7, 0.05])
def test_rates_far_apart(a, b, share):
    threshold, found = solved(build({"e": wearing([2, 1, 0], a, b)}, "e"), share)

    def above(log_t):
        t = np.exp(log_t)
        return 2 * np.exp(-a * t) + a / (b - a) * (np.exp(-a * t) - np.exp(-b * t)) - threshold

    assert found["cycle_lengths"] == pytest.approx([np.exp(optimize.brentq(above, -30, 30))], rel=1e-6)


def test_a_cycle_ends_at_the_first_fall_even_if_performance_recovers():
    threshold, found = solved(build({"e": wearing([1, 0, 1], 1, 1)}, "e"), 0.7)
    assert found["cycle_lengths"] == pytest.approx([optimize.brentq(lambda t: 1 - t * np.exp(-t) - threshold, 0, 1)])


def nested(depth):
    structure = "e"
    for _ in range(depth):
        structure = {"series": [structure]}
    return structure


def test_limit_on_depth():
    element = {"e": wearing([1, 0], 1)}
    assert solved(build(element, nested(20)))[1]["performance_distribution"]["levels"] == [0, 1]
    for depth in (21, 5000):
        with pytest.raises(InputError, match=r"parameters\.structure: it is nested more than 20 deep"):
            build(element, nested(depth))


def test_limits_on_levels_and_products():
    elements = {f"e{i}": wearing([2 * 3**i, 3**i, 0], 1, 1) for i in range(16)}
    with pytest.raises(InputError, match=r"parameters\.structure: .*more than 10,000 distinct .* round"):
        build(elements, {"parallel": list(elements)})
    with pytest.raises(InputError, match=r"parameters\.structure: .*more than 1,000,000 products"):
        build(elements, {"parallel": [{"parallel": list(elements)[:8]}, {"parallel": list(elements)[8:]}]})


def test_limit_on_the_spread_of_rates():
    with pytest.raises(InputError, match=r"parameters\.elements: their rates are too far apart"):
        build({"e": wearing([2, 1, 0], 1e-25, 1e25)}, "e")
