"""`maintopt compare`."""

from pathlib import Path
from typing import Annotated

import typer

from maintopt.cli.options import AsJson
from maintopt.cli.terminal import print_lines


def compare(
    first: Annotated[Path, typer.Argument(metavar="DIR_A", help="A results folder.")],
    second: Annotated[Path, typer.Argument(metavar="DIR_B", help="Another, such as that of a what-if.")],
    as_json: AsJson = False,
) -> None:
    """Compare the advice, costs and work in two results folders."""
    from maintopt.api import compare as comparing

    table = comparing.compare(first, second)
    print_lines(
        [table.to_json(orient="records")] if as_json else comparing.describe_comparison(table, str(first), str(second))
    )
