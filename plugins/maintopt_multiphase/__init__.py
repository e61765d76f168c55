"""Periodic inspection with repair by one grade, as a multiphase Markov or semi-Markov process."""

from maintopt_core import Model, hookimpl
from maintopt_multiphase.model import Multiphase

__all__ = ["Multiphase"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [Multiphase]
