"""`maintopt fit`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import maintopt
from maintopt.cli.options import AsJson, PluginFiles
from maintopt.cli.terminal import print_lines, print_warnings


def _column(meaning: str) -> object:
    return typer.Option(metavar="COLUMN", help=meaning)


def fit(
    source: Annotated[str, typer.Argument(metavar="LOG_OR_PLAN", help="A log, a life table, or a plan file (.toml).")],
    time: Annotated[str | None, _column("The ages or dates, if their header isn't recognized.")] = None,
    status: Annotated[str | None, _column("Whether each unit failed.")] = None,
    failed: Annotated[list[str] | None, typer.Option(metavar="VALUE", help="A status that means a failure.")] = None,
    count: Annotated[str | None, _column("How many units each row stands for.")] = None,
    entry: Annotated[str | None, _column("The age from which each unit was watched.")] = None,
    last_working: Annotated[str | None, _column("The age at which each was last seen working.")] = None,
    asset: Annotated[str | None, _column("The asset, where one has several rows.")] = None,
    by: Annotated[str | None, _column("Fit each of its values apart, as a fleet.")] = None,
    unit: Annotated[str | None, typer.Option(metavar="NAME", help="That of the ages, such as hours or cycles.")] = None,
    families: Annotated[
        list[str] | None, typer.Option("--family", metavar="NAME", help="A law to fit; repeatable.")
    ] = None,
    fleet: Annotated[str | None, typer.Option(metavar="NAME", help="Show only this fleet.")] = None,
    as_json: AsJson = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Save the plots as PNG, SVG or PDF.")] = None,
    plugins: PluginFiles = None,
) -> None:
    """Do a Weibull analysis, with B10, mean and remaining lives. It compares life distributions, and needs no costs."""
    analysis = maintopt.fit_lives(
        source,
        time,
        status,
        failed=failed or None,
        count=count,
        entry=entry,
        last_working=last_working,
        asset=asset,
        by=by,
        unit=unit,
        families=families,
        plugins=plugins or (),
    )
    analysis = analysis if fleet is None else analysis[fleet]
    print_lines([json.dumps(analysis.to_dict(), allow_nan=False)] if as_json else str(analysis).split("\n"))
    print_warnings(analysis.warnings, everything=True)
    if plot:
        analysis.plot(path=plot)
