"""Writes synthetic logs from a known wear, one event at a time. It shares no code with the fit or the referee."""

import math

import numpy as np


def simulate_asset(wear, policy, span, rng, *, jitter=0.0):
    """The events of one asset that is new at time 0, as (time, event, grade) with grades counted from 1.

    Each wait for an inspection is off by up to the share `jitter`. An asset found failed has the grade after the last.
    """
    last, hidden = wear.grades - 1, wear.failure == "hidden"
    rows = [(0.0, "install", None)]

    def enter(grade, now):
        """When the asset leaves this grade, and whether by failure."""
        stay = float(wear.stages[grade].quantile(rng.random())) * wear.repair_stay_factor**repairs
        shock = rng.exponential(1 / wear.shocks[grade]) if wear.shocks[grade] else math.inf
        return now + min(stay, shock), shock < stay or grade == last

    def wait(grade, now):
        return now + policy.inspect_every[grade] * (1 + jitter * rng.uniform(-1, 1))

    now = 0.0
    while True:  # one life
        grade, repairs, seen, limit = 0, 0, False, now + policy.replace_at_age
        (leaves, fails), visit = enter(0, now), wait(0, now)
        while True:
            now = min(leaves, visit, limit)
            if now > span:
                return rows
            if now == leaves and not fails:
                grade, seen = grade + 1, False
                leaves, fails = enter(grade, now)
            elif now == leaves and not hidden:
                rows.append((now, "failure", None))
                break
            elif now == leaves:
                grade, leaves = last + 1, math.inf
            elif grade > last:
                rows += [(now, "inspection", grade + 1)] * bool(now < limit) + [(now, "failure", None)]
                break
            elif now >= limit * (1 - 1e-12):
                rows.append((now, "replacement", None))
                break
            else:
                found = 0 if grade == 1 and not seen and rng.random() >= wear.detection else grade
                seen, work = found > 0, policy.on_finding[found]
                work = "replacement" if work == "repair" and repairs >= policy.max_repairs else work
                rows += [(now, "inspection", found + 1)] + [(now, work, None)] * (work != "none")
                if work == "replacement":
                    break
                if work == "repair":
                    for _ in range(policy.repair_times[found] if policy.repair_times else 1):
                        if found:
                            found, repairs = found - (wear.repair_gains[found] if wear.repair_gains else 1), repairs + 1
                    grade = found
                    leaves, fails = enter(grade, now)
                visit = wait(found, now)


def simulate_log(wear, policy, assets, span, seed, *, jitter=0.0):
    """Columns of a log of ages: asset, time, event and grade."""
    rng = np.random.default_rng(seed)
    rows = [
        (f"A{asset:04}", *row)
        for asset in range(assets)
        for row in [*simulate_asset(wear, policy, span, rng, jitter=jitter), (span, "end", None)]
    ]
    return dict(zip(("asset", "time", "event", "grade"), map(list, zip(*rows, strict=True)), strict=True))
