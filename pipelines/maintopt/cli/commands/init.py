"""`maintopt init`."""

from pathlib import Path
from typing import Annotated

import typer

from maintopt.cli.options import PluginFiles


def init(
    log_path: Annotated[str, typer.Argument(metavar="LOG", help="A file, folder, glob, URL or database.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save the draft; - prints it.")] = Path(
        "plan.toml"
    ),
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet to read.")] = None,
    query: Annotated[str | None, typer.Option(metavar="SQL", help="What to select, if LOG is a database.")] = None,
    plugins: PluginFiles = None,
) -> None:
    """Draft a plan file from the columns and codes of a log."""
    from maintopt.cli.drafting.draft import draft_plan
    from maintopt.config.plugins import load_registry
    from maintopt_core import InputError

    text = draft_plan(log_path, out.absolute().parent, sheet, query, load_registry(plugins or ()))
    if str(out) == "-":
        print(text, end="")
        return
    try:
        with out.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"can't create {out} ({error.strerror}); give another name with --out") from None
    print(f"Wrote {out}. Complete the lines marked EDIT, then run: maintopt check {out}")
