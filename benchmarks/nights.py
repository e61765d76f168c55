"""How steady a nightly plan is, with a crew that does just what is scheduled and assets that wear as they truly do.

Run it from the repository's root: python -m benchmarks.nights [--nights 30] [--seed 0] [--plain] [--shift 0.5]
With --missed 0.1, the crew leaves a tenth of each day's visits undone.
"""

import argparse
import datetime as dt
import math
import runpy
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

import maintopt

SAMPLES = Path(__file__).parent.parent / "data-samples"
FREEZE_DAYS = 14
LOGGED_TASKS = ("inspection", "service", "repair", "replacement")


class TrueAsset:
    """An asset's hidden condition, a day at a time. It shares no code with the simulator."""

    def __init__(self, wear, rng):
        self.wear, self.rng, self.grade, self.spent, self.detected = wear, rng, 0, 0.0, True

    def start_from(self, rows, today):
        """Its last logged state, worn on to today. Where a failure would have been seen, it had none."""
        minimal, grade, entered, known = self.wear.after_failure == "minimal", 0, None, None
        for row in rows.sort_values("time", kind="stable").itertuples():
            before = grade
            renews = row.event in ("install", "replacement") or (row.event == "failure" and not minimal)
            if row.event == "inspection":
                grade = int(row.grade) - 1
            elif renews or row.event == "repair":
                grade = 0 if renews else max(grade - 1, 0)
            entered, known = row.time if renews or grade != before else entered, row.time
        for _ in range(20):
            self.grade, self.spent = grade, (known - entered).days
            failed = any(self.wears_for(days) for days in np.diff(np.linspace(0, (today - known).days, 13)))
            if not failed or minimal or self.wear.failure == "hidden":
                return
        self.grade, self.spent = self.wear.grades - 1, 0.0

    def wears_for(self, days):
        """Whether it fails in that time."""
        if self.grade == self.wear.grades:
            return False
        before, after = self.wear.stages[self.grade].cumulative_hazard([self.spent, self.spent + days])
        self.spent += days
        if self.rng.random() > math.exp(-self.wear.shocks[self.grade] * days):
            self.grade = self.wear.grades
        elif self.rng.random() > math.exp(before - after):
            if self.wear.after_failure == "minimal":
                return True
            self.grade, self.spent, self.detected = self.grade + 1, 0.0, False
        return self.grade == self.wear.grades

    def inspect(self):
        """The grade that is read, from 0."""
        if self.grade == 1 and not self.detected and self.rng.random() > self.wear.detection:
            return 0
        self.detected = True
        return self.grade

    def restore(self, grade=0):
        self.grade, self.spent, self.detected = grade, 0.0, True


@dataclass
class Steadiness:
    """What the nights showed."""

    moved_shares: list = field(default_factory=list)
    """For each night, of the tasks past the freeze whose assets had no news."""
    frozen: int = 0
    frozen_moved: list = field(default_factory=list)
    """The reason of each move of a frozen task; None if the changes gave none."""
    advice_changes: Counter = field(default_factory=Counter)
    kept_fits: int = 0
    seconds: list = field(default_factory=list)
    policies: list = field(default_factory=list)

    def note(self, before, after, touched):
        both = before.schedule.merge(after.schedule, on="task_id", suffixes=("", "_new"))
        both = both.loc[[key not in touched for key in zip(both.fleet, both.asset, strict=True)]]
        moved = both.scheduled.astype(str) != both.scheduled_new.astype(str)
        last = pd.Timestamp(after.run["as_of"]) + pd.Timedelta(days=FREEZE_DAYS)
        frozen = pd.to_datetime(both.scheduled) <= last
        reasons = dict(zip(after.changes.task_id, after.changes.reason, strict=True))
        self.frozen += frozen.sum()
        self.frozen_moved += [reasons.get(task) for task in both.task_id[frozen & moved]]
        self.moved_shares.append((moved & ~frozen).sum() / max((~frozen).sum(), 1))
        self.advice_changes.update(change["fleet"] for change in after.run["changes"])
        self.kept_fits += len(after.run["reused"])


def a_day(results, assets, day, is_missed):
    """The day's rows: the work that is done, what the policy does on each finding, and the failures."""
    rows, on_finding = [], {(row.fleet, row.component): row.on_finding for row in results.policies.itertuples()}
    tasks = defaultdict(list)
    for task in results.schedule[results.schedule.scheduled == day].sort_values("task").itertuples():
        key = (task.fleet, task.component, task.asset)
        if key in assets and task.task in LOGGED_TASKS:  # and so no system's work, and no routine
            tasks[key].append(task.task)
    for key, own in tasks.items():
        if is_missed():
            continue
        asset, work = assets[key], own[-1]
        if own[0] == "inspection":
            found = asset.inspect()
            rows.append((*key, "inspection", found + 1))
            if found == asset.wear.grades:
                work = "failure"
            elif work == "inspection":
                work = on_finding[key[:2]][found]
        if work != "none":
            rows.append((*key, work, None))
        if work not in ("none", "service"):
            asset.restore(max(asset.grade - 1, 0) if work == "repair" else 0)
    for key, asset in assets.items():
        if asset.wears_for(1.0) and asset.wear.failure == "evident":
            rows.append((*key, "failure", None))
            if asset.wear.after_failure == "renewed":
                asset.restore()
    columns = ["fleet", "component", "asset", "event", "grade"]
    return pd.DataFrame(rows, columns=columns).assign(time=day).astype({"grade": float})


def run_nights(plan, log, wears, first_day, nights, seed, *, overrides=None, every=1, missed=0.0):
    """Plans before the first day, and again after `every` days, so many times.

    The true `wears` are by fleet, component or None, and asset.
    """
    rng, assets, machines = np.random.default_rng(seed), {}, log.groupby(["fleet", "asset"])
    for (fleet, component, name), wear in wears.items():
        rows = machines.get_group((fleet, name))
        if component:
            rows = rows[rows.component.isna() | (rows.component == component)]
        assets[fleet, component, name] = TrueAsset(wear, rng)
        assets[fleet, component, name].start_from(rows, first_day)
    keys = {"results.report": False, "results.excel": False, "results.calendar": False, **(overrides or {})}

    def is_missed():
        return missed > 0 and rng.random() < missed

    steadiness, before, touched = Steadiness(), None, set()
    with tempfile.TemporaryDirectory() as folder:
        for night in range(nights + 1):
            day, began = first_day + dt.timedelta(night * every), time.process_time()
            results = maintopt.plan(plan, log, as_of=day, workers=1, previous=folder, overrides=keys)
            results.write(folder)
            steadiness.seconds.append(time.process_time() - began)
            steadiness.policies.append(results.policies)
            if before:
                steadiness.note(before, results, touched)
            new = pd.concat([a_day(results, assets, day + dt.timedelta(later), is_missed) for later in range(every)])
            log = pd.concat([log, new], ignore_index=True) if len(new) else log
            before, touched = results, set(zip(new.fleet, new.asset, strict=True))
    return steadiness


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="days between plans")
    parser.add_argument("--plain", action="store_true", help="without [nightly]")
    parser.add_argument("--shift", type=float, default=1.0, help="multiplies every true stay from the first day on")
    parser.add_argument("--missed", type=float, default=0.0, help="the share of visits that the crew leaves undone")
    given = parser.parse_args()
    truth = runpy.run_path(str(SAMPLES / "make_synthetic.py"))
    wears = {
        (name, part.component, asset): fleet.wear_of(part, asset, make).scaled(given.shift)
        for name, fleet in truth["FLEETS"].items()
        for part in fleet.parts
        for asset, _, make in fleet.assets()
    }
    found = run_nights(
        SAMPLES / "plant" / "plan.toml",
        pd.read_parquet(SAMPLES / "plant" / "log.parquet"),
        wears,
        truth["END"],
        given.nights,
        given.seed,
        overrides={"nightly": None if given.plain else {"freeze_days": FREEZE_DAYS}},
        every=given.every,
        missed=given.missed,
    )
    reasons = Counter(reason and " ".join(reason.split()[:4]) for reason in found.frozen_moved)
    print(f"Frozen tasks moved: {len(found.frozen_moved)} of {found.frozen}, {dict(reasons)}")
    shares = np.array(found.moved_shares)
    print(f"Other untouched tasks moved in a night: {shares.mean():.1%} on average, {shares.max():.1%} at most")
    print(f"Changes of advice: {dict(found.advice_changes)}")
    print(f"Fits kept: {found.kept_fits}. CPU: {found.seconds[0]:.1f} s, then {np.mean(found.seconds[1:]):.1f} s")
    for first, last in zip(found.policies[0].itertuples(), found.policies[-1].itertuples(), strict=True):
        if first.recommendation != last.recommendation:
            print(f"{first.fleet}: {first.recommendation} -> {last.recommendation}")


if __name__ == "__main__":
    main()
