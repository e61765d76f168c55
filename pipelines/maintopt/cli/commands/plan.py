"""`maintopt plan`."""

import sys
from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from maintopt.cli.options import AsOf, Assignments, LogPath, PlanFile, PluginFiles
from maintopt.cli.terminal import FLEET_FAILED, fleet_progress, log, print_warnings, start_logging
from maintopt.run.memory import leave_to_the_collector, seldom_collecting

if TYPE_CHECKING:
    from maintopt.publish.results import Results


class LogFormat(StrEnum):
    """How progress and warnings are written."""

    auto = "auto"
    plain = "plain"
    json = "json"


def plan(
    plan_file: PlanFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    log_path: LogPath = None,
    as_of: AsOf = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes to use; by default all cores.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    plugins: PluginFiles = None,
    assignments: Assignments = None,
    log_format: Annotated[LogFormat, typer.Option(help="Of progress and warnings on stderr.")] = LogFormat.auto,
) -> None:
    """Choose each fleet's policy, and write the schedule."""
    start_logging(as_json=log_format == "json")
    has_local_workers = workers != 1 and not scheduler
    if has_local_workers:
        _load_ahead("maintopt.planning.preload")
    import maintopt
    from maintopt.config.overrides import read_assignments
    from maintopt.config.planfile import read_plan
    from maintopt.config.plugins import load_registry
    from maintopt.publish.ahead import loading_exporters_meanwhile
    from maintopt.publish.folder import refuse_foreign_files
    from maintopt.publish.results import file_names

    settings = read_plan(
        plan_file, as_of=as_of, laws=load_registry(plugins or ()).laws, overrides=read_assignments(assignments or ())
    )
    refuse_foreign_files(out, file_names(settings))
    if has_local_workers and settings.fit.engine == "lifelines" and not settings.log.grades:
        _load_ahead("lifelines")
    with (
        seldom_collecting() if workers != 1 else nullcontext(),
        fleet_progress(bar=log_format == "auto" and sys.stderr.isatty()) as progress,
    ):
        results = maintopt.plan(
            settings,
            log_path,
            workers=workers,
            scheduler=scheduler,
            plugins=plugins or (),
            previous=out,
            progress=loading_exporters_meanwhile(progress, settings),
        )
        results.write(out)
        leave_to_the_collector(results)
    _log_outcome(results, every_warning=log_format == "json")
    print(f"{results}\nResults are in {out}{'; open report.html first' * settings.results.report}.")
    if failed := results.run["failed"]:
        log.error("no plan, through a fault, for: %s; policies.parquet has the reasons", ", ".join(failed))
        raise typer.Exit(FLEET_FAILED)


def _load_ahead(module: str) -> None:
    """The workers import it on another core, while this process loads its own modules and reads the log."""
    from maintopt.run.pool import POOL

    POOL.start_ahead(module)


def _log_outcome(results: "Results", *, every_warning: bool) -> None:
    fields = {key: results.run[key] for key in ("as_of", "rows", "changes", "failed")}
    log.info("results written; unchanged fleets reused: %d", len(results.run["reused"]), extra={"fields": fields})
    print_warnings(results.warnings if every_warning else results._brief_warnings(), everything=every_warning)
