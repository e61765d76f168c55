"""The `maintopt` program: its list of commands, and how it starts and ends."""

import gc
import os
import sys
from typing import Annotated

import typer

from maintopt.cli.commands import backtest, check, compare, evaluate, fit, init, models, new_plugin, optimize, plan
from maintopt.cli.terminal import UNUSABLE_INPUT, log, start_logging
from maintopt.run.memory import tune_memory

app = typer.Typer(
    help="Turn maintenance records into the best inspection and replacement schedule for each fleet.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(plan.plan)
app.command()(init.init)
app.command()(check.check)
app.command()(fit.fit)
app.command()(compare.compare)
app.command()(backtest.backtest)
app.command()(evaluate.evaluate)
app.command()(optimize.optimize)
app.command()(models.models)
app.command("new-plugin")(new_plugin.new_plugin)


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
        sys.exit(UNUSABLE_INPUT)


def script() -> None:
    """The entry point of a process that ends with the command."""
    tune_memory()
    try:
        main()
    finally:
        gc.freeze()  # or Python would sweep every module and table once more on its way out
