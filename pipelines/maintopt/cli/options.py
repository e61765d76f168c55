"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file.")]
CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")]
LogPath = Annotated[str | None, typer.Option("--log", metavar="PATH", help="Read this in place of log.path.")]
AsOf = Annotated[str | None, typer.Option(metavar="DATE", help="Plan from this date, such as 2026-01-31.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set a key of the plan, as in costs.failure=60000; repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
PlotFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Save the model's plots as PNG, SVG or PDF.")]
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file of models, laws or estimators; repeatable."),
]
