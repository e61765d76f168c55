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
    """Date the tasks of some fleets under any policies, which is the last stage of `plan`.

    Parameters
    ----------
    plan : path or dict
        A plan file, or a dict of its keys.
    policies : iterable of (FleetFit, Policy)
        What `fit_fleet` gave for each fleet, and the policy to follow.
    as_of : date
        That of the log to which they were fitted.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    DataFrame
        One row per task, as in schedule.parquet, without routines and attributes.

    Examples
    --------
    >>> import maintopt
    >>> from maintopt_core import Policy
    >>> plan = "data-samples/valve-seats/plan.toml"
    >>> log = maintopt.read_log(plan)
    >>> fit = maintopt.fit_fleet(plan, log.fleets["valve-seats"])
    >>> schedule = maintopt.make_schedule(plan, [(fit, Policy.without_inspection(replace_at_age=730))], log.as_of)
    >>> schedule["asset"].nunique(), set(schedule["task"])
    (41, {'replacement'})
    """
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
