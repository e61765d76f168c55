"""Prints each dependency that has a lower bound, pinned to that bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for group in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in group:
        if bound := re.match(r"([^<>=]+)>=([\w.]+)", requirement):
            print(f"{bound[1]}=={bound[2]}")
