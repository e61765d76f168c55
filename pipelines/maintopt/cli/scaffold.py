"""What `maintopt new-plugin` writes."""

import keyword
import re
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from string import Template

from maintopt_core import InputError, Registry
from maintopt_core.registry import BASELINES

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "case.toml": "case.toml",
    "model.py": "src/$package/__init__.py",
    "test_model.py": "tests/test_$package.py",
}


def write_plugin(name: str, parent: Path) -> Path:
    """Write the folder maintopt-NAME, and return it."""
    name = re.sub(r"[\s_]+", "-", name.strip().lower()).removeprefix("maintopt-")
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name) or len(name) > 60:
        raise InputError(f'"{name}" can\'t name a package; use letters, digits and hyphens, such as delay-time')
    package = f"maintopt_{name.replace('-', '_')}"
    installed = Registry.installed()
    if name in (*installed.models, *BASELINES, "core") or package in [
        getattr(p, "__name__", "") for p in installed.plugins
    ]:
        raise InputError(f'the name "{name}" is taken; choose another')
    model = "".join(word.capitalize() for word in name.split("-"))
    template = (files("maintopt.cli") / "scaffold_files" / "model.py.template").read_text(encoding="utf-8")
    if keyword.iskeyword(model) or re.search(rf"^ +{model},$", template, re.MULTILINE):  # a name that the file imports
        model = f"My{model}"
    values = {"name": name, "package": package, "model": model, "version": version("maintopt")}
    folder = parent / f"maintopt-{name}"
    try:
        folder.mkdir()
        for source, target in _FILES.items():
            text = (files("maintopt.cli") / "scaffold_files" / f"{source}.template").read_text(encoding="utf-8")
            path = folder / Template(target).substitute(values)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(text).substitute(values), encoding="utf-8")
    except OSError as error:
        raise InputError(f"can't create {folder} ({error.strerror}); choose another name or folder") from None
    return folder
