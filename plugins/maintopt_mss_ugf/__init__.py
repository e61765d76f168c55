"""Multi-state systems: when to maintain one and when to replace it, by universal generating functions."""

from maintopt_core import Model, System, SystemPlan, hookimpl
from maintopt_mss_ugf.model import MultiStateSystem
from maintopt_mss_ugf.planning import plan_system

__all__ = ["MultiStateSystem"]


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [MultiStateSystem]


@hookimpl
def maintopt_plan_system(system: System, horizon: float, seed: int) -> SystemPlan:
    return plan_system(system, horizon, seed)
