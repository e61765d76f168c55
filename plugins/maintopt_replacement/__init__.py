"""The baseline models, for logs that hold only failures."""

from maintopt_core import Model, hookimpl
from maintopt_replacement.models import AgeReplacement, PeriodicOverhaul

__all__ = ["AgeReplacement", "PeriodicOverhaul"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [AgeReplacement, PeriodicOverhaul]
