"""Listed inspections, replacement after a finding, and block replacement, worked through by hand."""

from dataclasses import replace

import numpy as np
import pytest

from maintopt_core import NEVER, AssetStates, Costs, Fixed, Goal, InputError, Policy, Practice, Wear, simulate
from maintopt_core.policy import Occasion

BY_AGE = Policy(
    inspect_every=[100, 50, 50],
    on_finding=["none", "none", "replacement"],
    inspect_at=[[600, 900], [150], []],
    replace_after=[NEVER, 280, NEVER],
)
BLOCK = Policy(inspect_every=[NEVER], on_finding=["none"], replace_every=400)


def states(age, grade=0, known_in_grade=None, **more):
    """Assets that have just been seen."""
    age = np.array(age, dtype=float)
    known = age if known_in_grade is None else np.array(known_in_grade, dtype=float)
    grades = np.full(len(age), grade)
    return AssetStates(age=age, grade=grades, since_known=0 * age, time_in_grade=age, known_in_grade=known, **more)


def test_listed_inspections_come_first_and_one_done_a_little_early_counts():
    record = states([0, 450, 595, 600, 700, 900, 1234]).record(3)
    assert BY_AGE.inspection_due(record).tolist() == [600, 600, 895, 900, 900, 1000, 1334]


def test_a_later_grade_counts_from_its_first_finding():
    record = states([1000, 1000], grade=1, known_in_grade=[0, 150]).record(3)
    assert BY_AGE.inspection_due(record).tolist() == [1150, 1050]
    assert BY_AGE.replacement_due(record).tolist() == [1280, 1130]


def test_an_asset_with_no_replacement_due_is_not_taken_for_part_of_a_block():
    assert BY_AGE.replacement_occasion(states([10]).record(3)).tolist() == [Occasion.AGE]


def test_an_asset_that_the_last_block_missed_is_still_owed_it():
    record = states([100, 450], since_block=np.full(2, 100)).record(1)
    assert (BLOCK.replacement_due(record) + record.renewed_at).tolist() == [300, -100]


def test_a_life_by_age_is_simulated_visit_by_visit():
    # Grade 2 begins at 950 and is found at 1000. Inspections follow at 1150, 1200 and 1250, and renewal at 1280.
    wear = Wear(stages=[Fixed(value=950), Fixed(value=320), Fixed(value=500)])
    simulation = simulate(wear, BY_AGE, [0, 1279, 1281], runs=4)
    assert simulation.tally.inspections[0].tolist() == [[2, 4, 0], [0, 0, 0]]
    assert simulation.cost(Costs(inspection=1, replacement=[10, 20, 30], failure=0)).tolist() == [[6, 30]]


def test_failures_do_not_restart_the_block_calendar():
    simulation = simulate(Wear(stages=[Fixed(value=300)]), BLOCK, [0, 350, 450, 750, 850], runs=4)
    assert simulation.cost(Costs(failure=100, replacement=10, block_replacement=1)).tolist() == [[100, 1, 100, 1]]


@pytest.mark.parametrize(("since_block", "ages", "date"), [(100, [100, 30], 300), (450, [450, 20], -50)])
def test_the_calendar_counts_from_the_last_block(since_block, ages, date):
    record = states(ages, since_block=np.full(2, since_block)).record(1)
    assert (BLOCK.replacement_due(record) + record.renewed_at).tolist() == [date, date]
    after = replace(record, renewed_at=np.full(2, max(date, 0.0)))
    assert BLOCK.replacement_due(after).tolist() == [400, 400]


@pytest.mark.parametrize(("ages", "date"), [([250, 30], 150), ([900, 30], 0)])
def test_the_first_block_comes_when_the_oldest_asset_reaches_the_period(ages, date):
    record = states(ages).record(1)
    assert (BLOCK.replacement_due(record) + record.renewed_at).tolist() == [date, date]


def test_limits_see_the_longest_wait_and_the_greatest_age():
    assert Goal(max_interval=600).breach(BY_AGE) == "" and Goal(max_interval=599).breach(BY_AGE) == "max_interval"
    assert Goal(max_age=400).breach(BLOCK) == "" and Goal(max_age=399).breach(BLOCK) == "max_age"
    unwatched = Policy(inspect_every=[100, NEVER], on_finding=["none", "none"], replace_after=[NEVER, 150])
    assert unwatched.longest_wait() == 150


@pytest.mark.parametrize("policy", [BY_AGE, BLOCK])
def test_it_never_passes_for_a_fixed_policy(policy):
    assert not policy.follows_fields and not policy.overridden_fields
    assert policy.scaled(2).outline() == policy.outline().scaled(2) and policy.scaled(2).scaled(0.5) == policy
    with pytest.raises(ValueError, match="can't express"):
        Practice.of(policy)


def test_unused_fields_change_nothing_and_faulty_ones_are_named():
    fields = {"inspect_every": [9, 9], "on_finding": ["none", "replacement"]}
    assert Policy(**fields, inspect_at=[[], []], replace_after=[NEVER, NEVER]) == Policy(**fields)
    with pytest.raises(InputError, match="replace_after has 1 entries"):
        Policy.parse(fields | {"replace_after": [5]})
    with pytest.raises(InputError, match="must rise"):
        Policy.parse(fields | {"inspect_at": [[5, 3], []]})
