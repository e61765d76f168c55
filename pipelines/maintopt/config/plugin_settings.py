"""The `[models.NAME]` tables, whose keys only the plugins know."""

from collections.abc import Mapping
from typing import Any

from maintopt.config.settings import FleetSettings, Plan
from maintopt_core import Estimator, InputError, Model, NotApplicable, PluginSettings, Registry, suggestion
from maintopt_core.offers import BUILT_IN_FIT


def settings_for(
    owner: type[Model] | type[Estimator], fleet: FleetSettings, laws: Mapping[str, type]
) -> PluginSettings:
    """A model's or estimator's own, for one fleet. It doesn't apply to a fleet that lacks a key without a default."""
    kind = owner.settings_class
    table = fleet.models.get(owner.name, {}) if kind.model_fields else {}
    if missing := _missing(kind, table):
        raise NotApplicable(f"it needs models.{owner.name}.{missing[0]} in the plan file")
    return kind.parse(table, key=f"models.{owner.name}", laws=laws)


def check_plugin_settings(plan: Plan, registry: Registry) -> None:
    """Raise an `InputError` for an unknown estimator, or a table, key or value that its plugin doesn't take."""
    estimators = [BUILT_IN_FIT, *registry.estimators]
    owners: list[type[Model] | type[Estimator]] = [*registry.models.values(), *registry.estimators.values()]
    kinds = {owner.name: owner.settings_class for owner in sorted(owners, key=_has_keys)}
    for prefix, own, whole in _levels(plan):
        if own.fit.estimator not in (None, *estimators):
            name = str(own.fit.estimator)
            raise InputError(f'{prefix}fit.estimator: "{name}" is not installed; {suggestion(name, estimators)}')
        for name in own.models:
            key = f"{prefix}models.{name}"
            if name not in kinds:
                raise InputError(f'[{key}]: no model or estimator "{name}" is installed; {suggestion(name, kinds)}')
            if whole.models[name] and not kinds[name].model_fields:
                raise InputError(f'[{key}]: "{name}" has no settings; remove the table')
            # A key may be left to the fleets' own tables, so long as one gives it.
            fuller = (each.models[name] for below, _, each in _levels(plan) if below.startswith(prefix))
            if not _missing(kinds[name], whole.models[name]) or all(_missing(kinds[name], each) for each in fuller):
                kinds[name].parse(whole.models[name], key=key, laws=registry.laws)


def _has_keys(owner: type[Model] | type[Estimator]) -> bool:
    return bool(owner.settings_class.model_fields)


def _missing(kind: type[PluginSettings], table: Mapping[str, Any]) -> list[str]:
    required = {name: field.alias or name for name, field in kind.model_fields.items() if field.is_required()}
    return [key for name, key in required.items() if name not in table and key not in table]


def _levels(plan: Plan) -> list[tuple[str, Any, FleetSettings]]:
    """For the plan, each fleet and each component: its place in the file, its own keys, and all that apply to it."""
    levels: list[tuple[str, Any, FleetSettings]] = [("", plan, plan.fleet(None))]
    for name, fleet in plan.fleets.items():
        levels.append((f"fleets.{name}.", fleet, plan.resolved([fleet])))
        for component, own in fleet.components.items():
            levels.append((f"fleets.{name}.components.{component}.", own, plan.resolved([fleet, own])))
    return levels
