"""Values as strict JSON, which has no infinity."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel


def jsonable(value: Any) -> Any:
    """Plain lists, dicts, numbers and text. Never, and what is undefined, become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, BaseModel):
        return jsonable(dict(value))
    if isinstance(value, Mapping):
        return {str(key): jsonable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(each) for each in value]
    return value.isoformat() if isinstance(value, dt.date) else value
