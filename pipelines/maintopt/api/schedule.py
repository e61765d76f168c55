"""The last stage alone: from fitted fleets and their policies to the schedule table."""

import datetime as dt
from collections.abc import Iterable
from typing import TYPE_CHECKING

from maintopt.config.planfile import PlanLike, read_plan
from maintopt.config.plugins import Plugins, as_registry
from maintopt.fit.fleet import FleetFit
from maintopt.publish.components import with_components
from maintopt.publish.tables import SCHEMAS
from maintopt.schedule.basis import ScheduleBasis
from maintopt.schedule.build import build_schedule
from maintopt.schedule.tasks import list_tasks
from maintopt.schedule.tracking.matching import track_tasks
from maintopt.schedule.tracking.news import FleetNews
from maintopt_core import Policy

if TYPE_CHECKING:
    from pandas import DataFrame


def make_schedule(
    plan: PlanLike, policies: Iterable[tuple[FleetFit, Policy]], as_of: dt.date, *, plugins: Plugins = ()
) -> "DataFrame":
    """The schedule of these fleets under these policies. `as_of` is that of the `Log` that they were fitted to."""
    settings = read_plan(plan, laws=as_registry(plugins).laws)
    policies = list(policies)
    workloads = [
        list_tasks(ScheduleBasis.of(fit, settings.fleet(fit.fleet.name)), policy, settings.horizon_days)
        for fit, policy in policies
    ]
    news = {fit.fleet.name: FleetNews.of(fit.logged, fit.fleet.wear) for fit, _ in policies}
    components = {fit.fleet.name: fit.component for fit, _ in policies}
    schedule = track_tasks(build_schedule(workloads, settings, as_of, components), news, as_of).schedule
    return with_components({"schedule": schedule}, components, SCHEMAS)["schedule"].to_pandas()
