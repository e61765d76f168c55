"""Condition-based maintenance of an asset that wears through grades, as a semi-Markov process."""

from maintopt_core import Model, hookimpl
from maintopt_smp_cbm.by_age import ByAge
from maintopt_smp_cbm.model import SmpCbm

__all__ = ["ByAge", "SmpCbm"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [SmpCbm, ByAge]
