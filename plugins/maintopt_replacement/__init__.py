"""The baseline models, for logs that hold only failures."""

from maintopt_core import Model, hookimpl
from maintopt_replacement.block import BlockReplacement
from maintopt_replacement.models import AgeReplacement, PeriodicOverhaul
from maintopt_replacement.virtual_age import VirtualAge

__all__ = ["AgeReplacement", "BlockReplacement", "PeriodicOverhaul", "VirtualAge"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [AgeReplacement, PeriodicOverhaul, BlockReplacement, VirtualAge]
