"""A plugin's own keys in the plan file."""

from typing import Self

from maintopt_core.parameters import Parameters


class PluginSettings(Parameters):
    """The `[models.NAME]` table of the model or estimator of that name. A subclass declares its keys as fields."""

    def scaled(self, factor: float) -> Self:
        """The same settings with every time multiplied by `factor`. Override it if some are times."""
        return self
