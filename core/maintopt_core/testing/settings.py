"""The checks of a plugin's settings."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from maintopt_core.estimating.estimator import Estimator
from maintopt_core.model import Model
from maintopt_core.plugin_settings import PluginSettings
from maintopt_core.testing.verdicts import OTHER_UNIT, guarded, require, require_usable, same


def check_settings(owner: type[Model] | type[Estimator], table: Mapping[str, Any] | None = None) -> PluginSettings:
    """Check a plugin's settings: valid defaults, no unknown keys, and a `scaled` that can be undone.

    Parameters
    ----------
    owner : type of Model or Estimator
        The class whose `settings_class` is checked.
    table : dict, optional
        Stands for its `[models.NAME]` table.

    Returns
    -------
    PluginSettings
        The settings that the table gives.

    Raises
    ------
    ConformanceError
        For the first check that fails.

    Examples
    --------
    >>> from typing import ClassVar
    >>> from maintopt_core import PluginSettings, Probability
    >>> from maintopt_core.testing import check_settings
    >>> from maintopt_replacement import AgeReplacement
    >>> class Risk(PluginSettings):
    ...     failure_chance: Probability = 0.1
    >>> class Cautious(AgeReplacement):
    ...     settings_class: ClassVar = Risk
    >>> check_settings(Cautious, {"failure_chance": 0.05})
    Risk(failure_chance=0.05)
    """
    require_usable(owner)
    kind = owner.settings_class
    require(kind.model_config.get("extra") == "forbid", "settings", "a misspelt key must be an error; forbid extras")
    with guarded("settings"):
        settings = kind.parse(table or {}, key=f"models.{owner.name}")
        kind.parse(dict(settings), source="a default breaks its own rule", key=f"models.{owner.name}")
        back = settings.scaled(OTHER_UNIT).scaled(1 / OTHER_UNIT)
    for name, value in settings:
        if isinstance(value, int | float | tuple | list) and np.asarray(value).dtype.kind in "if":
            require(same(getattr(back, name), value, 1e-9), "settings", f"scaled(k) then scaled(1 / k) changes {name}")
    return settings
