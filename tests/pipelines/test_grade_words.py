"""Measured grades are worded as the readings that they stand for."""

import pandas as pd
import pytest

from benchmarks.simulate import simulate_log
from maintopt.choose.grade_words import GradeWords
from maintopt_core import Policy, ReadingBands, Wear, Weibull
from tests.pipelines.logs import COSTS, planned

WALL = ReadingBands(grade_limits=(11, 10.5, 9), failed_limit=6, rising=False)
CRACK = ReadingBands(grade_limits=(1, 2, 4), rising=True)


@pytest.mark.parametrize(
    ("bands", "grades", "words"),
    [
        (WALL, [0], "at a reading of 11 or more"),
        (WALL, [1], "at a reading from 10.5 to under 11"),
        (WALL, [1, 2], "at a reading from 9 to under 11"),
        (WALL, [2, 3], "at a reading under 10.5"),
        (WALL, [0, 3], "at a reading of 11 or more or under 9"),
        (CRACK, [0, 1], "at a reading of 2 or less"),
        (CRACK, [2], "at a reading over 2 and up to 4"),
        (CRACK, [3], "at a reading over 4"),
    ],
)
def test_bands(bands, grades, words):
    for labels in (bands.names(), ("1", "2", "3", "4")):
        assert GradeWords(labels, bands).within(*grades) == words


def test_grades_that_have_names_keep_them():
    assert GradeWords(("Good", "Fair", "Poor", "Bad"), WALL).named(1, 2, 3) == "grade Fair, Poor or Bad"
    assert GradeWords(("1", "2"), None).within(1) == "in grade 2"


def test_the_advice_and_the_tasks_speak_of_readings():
    wear = Wear(stages=[Weibull(shape=2, scale=700), Weibull(shape=1.5, scale=250)])
    log = pd.DataFrame(
        simulate_log(wear, Policy(inspect_every=[300] * 2, on_finding=["none", "replacement"]), 30, 3000, 3)
    )
    results = planned(
        log.assign(grade=log.grade.astype(float).map({1: 11.0, 2: 9.0})),
        log={"grade_limits": [10]},
        costs=COSTS | {"inspection": 60},
        policies={"watch": {"inspect_every": ["6 months", "1 month"], "on_finding": ["none", "none"]}},
    )
    assert "replace on finding a reading under 10" in results.policies.recommendation[0]
    watch = "Inspect every 6 months at a reading of 10 or more, every month at a reading under 10."
    assert results.candidates.query("what_if").recommendation.item() == watch
    assert results.schedule.reason.str.startswith("Last known to be at a reading of 10 or more, which").any()
