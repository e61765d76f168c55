"""What `maintopt fit` prints of one fleet."""

from collections.abc import Iterator, Sequence

from maintopt.config.units import figure
from maintopt.fit.life.analysis import FleetLife, Row
from maintopt.fit.life.figures import Bounded

_LIVES = {"b10_life": "B10 life", "median_life": "Median life", "mean_life": "Mean life"}
_QUANTITIES = {"lifetime": "", "failures": " (minimal repair)"} | {
    f"{work}_effect": f" (imperfect {work})" for work in ("repair", "overhaul", "replacement")
}
_METHODS = {"maximum-likelihood": "By maximum likelihood", "belief": "By the posterior"}
_SOONEST = 5


def describe_fleet(name: str, fleet: FleetLife | str) -> Iterator[str]:
    """The laws, the lives, and the assets that are nearest to failing."""
    if isinstance(fleet, str):
        yield f"{name}: not fitted: {fleet}"
        return
    yield f"{name}: {fleet.summary()}"
    if fleet.rests_on_the_prior:
        yield "  These figures rest mostly on the prior, and not on the log."
    for table in (_laws(fleet), _lives(fleet.lives()), _remaining(fleet.remaining())):
        if len(table) > 1:
            yield ""
            yield from _aligned(table)


def _laws(fleet: FleetLife) -> list[list[str]]:
    table = [["Law", "AICc", "Parameters"]]
    for row in fleet.laws():
        kind, _, grade = row["quantity"].partition(":")
        where = (
            f" in grade {fleet.fit.grades[int(grade) - 1]}" if kind == "stage" else _QUANTITIES.get(kind, f" ({kind})")
        )
        mark = ", chosen" * (row["chosen"] and kind != "stage")
        table.append([f"{row['family']}{where}{mark}", f"{row['aicc']:,.1f}", row["parameters"]])
    for row in fleet.parameters():
        if row["aicc"] is None and not row["quantity"].startswith("belief:"):
            value = figure(row["estimate"]) if None in (row["lower"], row["upper"]) else _bounded(row)
            table.append([f"{row['family']} ({row['quantity']})", "", f"{row['parameter']} {value}"])
    return table


def _lives(rows: list[Row]) -> list[list[str]]:
    methods = dict.fromkeys(row["method"] for row in rows)
    table = {"": ["If left alone", *(_METHODS[method] for method in methods)]}
    for row in rows:
        name = _LIVES.get(row["quantity"]) or row["quantity"].replace("mean_stay:", "Mean stay in grade ", 1)
        table.setdefault(name, [name]).append(_bounded(row))
    return list(table.values())


def _remaining(rows: list[Row]) -> list[list[str]]:
    """Of assets in the same state, the first stands for all."""
    states = {(row["age"], row["grade"]): row for row in reversed(rows)}
    table = [[f"Next to fail, of {len(rows):,}", "Age", "Remaining life: median, and the range of 19 in 20"]]
    for row in sorted(states.values(), key=lambda row: row["remaining_life"])[:_SOONEST]:
        life = Bounded(
            estimate=row["remaining_life"], lower=row["remaining_life_lower"], upper=row["remaining_life_upper"]
        )
        table.append(
            [row["asset"] + (f", grade {row['grade']}" if row["grade"] else ""), figure(row["age"]), str(life)]
        )
    return table


def _bounded(row: Row) -> str:
    return str(Bounded(estimate=row["estimate"], lower=row["lower"], upper=row["upper"]))


def _aligned(table: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        yield f"  {'   '.join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))}".rstrip()
