"""A law as the field of a model or a plan file, where it may be written as a table."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, SerializeAsAny, ValidationInfo

from maintopt_core.errors import suggestion
from maintopt_core.laws.built_in import BUILT_IN_LAWS
from maintopt_core.laws.families import Fixed
from maintopt_core.laws.law import Law
from maintopt_core.parameters import LAWS_KEY


def _read(value: Any, info: ValidationInfo) -> Law:
    if isinstance(value, Law):
        return value
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        if not value >= 0:
            raise ValueError(f"{value} is not a time; give a number of 0 or more")
        return Fixed(value=float(value))
    if not isinstance(value, Mapping) or "family" not in value:
        raise ValueError('give a number, or a table such as { family = "weibull", shape = 2, scale = 100 }')
    laws: Mapping[str, type[Law]] = (info.context or {}).get(LAWS_KEY) or BUILT_IN_LAWS
    family = str(value["family"]).strip().lower()
    if family not in laws:
        raise ValueError(f'unknown family "{value["family"]}"; {suggestion(family, laws)}')
    return laws[family].model_validate({**value, "family": family})


Distribution = Annotated[SerializeAsAny[Law], BeforeValidator(_read)]
"""Any `Law`. As a field it also takes a table with a `family`, or a number for a fixed time."""
