"""Fits up to a date, then sets what the fit predicts against what the log shows after it."""

import datetime as dt
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from maintopt.config.planfile import PlanLike, read_plan
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.fleet import fit_histories
from maintopt.fit.grades.history import Walk
from maintopt.fit.grades.outlook import gap_chances
from maintopt.fit.lifetimes.intervals import Stretches
from maintopt.fit.visits import gather
from maintopt.ingest.histories import FleetLog
from maintopt.pipeline import plan_and_table
from maintopt.stages import read_log
from maintopt_core import Floats, InputError, Wear

if TYPE_CHECKING:
    from pandas import DataFrame

_DRAWS = 60
_COLUMNS = ["fleet", "quantity", "observed", "predicted", "lower", "upper", "within", "reason"]


def backtest(plan: PlanLike, split: dt.date | str, log: Any = None) -> "DataFrame":
    """Per fleet, the failures and the readings of each grade after `split`: observed, and predicted with 95 % bounds.

    Each gap between two looks at an asset is predicted from the state at its start, by the fit made at `split`. That
    tests the wear alone, whatever work the crews chose to do. The bounds allow for chance and for the fit's own error.
    """
    import pandas as pd

    settings, table = plan_and_table(plan, log)
    try:
        until_split = read_plan(settings, as_of=split)
    except InputError:
        raise InputError(f'the split "{split}" is not a date; write it as 2023-12-31') from None
    whole = read_log(settings, table)
    if not whole.dated:
        raise InputError("a backtest splits the log at a date, and this log has ages; give it dates")
    assert until_split.schedule.as_of is not None
    if until_split.schedule.as_of >= whole.as_of:
        raise InputError(
            f"the split {until_split.schedule.as_of} is not before the log's end, {whole.as_of}; give an earlier one"
        )
    before, rows = read_log(until_split, table).fleets, []
    for name in sorted(set(whole.fleets) - {system.history for system in settings.systems.values()}):
        try:
            if name not in before:
                raise InsufficientData("it has no rows before the split")
            fit = fit_histories(before[name], settings.fleet(name))
        except InsufficientData as reason:
            rows.append({"fleet": name, "quantity": "failures", "reason": str(reason)})
            continue
        known = dict(zip(before[name].assets, before[name].now.tolist(), strict=True))
        cut = np.array([known.get(asset, -math.inf) for asset in whole.fleets[name].assets])
        rows += [
            {"fleet": name, **row}
            for row in _compare(whole.fleets[name], cut, fit.fleet.wear, fit.grades, settings.seed)
        ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _compare(log: FleetLog, cut: Floats, wear: Wear, grades: tuple[str, ...], seed: int) -> Iterator[dict[str, Any]]:
    wears = [wear, *map(wear.shifted, wear.deviations(_DRAWS, seed))]
    observed, expected, variance = _grades(log, cut, wears) if grades else _failures(log, cut, wears)
    for i, quantity in enumerate([*(f"grade {name}" for name in grades), "failures"]):
        margin = 1.96 * math.sqrt(variance[i] + expected[1:, i].var())
        lower, upper = max(expected[0, i] - margin, 0), expected[0, i] + margin
        figures = {"observed": int(observed[i]), "predicted": expected[0, i], "lower": lower, "upper": upper}
        yield {"quantity": quantity, **figures, "within": bool(lower <= observed[i] <= upper)}


def _failures(log: FleetLog, cut: Floats, wears: list[Wear]) -> tuple[Floats, Floats, Floats]:
    """The expected count is the hazard summed over the time that the assets really ran."""
    stretches, after_failure = Stretches.of(log, gather(log)), wears[0].after_failure
    origin, logged = stretches.renewals(after_failure)
    later = (stretches.until > cut[stretches.asset]) & (
        log.age_known[stretches.asset] | logged | (after_failure == "minimal")
    )
    ages = np.stack([np.maximum(stretches.begin, cut[stretches.asset]), stretches.until]) - origin
    expected = np.array([[np.diff(wear.stages[0].cumulative_hazard(ages[:, later]), axis=0).sum()] for wear in wears])
    counts = stretches.failures[later]
    return (
        np.array([counts.sum() if after_failure == "minimal" else (counts > 0).sum()], dtype=float),
        expected,
        expected[0],
    )


def _grades(log: FleetLog, cut: Floats, wears: list[Wear]) -> tuple[Floats, Floats, Floats]:
    grades, hidden = wears[0].grades, wears[0].failure == "hidden"
    gaps = [
        gap
        for gap in Walk(log, gather(log), grades, hidden=hidden).gaps
        if gap.begin + gap.length > cut[gap.asset] + 1e-9
    ]
    outcome = np.array([-1 if gap.outcome is None else gap.outcome for gap in gaps], dtype=int)
    expected, variance = [], []
    for wear in wears:
        chances = gap_chances(wear, gaps)
        spread = chances * (1 - chances)
        if not hidden:  # a failure cuts its gap short, and only the assets that lasted were looked at
            lasted = np.maximum(1 - chances[:, -1:], 1e-12)
            read = chances[:, :-1] / lasted * ((outcome >= 0) & (outcome < grades))[:, None]
            chances, spread = np.hstack([read, -np.log(lasted)]), np.hstack([read * (1 - read), -np.log(lasted)])
        expected.append(chances.sum(axis=0))
        variance.append(spread.sum(axis=0))
    return np.bincount(outcome[outcome >= 0], minlength=grades + 1).astype(float), np.array(expected), variance[0]


def describe_backtest(table: "DataFrame") -> Iterator[str]:
    """The lines that `maintopt backtest` prints."""
    for fleet, rows in table.groupby("fleet"):
        yield str(fleet)
        for row in rows.itertuples():
            if isinstance(row.reason, str):
                yield f"  not tested: {row.reason}"
            else:
                predicted = f"predicted {row.predicted:,.1f} ({row.lower:,.0f} to {row.upper:,.0f})"
                verdict = "" if row.within else "   OUTSIDE"
                yield f"  {row.quantity:<16} observed {row.observed:>7,.0f}   {predicted}{verdict}"
    yield "Ranges are 95 % bounds, so about one count in twenty falls outside by chance."
