"""Inspection and age replacement on a failure process of normal, minor and severe stages."""

from maintopt_core import Model, hookimpl
from maintopt_three_stage.model import ThreeStage

__all__ = ["ThreeStage"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [ThreeStage]
