"""Describes the public interface of whichever maintopt is imported, as plain data.

Each release's folder has this script's output as interface.json. It is a record: never write it again.
"""

import dataclasses
import inspect
import json
import math
import typing
from importlib import import_module

import pydantic
import typer

PACKAGES = (
    "maintopt",
    "maintopt_core",
    "maintopt_core.testing",
    "maintopt_msd_transient",
    "maintopt_mss_ugf",
    "maintopt_multiphase",
    "maintopt_replacement",
    "maintopt_smp_cbm",
    "maintopt_three_stage",
)
REQUIRED, OPTIONAL = "required", "optional"


def default_of(value):
    """A plain default in words. One that is an object or None may be spelt differently later and mean the same."""
    if value is inspect.Parameter.empty:
        return REQUIRED
    if isinstance(value, str):
        return f"= {str(value)!r}"
    return f"= {float(value)!r}" if isinstance(value, bool | int | float) and not math.isnan(value) else OPTIONAL


def arguments(function):
    """Each argument's name, with how it can be passed and its default."""
    return {
        each.name: f"{each.kind.name.lower()}, "
        + (OPTIONAL if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD) else default_of(each.default))
        for each in inspect.signature(function).parameters.values()
        if each.name not in ("self", "cls")
    }


def field_default(field):
    return REQUIRED if field.is_required() else default_of(field.default)


def constructor(cls):
    if issubclass(cls, pydantic.BaseModel):
        fields = cls.model_fields.items()
        return {key: f"keyword_only, {field_default(f)}" for name, f in fields for key in (name, f.alias or name)}
    return {} if issubclass(cls, Exception) else arguments(cls.__init__)


def members(cls):
    """The public methods with their arguments, and the fields and properties with None."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("maintopt")]
    found = dict.fromkeys(getattr(cls, "model_fields", ()))
    found |= dict.fromkeys(field.name for field in (dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()))
    for name in {name for base in own for name in vars(base)} - set(dir(pydantic.BaseModel)) - set(found):
        member = getattr(cls, name, None)
        found[name] = arguments(member) if inspect.isfunction(member) or inspect.ismethod(member) else None
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


def choices(annotation):
    """The words that the Literals within an annotation allow."""
    annotation = getattr(annotation, "__value__", annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return sorted(typing.get_args(annotation))
    return sorted({choice for argument in typing.get_args(annotation) for choice in choices(argument)})


def describe(value):
    if inspect.isfunction(value):
        return {"arguments": arguments(value)}
    if inspect.isclass(value) and value.__module__.startswith("maintopt"):
        return {
            "arguments": constructor(value),
            "members": members(value),
            "abstract": sorted(getattr(value, "__abstractmethods__", ())),
            "bases": [base.__name__ for base in value.__mro__[1:]],
        }
    return {"choices": choices(value)}


def public_names():
    modules = {package: import_module(package) for package in PACKAGES}
    names = {f"{p}.{name}": describe(getattr(m, name)) for p, m in modules.items() for name in sorted(m.__all__)}
    public = {name.rpartition(".")[2] for name in names} | {"Exception", "ValueError", "AssertionError"}
    for description in names.values():
        if "bases" in description:
            description["bases"] = [base for base in description["bases"] if base in public]
    return names


def hooks():
    specifications = vars(import_module("maintopt_core.hooks"))
    return {name: list(arguments(hook)) for name, hook in specifications.items() if name.startswith("maintopt_")}


def commands():
    """Each command's arguments, by position, and flags."""
    program, found = typer.main.get_command(import_module("maintopt.cli").app), {}
    for name, command in {"": program, **program.commands}.items():
        positional = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {
            key: {
                "required": each.required,
                "takes_value": not getattr(each, "is_flag", False),
                "repeatable": each.multiple,
                "default": None if each.default is None else str(each.default),
            }
            for each in command.params
            for key in ([f"argument {positional.index(each) + 1}"] if each in positional else each.opts)
        }
    return found


def tables_within(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
        return [] if "family" in annotation.model_fields else [annotation]
    return [table for argument in typing.get_args(annotation) for table in tables_within(argument)]


def keys(table, prefix=""):
    """Every key under a table of settings, dotted, with its default and the words that it allows."""
    found = {}
    for name, field in table.model_fields.items():
        found[prefix + name] = {"default": field_default(field), "choices": choices(field.annotation)}
        for inner in tables_within(field.annotation):
            found |= keys(inner, f"{prefix}{name}.")
    return found


def plan_keys():
    (plan,) = tables_within(typing.get_type_hints(import_module("maintopt").plan)["plan"])
    return keys(plan)


if __name__ == "__main__":
    parts = {"names": public_names(), "hooks": hooks(), "commands": commands(), "plan_keys": plan_keys()}
    entries = [
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in each.items()) + "\n}"
        for part, each in parts.items()
    ]
    print("{\n" + ",\n".join(entries) + "\n}")
