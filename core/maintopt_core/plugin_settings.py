"""A plugin's own keys in the plan file."""

from typing import Self

from maintopt_core.parameters import Parameters


class PluginSettings(Parameters):
    """The base class of a plugin's `[models.NAME]` table in the plan file. A subclass declares its keys as fields.

    Examples
    --------
    >>> from maintopt_core import PluginSettings, Positive
    >>> class WallSettings(PluginSettings):
    ...     new_thickness: Positive = 12
    >>> WallSettings.parse({"new_thickness": 9.5}).new_thickness
    9.5
    """

    def scaled(self, factor: float) -> Self:
        """The same settings with every time multiplied by `factor`. Override it if some are times."""
        return self
