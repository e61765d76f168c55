"""Which families of law a fleet is fitted with."""

from collections.abc import Mapping
from typing import TypeAlias

from maintopt.config.settings import FitSettings, Plan
from maintopt.fit.laws.coordinates import coordinate_names
from maintopt_core import Fixed, InputError, Law, suggestion
from maintopt_core.laws.built_in import BUILT_IN_LAWS

Laws: TypeAlias = Mapping[str, type[Law]]
"""Classes of law by family name, as in `Registry.laws`."""
Families: TypeAlias = tuple[type[Law], ...]


def families_to_fit(settings: FitSettings, laws: Laws, key: str = "fit.families") -> Families:
    """Those that the settings name, or else the default ones and every plugin's."""
    # A fixed time has no density, and so no likelihood.
    fittable = {name: law for name, law in laws.items() if not issubclass(law, Fixed) and coordinate_names(law)}
    for name in settings.families:
        if name not in fittable:
            problem = "can't be fitted" if name in laws else "is neither built in nor added by a plugin"
            raise InputError(f'{key}: the family "{name}" {problem}; {suggestion(name, fittable)}')
    plugins = [] if settings.names_families else [name for name in fittable if name not in BUILT_IN_LAWS]
    return tuple(fittable[name] for name in dict.fromkeys([*settings.families, *plugins]))


def check_families(plan: Plan, laws: Laws) -> None:
    """Raises an `InputError` if any `fit.families` of the plan names a family that can't be fitted."""
    families_to_fit(plan.fit, laws)
    for name in plan.fleets:
        families_to_fit(plan.fleet(name).fit, laws, f"fleets.{name}.fit.families")
