"""The contents of run.json: what was read, with which settings and code, and what came of it."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from maintopt.config.jsonable import jsonable
from maintopt.config.passwords import redact
from maintopt.config.settings import Plan
from maintopt.planning.all_fleets import Fleets
from maintopt.planning.readiness import unmatched_fleets
from maintopt.planning.records import SystemResult
from maintopt.publish.tables import FORMAT_VERSION
from maintopt_core import Registry


def describe_run(
    plan: Plan, done: Fleets, systems: Sequence[SystemResult], registry: Registry, code: str
) -> dict[str, Any]:
    """All of it but `changes`, and the checksums of the `files`."""
    account, resolved_plan = done.account, jsonable(plan)
    resolved_plan["log"] = redact(resolved_plan["log"])
    inputs = {(entry["source"], entry["sha256"]): entry for entry in account.inputs}
    return {
        "format_version": FORMAT_VERSION,
        "maintopt_version": version("maintopt"),
        "seed": plan.seed,
        "as_of": done.as_of.isoformat(),
        "inputs": [inputs[key] for key in sorted(inputs)],
        "plan": resolved_plan,
        "rows": account.counts(),
        "rows_by_reason": {
            fate: dict(sorted(getattr(account, fate).items())) for fate in ("merged", "ignored", "rejected")
        },
        "warnings": [*registry.problems, *account.warnings(), *unmatched_fleets(plan, list(done.results))],
        "fleet_warnings": {name: list(fleet.warnings) for name, fleet in done.results.items() if fleet.warnings},
        "reused": done.reused,
        "code": code,
        "failed": [each.name for each in done.results.values() if each.status == "failed"]
        + [each.name for each in systems if each.status == "failed"],
    }
