"""Two sets of results side by side: the advice, its cost and the work."""

import os
from typing import TYPE_CHECKING, Any, TypeAlias

from maintopt.publish.digest.words import money
from maintopt.publish.results import StoredResults, read_results

if TYPE_CHECKING:
    from pandas import DataFrame

ResultsLike: TypeAlias = StoredResults | str | os.PathLike[str]
_FIGURES = {
    "yearly_cost": "Long-run cost a year",
    "first_year_cost": "First year's budget",
    "failures": "First year's failures",
    "replacements": "First year's spares",
    "crew_hours": "First year's crew hours",
    "tasks": "Tasks in the schedule",
}
_KEYS = ["fleet", "component"]


def compare(first: ResultsLike, second: ResultsLike) -> "DataFrame":
    """Set two plans side by side: the advice, its cost and the work.

    Parameters
    ----------
    first, second : Results, StoredResults or path
        What `plan` or `read_results` returned, or a results folder.

    Returns
    -------
    DataFrame
        One row per fleet or system of either. After `fleet` and `component`, each column comes twice, ending in `_a`
        for the first and `_b` for the second: `recommendation`, `yearly_cost`, the budget's `first_year_cost`,
        `failures`, `replacements` and `crew_hours`, and `tasks`.

    Examples
    --------
    >>> import maintopt
    >>> plan = "data-samples/valve-seats/plan.toml"
    >>> dearer = {"costs.failure": 6000, "costs.replacement": 3000}
    >>> table = maintopt.compare(maintopt.plan(plan), maintopt.plan(plan, overrides=dearer))
    >>> (table.yearly_cost_b / table.yearly_cost_a).round(2).tolist()  # every cost was doubled
    [2.0]
    """
    a, b = (_figures(each if isinstance(each, StoredResults) else read_results(each)) for each in (first, second))
    both = a.merge(b, how="outer", on=_KEYS, suffixes=("_a", "_b"))
    both["component"] = both.component.where(both.component != "", None)
    return both[[*_KEYS, *(f"{name}_{side}" for name in ("recommendation", *_FIGURES) for side in "ab")]]


def _figures(results: StoredResults) -> "DataFrame":
    import pandas as pd

    def keyed(table: "DataFrame") -> "DataFrame":
        return table.assign(component=table.component.fillna("") if "component" in table else "").set_index(_KEYS)

    columns = ["recommendation", "status", "yearly_cost", "first_year_cost"]
    plans = [keyed(results.policies), keyed(results.systems.rename(columns={"system": "fleet"}))]
    table = pd.concat([each for each in plans if len(each)] or plans[:1]).reindex(columns=columns)
    table["recommendation"] = table.recommendation.fillna("No plan (" + table.status + ").")
    budget = keyed(results.budget.query("scenario == 'policy' and year == 1"))
    table = table.join(budget[["cost", "failures", "replacements", "crew_hours"]])
    tasks = keyed(results.schedule).groupby(_KEYS).size().reindex(table.index, fill_value=0)
    return table.assign(first_year_cost=table.cost.fillna(table.first_year_cost), tasks=tasks).reset_index()


def describe_comparison(table: "DataFrame", first: str, second: str) -> list[str]:
    """A block for each fleet that differs, and the totals of the fleets that have a figure on both sides."""
    lines, same = [f"A is {first}, and B is {second}."], 0
    for row in table.astype(object).where(table.notna(), None).to_dict("records"):
        if all(row[f"{name}_a"] == row[f"{name}_b"] for name in ("recommendation", *_FIGURES)):
            same += 1
            continue
        a, b = (row[f"recommendation_{side}"] or "Not in these results." for side in "ab")
        lines += ["", "/".join(filter(None, [row["fleet"], row["component"]]))]
        lines += [f"  A and B: {a}"] if a == b else [f"  A: {a}", f"  B: {b}"]
        lines += _figure_lines({name: (row[f"{name}_a"], row[f"{name}_b"]) for name in _FIGURES})
    pairs = {name: table[[f"{name}_a", f"{name}_b"]].dropna() for name in _FIGURES}
    totals = {name: tuple(both.sum()) for name, both in pairs.items() if len(both)}
    return [*lines, "", f"All together ({same:,} of {len(table):,} are the same in both)", *_figure_lines(totals)]


def _figure_lines(figures: dict[str, tuple[Any, ...]]) -> list[str]:
    lines = [f"  {'':24}{'A':>13}{'B':>13}{'B - A':>13}"]
    for name, (a, b) in figures.items():
        if a is not None or b is not None:
            words = (lambda count: "–" if count is None else f"{count:,.0f}") if name == "tasks" else money
            change = "" if a is None or b is None else "+" * int(b > a) + words(b - a)
            lines.append(f"  {_FIGURES[name]:24}{words(a):>13}{words(b):>13}{change:>13}")
    return lines
