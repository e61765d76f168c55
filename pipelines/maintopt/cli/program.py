"""The `maintopt` command. Each command imports what it needs, so that `--help` is instant."""

import gc
import json
import os
import sys
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from maintopt.cli.terminal import fleet_progress, log, start_logging
from maintopt.config.limits import YOUNG_OBJECTS
from maintopt.config.printable import printable

_UNUSABLE_INPUT, _FLEET_FAILED = 2, 3
_MOST_WARNINGS = 30

app = typer.Typer(
    help="Turn maintenance records into the best inspection and replacement schedule for each fleet.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class _LogFormat(StrEnum):
    auto = "auto"
    plain = "plain"
    json = "json"


_Plan = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file.")]
_Case = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")]
_Log = Annotated[str | None, typer.Option("--log", metavar="PATH", help="Read this in place of log.path.")]
_AsOf = Annotated[str | None, typer.Option(metavar="DATE", help="Plan from this date, such as 2026-01-31.")]
_Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Save the model's plots as PNG, SVG or PDF.")]
_Plugins = Annotated[
    list[Path] | None, typer.Option("--plugin", metavar="FILE", help="A Python file of models; repeatable.")
]


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"maintopt {version('maintopt')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    start_logging()


@app.command()
def plan(
    plan_file: _Plan,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    log_path: _Log = None,
    as_of: _AsOf = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes to use; by default all cores.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    plugins: _Plugins = None,
    log_format: Annotated[_LogFormat, typer.Option(help="Of progress and warnings on stderr.")] = _LogFormat.auto,
) -> None:
    """Fit every fleet, choose its policy, and write the schedule and the report."""
    start_logging(as_json=log_format == "json")
    from maintopt import pipeline
    from maintopt.config.planfile import read_plan
    from maintopt.publish.folder import refuse_foreign_files
    from maintopt.publish.results import file_names

    settings = read_plan(plan_file, as_of=as_of)
    refuse_foreign_files(out, file_names(settings))
    with fleet_progress(bar=log_format == "auto" and sys.stderr.isatty()) as progress:
        results = pipeline.plan(
            settings,
            log_path,
            workers=workers,
            scheduler=scheduler,
            plugins=plugins or (),
            previous=out,
            progress=progress,
        )
        results.write(out)
    fields = {key: results.run[key] for key in ("as_of", "rows", "changes", "failed")}
    log.info("results written; unchanged fleets reused: %d", len(results.run["reused"]), extra={"fields": fields})
    _warn(results.warnings, everything=log_format == "json")
    print(f"{results}\nResults are in {out}{'; open report.html first' * settings.results.report}.")
    if failed := results.run["failed"]:
        log.error("no plan, through a fault, for: %s; policies.parquet has the reasons", ", ".join(failed))
        raise typer.Exit(_FLEET_FAILED)


@app.command()
def init(
    log_path: Annotated[str, typer.Argument(metavar="LOG", help="A file, folder, glob or URL.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save the draft; - prints it.")] = Path(
        "plan.toml"
    ),
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet to read.")] = None,
) -> None:
    """Draft a plan file from the columns and codes of a log."""
    from maintopt.cli.drafting import draft_plan
    from maintopt_core import InputError

    text = draft_plan(log_path, out.absolute().parent, sheet)
    if str(out) == "-":
        print(text, end="")
        return
    try:
        with out.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"can't create {out} ({error.strerror}); give another name with --out") from None
    print(f"Wrote {out}. Complete the lines marked EDIT, then run: maintopt check {out}")


@app.command()
def check(plan_file: _Plan, log_path: _Log = None, as_of: _AsOf = None, plugins: _Plugins = None) -> None:
    """Show how the plan file and the log were understood. Fits nothing."""
    from maintopt.cli.checking import check_prices, describe_log
    from maintopt.config.plugins import load_registry
    from maintopt.ingest.log import read_histories
    from maintopt.pipeline import check_models, plan_and_table, unmatched_fleets

    settings, _ = plan_and_table(plan_file, log_path, as_of)
    registry = load_registry(plugins or ())
    check_models(settings, registry)
    histories = read_histories(settings)
    _print_lines(describe_log(histories, settings))
    warnings = [*registry.problems, *histories.account.warnings(), *unmatched_fleets(settings, list(histories.fleets))]
    _warn([*warnings, *check_prices(histories, settings)])
    histories.account.refuse_if_unusable(settings.log.max_rejected)


@app.command()
def backtest(
    plan_file: _Plan,
    split: Annotated[str, typer.Option(metavar="DATE", help="Fit up to and including this date, such as 2023-12-31.")],
    log_path: _Log = None,
    as_json: _Json = False,
) -> None:
    """Fit up to a date, then set predicted against observed failures and grades after it."""
    from maintopt import backtesting

    table = backtesting.backtest(plan_file, split, log_path)
    _print_lines([table.to_json(orient="records")] if as_json else backtesting.describe_backtest(table))


@app.command()
def evaluate(case_file: _Case, as_json: _Json = False, plot: _Plot = None, plugins: _Plugins = None) -> None:
    """Price the decision of a case file, with one model and known parameters."""
    _run_case("evaluate", case_file, as_json, plot, plugins)


@app.command()
def optimize(case_file: _Case, as_json: _Json = False, plot: _Plot = None, plugins: _Plugins = None) -> None:
    """Find the best decision within the search ranges of a case file."""
    _run_case("optimize", case_file, as_json, plot, plugins)


@app.command()
def models(plugins: _Plugins = None) -> None:
    """List the installed models and their parameters."""
    from maintopt.cli.catalogue import describe_models
    from maintopt.config.plugins import load_registry

    registry = load_registry(plugins or ())
    _print_lines(describe_models(registry))
    _warn(list(registry.problems))


@app.command("new-plugin")
def new_plugin(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The model's name, such as delay-time.")],
) -> None:
    """Write the folder maintopt-NAME: an installable plugin with a working model and its tests."""
    from maintopt.cli.scaffold import write_plugin

    folder = write_plugin(name, Path())
    print(f"Wrote {folder}. Next:\n  pip install -e './{folder}[test]'\n  pytest {folder}\n  maintopt models")


def _run_case(command: str, case_file: Path, as_json: bool, plot: Path | None, plugins: list[Path] | None) -> None:
    from maintopt.cases import case as cases

    result = getattr(cases, command)(case_file, plugins=plugins or ())
    if plot:
        result.plot(plot)
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)


def _print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line))


def _warn(warnings: list[str], *, everything: bool = False) -> None:
    for warning in warnings if everything else warnings[:_MOST_WARNINGS]:
        log.warning("%s", warning)
    if not everything and len(warnings) > _MOST_WARNINGS:
        log.warning("and %d more; run.json has them all", len(warnings) - _MOST_WARNINGS)


def main() -> None:
    """Run the command in `sys.argv`. Unusable input ends in one sentence and exit code 2."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # fleets are the unit of parallel work
    for stream in (sys.stdout, sys.stderr):  # a name that the console's code page lacks must not end the run
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    try:
        app(prog_name="maintopt")
    except ValueError as error:
        from maintopt_core import InputError

        if not isinstance(error, InputError):
            raise
        log.error("%s", error)
        sys.exit(_UNUSABLE_INPUT)


def script() -> None:
    """The entry point of a process that ends with the command."""
    gc.set_threshold(YOUNG_OBJECTS)
    try:
        main()
    finally:
        gc.freeze()  # or Python would sweep every module and table once more on its way out
