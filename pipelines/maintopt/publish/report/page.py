"""report.html: one file that needs no network. Plotly draws each chart when its section is opened."""

import datetime as dt
import importlib.util
import io
from collections.abc import Mapping
from functools import cache
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from maintopt.config.settings import Plan
from maintopt.config.units import counted, figure
from maintopt.planning.records import charts_json
from maintopt.publish.components import labelled
from maintopt.publish.digest import words
from maintopt.publish.digest.advice import against_the_advice, bounds, money_lines
from maintopt.publish.digest.assets import attribute_words, row_keys
from maintopt.publish.digest.budget_totals import budget_years, total_words
from maintopt.publish.digest.shared_warnings import warning_groups
from maintopt.publish.digest.week import schedule_counts
from maintopt.publish.digest.what_ifs import what_ifs_of
from maintopt.publish.report import listings
from maintopt.publish.report.fitted import quantity_words
from maintopt.publish.report.fleets import fleet_sections
from maintopt.publish.report.workload import workload_chart

if TYPE_CHECKING:
    from jinja2 import Environment

_PIECES_AT_ONCE = 10_000
"""Held all at once, the pieces of text take several times the memory of the page."""
_OPEN_UP_TO = 12
"""With more fleets, their sections start closed."""


def render_report(
    tables: Mapping[str, pa.Table], run: Mapping[str, Any], charts: Mapping[str, str], plan: Plan
) -> bytes:
    """`charts` has the JSON of each fleet's and system's charts, by `fleet:NAME` and `system:NAME`."""
    as_of, schedule = dt.date.fromisoformat(run["as_of"]), tables["schedule"]
    shared = [group for group in warning_groups(tables) if group.is_shared]
    fleets = fleet_sections(tables, shared)
    pieces = (
        _environment()
        .get_template("report.html")
        .generate(
            run=run,
            as_of=as_of,
            horizon_end=as_of + dt.timedelta(days=round(plan.horizon_days) - 1),
            currency=plan.currency,
            fleets=fleets,
            what_if_totals=what_ifs_of(tables["candidates"]),
            what_ifs=[(fleet, row) for fleet in fleets for row in fleet.what_ifs],
            systems=tables["systems"].to_pylist(),
            shared_warnings=shared,
            shared={(name, text) for group in shared for name, text in group.texts.items()},
            week=listings.week_listing(schedule, as_of),
            limits_crew=bool(plan.schedule.crew_hours_per_day),
            task_changes=listings.change_listing(tables["changes"]),
            risks=listings.risk_listing(tables),
            years=budget_years(tables["budget"], as_of),
            fleet_budgets=listings.fleet_budgets(labelled(tables["budget"])),
            budgeted=len(row_keys(tables["budget"]).unique()),
            counts=schedule_counts(schedule),
            charts=charts,
            workload=charts_json([workload_chart(schedule, plan, as_of)] if len(schedule) else []),
            start_open=len(fleets) <= _OPEN_UP_TO,
            plotly=_plotly(),
        )
    )
    page = io.BytesIO()
    while some := list(islice(pieces, _PIECES_AT_ONCE)):
        page.write("".join(some).encode("utf-8", "replace"))
    return page.getvalue()


def compile_templates() -> None:
    """Ahead of `render_report`, which would otherwise do it."""
    for name in _environment().list_templates(extensions=["html"]):
        _environment().get_template(name)


@cache
def _environment() -> "Environment":
    import jinja2
    from markupsafe import Markup

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("maintopt.publish.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.globals.update(bounds=bounds, money_lines=money_lines, against_the_advice=against_the_advice)
    environment.filters.update(
        advice=words.advice_word,
        money=words.money,
        percent=words.percent,
        chance=words.chance,
        mean=words.mean_count,
        spares=words.spares_words,
        time=words.time_words,
        date=words.date_words,
        day=words.day_words,
        figure=figure,
        counted=counted,
        whole="{:,}".format,
        total=total_words,
        quantity=quantity_words,
        attributes=attribute_words,
        sentence=lambda text: f"{text[:1].upper()}{text[1:].rstrip('.')}.",
        # Within a script element, only "<" can end the data or start markup.
        data=lambda text: Markup(text.replace("<", "\\u003c")),
    )
    return environment


def _plotly() -> str:
    """The library's own bundle, found without importing its slow Python side."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
