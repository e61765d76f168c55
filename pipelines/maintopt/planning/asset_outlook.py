"""What is known of each asset in service, and what lies ahead for it."""

import numpy as np

from maintopt.fit.fleet import FleetFit
from maintopt.ingest.histories import FleetLog
from maintopt.planning.asset_risks import AssetRisks
from maintopt.planning.asset_rules import AssetRules
from maintopt_core import Parameters, Policy
from maintopt_core.simulator.outlook import remaining_lives


class AssetOutlook(Parameters):
    """By column, with an entry per asset. Times are in the fleet's unit."""

    asset: tuple[str, ...] = ()
    age: tuple[float, ...] = ()
    grade: tuple[str | None, ...] = ()
    life_factor: tuple[float, ...] = ()
    replace_at_age: tuple[float, ...] = ()
    expected_failures: tuple[float, ...] = ()
    failure_chance: tuple[float, ...] = ()
    """Within the horizon, if it is left alone. The schedule has the chance before its next task, if it has one."""
    failure_chance_30_days: tuple[float, ...] = ()
    remaining_life_lower: tuple[float, ...] = ()
    remaining_life: tuple[float, ...] = ()
    remaining_life_upper: tuple[float, ...] = ()
    bad_actor: tuple[bool, ...] = ()
    attributes: dict[str, tuple[float | str | None, ...]] = {}
    rules: AssetRules = AssetRules()


def asset_outlook(log: FleetLog, fit: FleetFit, policy: Policy, horizon_days: float, seed: int) -> AssetOutlook:
    """Under today's practice, except for each asset's age at replacement, which is the `policy`'s."""
    fleet, states, count = fit.fleet, fit.fleet.assets, len(fit.in_service.names)
    if not count:
        return AssetOutlook()
    record = states.record(policy.grades)
    lower, median, upper = remaining_lives(fleet, seed)
    labels = [*fit.grades, "failed"]
    return AssetOutlook(
        asset=fit.in_service.names,
        age=states.age.tolist(),
        grade=tuple(
            labels[grade] if fit.grades and known else None
            for grade, known in zip(states.grade.tolist(), fit.in_service.grade_known.tolist(), strict=True)
        ),
        life_factor=record.life_factor.tolist(),
        replace_at_age=policy.replacement_due(record).tolist(),
        **vars(AssetRisks.of(fleet, fit.in_service.days_per_unit, horizon_days, seed)),
        remaining_life_lower=lower.tolist(),
        remaining_life=median.tolist(),
        remaining_life_upper=upper.tolist(),
        bad_actor=(
            np.zeros(count, dtype=bool) if fit.in_service.bad_actor is None else fit.in_service.bad_actor
        ).tolist(),
        rules=AssetRules.of(policy, fit),
        attributes={name: tuple(values[log.in_service].tolist()) for name, values in log.attributes.items()},
    )
