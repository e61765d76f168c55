"""`maintopt backtest`."""

from typing import Annotated

import typer

from maintopt.cli.options import AsJson, LogPath, PlanFile, PluginFiles
from maintopt.cli.terminal import print_lines


def backtest(
    plan_file: PlanFile,
    split: Annotated[str, typer.Option(metavar="DATE", help="Fit up to and including this date, such as 2023-12-31.")],
    log_path: LogPath = None,
    as_json: AsJson = False,
    plugins: PluginFiles = None,
) -> None:
    """Test a fit against the failures and grades after a date."""
    from maintopt.api import backtest as backtesting

    table = backtesting.backtest(plan_file, split, log_path, plugins=plugins or ())
    print_lines([table.to_json(orient="records")] if as_json else backtesting.describe_backtest(table))
