"""A program written against a release keeps working: everything may be added to, and nothing taken away."""

import json
from pathlib import Path

import pytest

from tests.compatibility import interface
from tests.compatibility.interface import OPTIONAL, REQUIRED

RELEASES = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("release*/interface.json"))
}


def released(part):
    """Each release with each of its entries."""
    return [(release, entry) for release, parts in RELEASES.items() for entry in parts[part]]


def default_holds(old, new):
    """What was required may become optional. What was optional stays so, and a plain default keeps its value."""
    return old in (REQUIRED, new) or (old == OPTIONAL and new != REQUIRED)


def broken_calls(old, new):
    """The ways in which a call that suited the `old` arguments could fail, or mean something else."""
    by_position = [[name for name, form in each.items() if form.startswith("positional")] for each in (old, new)]
    if by_position[1][: len(by_position[0])] != by_position[0]:
        yield f"the order {by_position[0]} is now {by_position[1]}"
    for name, form in old.items():
        if name not in new:
            yield f"{name} has gone"
        elif not default_holds(form.partition(", ")[2], new[name].partition(", ")[2]):
            yield f"{name} was ({form}) and is ({new[name]})"
    yield from (f"{name} is new and required" for name in new if name not in old and new[name].endswith(REQUIRED))


def breaks(old, new):
    yield from broken_calls(old.get("arguments", {}), new.get("arguments", {}))
    for name, arguments in old.get("members", {}).items():
        if name not in new["members"]:
            yield f"{name} has gone"
        elif (arguments is None) != (new["members"][name] is None):
            yield f"{name} has changed between a method and a value"
        elif arguments is not None:
            yield from (f"{name}: {problem}" for problem in broken_calls(arguments, new["members"][name]))
    for part in ("bases", "choices"):
        yield from (f"its {part} lack {name}" for name in old.get(part, ()) if name not in new.get(part, ()))
    if "abstract" in old:
        yield from (f"a subclass must now write {name}" for name in new["abstract"] if name not in old["abstract"])


@pytest.fixture(scope="module")
def names():
    return interface.public_names()


@pytest.mark.parametrize(("release", "name"), released("names"))
def test_a_public_name_keeps_its_members_and_arguments(names, release, name):
    assert list(breaks(RELEASES[release]["names"][name], names[name])) == []


@pytest.mark.parametrize(
    ("changed", "works"),
    [
        (lambda a, b=1, c=None, *, d=2, e=3: None, True),
        (lambda a=0, b=1, d=2: None, True),
        (lambda x, b=1, *, d=2: None, False),
        (lambda a, c=None, b=1, *, d=2: None, False),
        (lambda a, *, b=1, d=2: None, False),
        (lambda a, b, *, d=2: None, False),
        (lambda a, b=5, *, d=2: None, False),
        (lambda a, b=1, *, d=2, e: None, False),
        (lambda a, b=1: None, False),
    ],
)
def test_the_comparison_tells_an_addition_from_a_break(changed, works):
    old = interface.arguments(lambda a, b=1, *, d=2: None)
    assert (list(broken_calls(old, interface.arguments(changed))) == []) == works


@pytest.mark.parametrize(("release", "hook"), released("hooks"))
def test_a_hook_keeps_its_arguments(release, hook):
    old = RELEASES[release]["hooks"][hook]
    assert interface.hooks()[hook][: len(old)] == old


@pytest.mark.parametrize(("release", "command"), released("commands"))
def test_a_command_keeps_its_arguments_and_flags(release, command):
    old, new = RELEASES[release]["commands"][command], interface.commands()[command]
    assert {key: new.get(key) for key in old} == old
    assert [key for key in new if key not in old and new[key]["required"]] == []


@pytest.mark.parametrize("release", RELEASES)
def test_plan_keys_keep_their_defaults_and_words(release):
    old, new = RELEASES[release]["plan_keys"], interface.plan_keys()
    assert [key for key in old if key not in new] == []
    assert [key for key in old if not default_holds(old[key]["default"], new[key]["default"])] == []
    # A key that lists no words takes any text, such as the name of a plugin's law.
    assert [key for key in old if new[key]["choices"] and set(old[key]["choices"]) - set(new[key]["choices"])] == []
    added_to_old_tables = [key for key in new if key not in old and key.rpartition(".")[0] in ("", *old)]
    assert [key for key in added_to_old_tables if new[key]["default"] == REQUIRED] == []
