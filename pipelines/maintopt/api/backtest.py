"""Fits up to a date, then sets what the fit predicts against what the log shows after it."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from maintopt.config.planfile import PlanLike, plan_and_table, read_plan
from maintopt.config.plugins import Plugins, as_registry
from maintopt.config.settings import Plan
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.estimators.readings import rebanded
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import Log
from maintopt.planning.backtest import backtest_fleet
from maintopt.planning.readiness import check_models
from maintopt.planning.stages import fit_fleet, read_log
from maintopt_core import InputError, Registry

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = [
    *("fleet", "quantity", "observed", "predicted", "lower", "upper", "within", "reason", "component"),
    *("top_fifth_share", "rank_correlation", "past_top_fifth_share", "past_rank_correlation"),
]


def backtest(plan: PlanLike, split: dt.date | str, log: Any = None, *, plugins: Plugins = ()) -> "DataFrame":
    """Fit a log up to a date, and set what the fit predicts against what the log shows after it.

    Each gap between two records of an asset is predicted from the state at its start. That tests the wear alone,
    whatever work the crews chose to do.

    Parameters
    ----------
    plan : path or dict
        A plan file, or a dict of its keys.
    split : date or str
        The last day that the fit sees.
    log : DataFrame, Arrow table or path, optional
        Takes the place of `log.path`. It must have dates.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    DataFrame
        For each fleet, a row for the failures and one for the findings of each grade: `observed`, and `predicted`
        with 95 % bounds that allow for chance and for the fit's own error.

    Examples
    --------
    >>> import maintopt
    >>> table = maintopt.backtest("data-samples/sap-export/plan.toml", "2023-12-31")
    >>> table[["fleet", "quantity", "within"]].values.tolist()[0]
    ['feed-pumps', 'failures', True]
    """
    import pandas as pd

    registry = as_registry(plugins)
    settings, table = plan_and_table(plan, log, laws=registry.laws)
    check_models(settings, registry)
    until_split = _ending_at(settings, split)
    whole = read_log(settings, table, plugins=registry)
    _check_split(until_split, whole)
    before = read_log(until_split, table, plugins=registry).fleets
    rows = [
        {"fleet": fleet.fleet, "component": fleet.component, **row}
        for name, fleet in sorted(whole.fleets.items())
        if not settings.is_system_history(name)
        for row in _fleet_rows(before.get(name), fleet, settings, registry)
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _ending_at(plan: Plan, split: dt.date | str) -> Plan:
    try:
        return read_plan(plan, as_of=split)
    except InputError:
        raise InputError(f'the split "{split}" is not a date; write it as 2023-12-31') from None


def _check_split(until_split: Plan, whole: Log) -> None:
    if not whole.dated:
        raise InputError("a backtest splits the log at a date, and this log has ages; give it dates")
    if (split := until_split.schedule.as_of) and split >= whole.as_of:
        raise InputError(f"the split {split} is not before the log's end, {whole.as_of}; give an earlier one")


def _fleet_rows(
    before: FleetLog | None, whole: FleetLog, plan: Plan, registry: Registry
) -> Iterable[Mapping[str, object]]:
    """A fleet that can't be fitted at the split gets one row, with the reason."""
    if before is None:
        return [{"quantity": "failures", "reason": "it has no rows before the split"}]
    try:
        fit = fit_fleet(plan, before, plugins=registry)
    except InsufficientData as reason:
        return [{"quantity": "failures", "reason": str(reason)}]
    in_fitted_bands, _ = rebanded(whole, plan.fleet(whole.name), fit.fleet.bands)
    return backtest_fleet(fit, before, in_fitted_bands, plan)


def describe_backtest(table: "DataFrame") -> Iterator[str]:
    """The lines that `maintopt backtest` prints."""
    names = table.fleet + ("/" + table.component.astype("string")).fillna("")
    for name, rows in table.groupby(names):
        yield str(name)
        for row in rows.itertuples():
            if isinstance(row.reason, str):
                yield f"  not tested: {row.reason}"
            else:
                predicted = f"predicted {row.predicted:,.1f} ({row.lower:,.0f} to {row.upper:,.0f})"
                verdict = "" if row.within else "   OUTSIDE"
                yield f"  {row.quantity:<16} observed {row.observed:>7,.0f}   {predicted}{verdict}"
        for row in rows.dropna(subset="top_fifth_share").itertuples():
            yield (
                f"  The fifth of the assets ranked worst had {row.top_fifth_share:.0%} of the failures; "
                f"ranked by past failures, {row.past_top_fifth_share:.0%}."
            )
    yield "Ranges are 95 % bounds, so about one count in twenty falls outside by chance."
