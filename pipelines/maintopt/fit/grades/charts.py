"""A graded fit drawn against its log."""

import numpy as np

from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import thinned, turnbull
from maintopt_core import Chart, Law, Series, Wear

_TITLE = "The log against the fit"
_MAX_INTERVALS = 2000
_INTERVALS_PER_POINT, _MAX_POINTS = 60, 6


def hidden_lifetime_chart(lives: Lives, law: Law, unit: str) -> Chart:
    """The share still working by age."""
    assert lives.found is not None
    ages = np.linspace(0, lives.found.max(), 30)
    series = (
        Series.of("Log (Turnbull)", *thinned(*turnbull(lives), 1), "points"),
        Series.of(f"Fit ({law.family})", ages, law.sf(ages)),
    )
    return Chart(title=_TITLE, x_label=f"Age ({unit})", y_label="Share still working", series=series)


def next_inspection_chart(history: GradeHistory, wear: Wear, names: tuple[str, ...], unit: str) -> Chart:
    """By the time spent in each grade, how often the next inspection found it worse: logged, and as the fit expects."""
    intervals = [each for each in history.intervals if each.outcome is not None]
    intervals.sort(key=lambda each: (each.grade, each.time_in_grade, each.length, each.outcome))
    intervals = intervals[:: len(intervals) // _MAX_INTERVALS + 1]
    outcome = np.array([each.outcome for each in intervals])
    grade = np.array([each.grade for each in intervals])
    spent = np.array([each.time_in_grade for each in intervals])
    chances, inspected = outcome_chances(wear, intervals), np.ones(len(intervals), dtype=bool)
    if wear.failure == "evident":  # only the assets that lasted were inspected
        inspected = outcome < wear.grades
        chances = chances[:, :-1] / np.maximum(chances[:, :-1].sum(axis=1, keepdims=True), 1e-300)
    series = []
    for g in range(chances.shape[1] - 1):
        at = np.flatnonzero((grade == g) & inspected)
        if len(at):
            groups = np.array_split(at, min(max(len(at) // _INTERVALS_PER_POINT, 1), _MAX_POINTS))
            x = [spent[group].mean() for group in groups]
            series.append(Series.of(f"Grade {names[g]}: log", x, [(outcome[i] > g).mean() for i in groups], "points"))
            series.append(Series.of(f"Grade {names[g]}: fit", x, [1 - chances[i, g].mean() for i in groups]))
    return Chart(
        title=_TITLE,
        x_label=f"Time already in the grade ({unit})",
        y_label="Share worse at the next inspection",
        series=tuple(series),
    )
