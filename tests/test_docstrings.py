"""Every public function and class, and each method that docs/python.md lists, has a full docstring that runs."""

import dataclasses
import doctest
import inspect
import re
from functools import reduce
from pathlib import Path

import pydantic
import pytest

import maintopt
import maintopt_core.testing

PAGE = Path(__file__).parent.parent / "docs" / "python.md"
PACKAGES = (maintopt, maintopt_core, maintopt_core.testing)
MADE_BY_MAINTOPT = (maintopt.LifeAnalysis, maintopt.Results, maintopt.StoredResults)
"""Users never call these classes, so their arguments are no part of the interface."""


def public_objects():
    """By name, without constants and type aliases, which can't carry a docstring."""
    found = {f"{p.__name__}.{name}": getattr(p, name) for p in PACKAGES for name in p.__all__}
    own = {
        name: each
        for name, each in found.items()
        if (inspect.isclass(each) or inspect.isfunction(each)) and each.__module__.startswith("maintopt")
    }
    classes = {each.__name__: each for each in own.values() if inspect.isclass(each)}
    listed = re.findall(r"`([A-Z]\w+)\.(\w+)`", PAGE.read_text(encoding="utf-8").partition("## Reference")[2])
    return own | {f"{owner}.{method}": getattr(classes[owner], method) for owner, method in listed}


PUBLIC = public_objects()


def sections(docstring):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", inspect.cleandoc(docstring or ""), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(section):
    """The names of a section's entries that have a type, and a description under it."""
    entries = re.findall(r"^\*?(\w[\w, ]*) : .+\n    \S", section, re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


def arguments(public):
    """Of a class, those that no public base class has already described."""
    if not inspect.isclass(public):
        return set(inspect.signature(public).parameters) - {"self"}
    if issubclass(public, pydantic.BaseModel):
        names = set(public.model_fields)
    elif dataclasses.is_dataclass(public):
        names = {field.name for field in dataclasses.fields(public) if not field.name.startswith("_")}
    elif inspect.isfunction(public.__init__) and public not in MADE_BY_MAINTOPT:
        names = arguments(public.__init__)
    else:
        names = set()
    return reduce(set.difference, [arguments(base) for base in public.__mro__[1:] if base in PUBLIC.values()], names)


def lacking(public):
    parts = sections(public.__doc__)
    taken = described(parts.get("Parameters", ""))
    missing = sorted(arguments(public) - taken - described(parts.get("Attributes", "")))
    missing += [f"{name} is no parameter" for name in sorted(taken - arguments(public))]
    if not inspect.isclass(public) and inspect.signature(public).return_annotation is not None:
        missing += ["Returns"] * ("Returns" not in parts)
    return missing + ["Examples"] * (">>>" not in parts.get("Examples", ""))


@pytest.mark.parametrize("name", PUBLIC)
def test_it_gives_its_parameters_its_result_and_an_example(name):
    assert lacking(PUBLIC[name]) == []


def test_a_bare_or_outdated_docstring_is_caught():
    def mtbf(hours, failures) -> float:
        """The mean time between failures.

        Parameters
        ----------
        hours, faults : float
            From the log.
        """

    assert lacking(mtbf) == ["failures", "faults is no parameter", "Returns", "Examples"]


@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs_as_pasted(name, samples, tmp_path, monkeypatch):
    """In a folder that has the samples, and with nothing imported beforehand."""
    (tmp_path / "data-samples").symlink_to(samples)
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {"__name__": "__main__"}, name, None, None)
    report = []
    failed, tried = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert tried and not failed, "".join(report)
