"""The forecast for any wear and any policy: the present lives, then the new lives that their renewals start."""

from dataclasses import replace

import numpy as np

from maintopt_core import NEVER, SAME_MOMENT, FittedFleet, Floats, Forecast, Policy
from maintopt_msd_transient.forecast.life import Ledger, Life
from maintopt_msd_transient.forecast.parcels import Parcels
from maintopt_msd_transient.forecast.present import Standing, standings
from maintopt_msd_transient.forecast.repairs import add_sequels
from maintopt_msd_transient.forecast.sample import representatives
from maintopt_msd_transient.renewal import Grid

_CELLS = 2040  # a multiple of 12 that leaves the transform a length of 4096
_PARCELS = 4096


def graded_forecast(fleet: FittedFleet, policy: Policy, times: Floats, span: float) -> Forecast:
    """The fleet's course at `times`, which lie within `span`."""
    wear, durations = fleet.wear, fleet.durations
    steps = max(len(times) - 1, 1)
    grid = Grid.over(span, steps * (_CELLS // steps or 1), policy.replace_at_age)
    present = _present_lives(fleet, policy, grid)
    new = Life(wear, policy, durations, grid, _PARCELS).run(
        {0: Parcels.fresh(policy.inspect_every[0], policy.replace_at_age)}
    )
    add_sequels([present, new], wear, policy, durations, _PARCELS)

    # Lives start when the work of a renewal ends: starts = delay · (present renewals + new renewals · starts).
    laws = [*durations.laws("failure"), *durations.laws("age_replacement"), *durations.laws("replacement", wear.grades)]
    delays = {law: grid.delay(law) for law in set(laws)}
    renewals = slice(present.after_failure, None)
    life = grid.transform(new.flows)
    delay = np.stack([np.broadcast_to(delays[law], life.shape[1]) for law in laws])
    starts = (delay * grid.transform(present.flows[renewals])).sum(axis=0) / (1 - (delay * life[renewals]).sum(axis=0))
    flows = present.flows + grid.inverse(life * starts)

    levels, now = flows[: wear.grades + 1].cumsum(axis=1), present.at_once[: wear.grades + 1]
    renewed = flows[renewals].sum(axis=0).cumsum()
    levels[0] += renewed
    now[0] += present.at_once[renewals].sum()
    down = levels[-1] + renewed - grid.inverse(starts).cumsum()

    # Work within a life stops the clocks. The fleet's mean loss of time turns the clock into the calendar.
    calendar = grid.nodes + np.maximum.accumulate(grid.total(flows[present.paused]))
    shares = np.stack([np.interp(times, calendar, level) for level in levels], axis=1)
    shares = np.maximum(np.where(times[:, None] > 0, shares, now), 0)
    shares /= shares.sum(axis=1, keepdims=True)
    uptime = np.interp(times, calendar, grid.integral(1 - down))
    return Forecast(
        grade_shares=shares,
        failures=np.interp(times, calendar, grid.total(flows[present.failures])),
        availability=np.concatenate([1 - shares[:1, -1], np.diff(uptime) / np.diff(times)]),
    )


def _present_lives(fleet: FittedFleet, policy: Policy, grid: Grid) -> Ledger:
    wear = fleet.wear
    assets, shares = representatives(fleet.assets)
    if wear.grades == 1:  # no repair can restart the only grade, so the age is its clock
        unseen = np.minimum(assets.since_known, assets.age)
        known = replace(assets, since_known=unseen, time_in_grade=assets.age - unseen)
    else:
        known = assets
    grades = standings(wear, known, fleet.practice.inspect_every[0] if fleet.practice else NEVER)
    found_failed = assets.grade == wear.grades
    if wear.failure == "hidden":
        working = np.sum([standing.chance.sum(axis=1) for standing in grades], axis=0)
        failed = np.where(found_failed, 0.0, np.maximum(1 - working, 0))[:, None]
        grades.append(Standing(failed, np.zeros_like(failed)))

    # An asset in a grade in which this policy leaves none is owed its work already.
    resting = policy.resting_grades()
    waits = np.array([policy.inspect_every[grade] if grade in resting else 0.0 for grade in range(wear.grades + 1)])
    visit, deadline = _time_left(waits[assets.grade], assets.since_known), _time_left(policy.replace_at_age, assets.age)

    life = Life(wear, policy, fleet.durations, grid, 2 * _PARCELS)
    life.ledger.book(np.zeros_like(shares), shares * found_failed, {life.ledger.after_failure: 1})
    starting = {}
    for grade, standing in enumerate(grades):
        asset, way = np.nonzero(standing.chance)
        starting[grade] = parcels = Parcels(
            share=shares[asset] * standing.chance[asset, way],
            start=np.zeros(len(asset)),
            elapsed=standing.elapsed[asset, way],
            visit=visit[asset],
            deadline=deadline[asset],
            seen=(assets.grade[asset] == grade) * 1.0,
        )
        life.ledger.book(parcels.start, parcels.share, {grade: 1})
    return life.run(starting)


def _time_left(allowed: Floats | float, used: Floats) -> Floats:
    return np.where(used * (1 + SAME_MOMENT) >= allowed, 0.0, allowed - used)
