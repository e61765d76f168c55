"""The manual's examples run, and it names every key, column, command and hook."""

import re
import sys
import tomllib
import typing
from importlib import import_module

import pydantic
import pytest
import typer

import maintopt
import maintopt_core
from maintopt.cli import app
from maintopt.config.settings import Plan
from maintopt.publish.tables import TABLES
from maintopt_core import Registry, hooks
from tests.manual import ROOT, blocks, text

PAGES = [ROOT / "README.md", ROOT / "data-samples" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TESTED_APART = ("nightly.md", "notebook.md")


def unnamed(names, page):
    quoted = " ".join(re.findall(r"`[^`\n]+`|^#+ .*", text(page), re.MULTILINE))
    return [name for name in names if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", quoted)]


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, pydantic.BaseModel):
        fields = {} if "family" in annotation.model_fields else annotation.model_fields
        return {key for name, field in fields.items() for key in {name} | keys_of(field.annotation)}
    return {key for argument in typing.get_args(annotation) for key in keys_of(argument)}


def test_every_plan_key_is_documented():
    assert len(keys_of(Plan)) > 80 and unnamed(keys_of(Plan), "docs/plan-file.md") == []


def test_every_column_and_option_is_documented(plant):
    columns = {column for name in TABLES for column in getattr(plant, name).columns} | set(plant.run)
    columns -= {"location", "make"}  # the log's own
    commands = typer.main.get_command(app).commands
    options = {option for command in commands.values() for p in command.params for option in p.opts if option[0] == "-"}
    assert unnamed({*columns, *commands, *options}, "docs/results.md") == []


def test_every_hook_model_and_public_name_is_documented():
    assert unnamed([name for name in vars(hooks) if name.startswith("maintopt_")], "docs/plugins.md") == []
    assert unnamed({*maintopt.__all__, *maintopt_core.__all__} - {"__version__"}, "docs/python.md") == []
    for name, model in Registry.installed().models.items():
        page = "docs/" + re.search(rf"\[{name}\]\(([^)#]*)", text("docs/choosing.md"))[1]
        assert unnamed(set(model.model_fields) - {"costs", "durations"}, page) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)(?:#([^)]+))?\)", text(page)):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(page.parent / target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "toml")], ids=lambda page: page.name)
def test_toml_examples_are_valid(page):
    for example in map(tomllib.loads, blocks(page, "toml")):
        assert maintopt.optimize(example).decision if "model" in example else Plan.parse(example)


def test_the_readme_shows_what_the_demo_prints(plant, samples):
    printed = f"{maintopt.plan(samples / 'turbine-cracks' / 'plan.toml')}\n{plant}"
    assert [part for part in blocks("README.md", "text")[0].split("\n\n") if part.strip() not in printed] == []


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") and p.name not in TESTED_APART], ids=lambda page: page.name
)
def test_python_examples_run(page, samples, tmp_path, monkeypatch):
    """The first example of a page is a module, and the rest continue from it. They hold their own assertions."""
    first, *rest = blocks(page, "python")
    (tmp_path / "data-samples").symlink_to(samples)
    (tmp_path / "example.py").write_text(first, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "example", raising=False)
    exec("\n".join(rest), dict(vars(import_module("example"))))


def test_the_dagster_example(samples, tmp_path, monkeypatch):
    dagster = pytest.importorskip("dagster", reason="Dagster is not a dependency; install it to run its example")
    monkeypatch.chdir(tmp_path)
    for name in ("plan.toml", "log.parquet"):
        (tmp_path / name).write_bytes((samples / "valve-seats" / name).read_bytes())
    exec(blocks("docs/nightly.md", "python")[0], example := {"__name__": "example"})
    assert (
        dagster.materialize([example["maintenance_plan"]]).success
        and len(maintopt.read_results("results").schedule) == 41
    )
