"""`maintopt new-plugin`."""

from pathlib import Path
from typing import Annotated

import typer


def new_plugin(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The model's name, such as delay-time.")],
) -> None:
    """Start a plugin in the folder maintopt-NAME. It can be installed, and has a working model and tests."""
    from maintopt.cli.scaffold import write_plugin

    folder = write_plugin(name, Path())
    print(f"Wrote {folder}. Next:\n  pip install -e './{folder}[test]'\n  pytest {folder}\n  maintopt models")
