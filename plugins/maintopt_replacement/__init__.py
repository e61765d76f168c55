"""The baseline models, for logs that hold only failures."""

from maintopt_core import Model, hookimpl
from maintopt_replacement.block import BlockReplacement
from maintopt_replacement.models import AgeReplacement, PeriodicOverhaul

__all__ = ["AgeReplacement", "BlockReplacement", "PeriodicOverhaul"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [AgeReplacement, PeriodicOverhaul, BlockReplacement]
