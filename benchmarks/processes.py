"""Known wear processes, each with its costs and the practice under which its synthetic log is made."""

from dataclasses import dataclass

import pyarrow as pa

import maintopt
from benchmarks.simulate import simulate_log
from maintopt_core import Costs, Lognormal, Policy, Wear, Weibull

YEARS = 15


@dataclass(frozen=True)
class Process:
    wear: Wear
    practice: Policy
    costs: dict

    def log(self, assets, seed):
        return pa.table(simulate_log(self.wear, self.practice, assets, YEARS * 365.25, seed, jitter=0.2))

    def settings(self, **fit):
        grades = list(range(1, self.wear.grades + 1))
        hidden = [self.wear.grades + 1] if self.wear.failure == "hidden" else []
        return {"log": {"grades": grades, "failed_grades": hidden}, "costs": self.costs, "fit": fit}

    def plan(self, log, **fit):
        """The row of policies.parquet, from the log alone."""
        return maintopt.plan(self.settings(**fit), log, workers=1).policies.iloc[0]

    @property
    def true_costs(self):
        each = {job: cost for job, cost in self.costs.items() if job != "downtime_per_hour"}
        return Costs(**each, downtime_rate=24 * self.costs.get("downtime_per_hour", 0))


def policy_of(row):
    return Policy(
        inspect_every=list(row.inspect_every),
        on_finding=list(row.on_finding),
        replace_at_age=row.replace_at_age,
        inspect_at=[list(times) for times in row.inspect_at],
        replace_after=list(row.replace_after),
        replace_every=row.replace_every,
        max_repairs=row.max_repairs,
        repair_times=row.repair_times.tolist(),
    )


def _wear(*pairs, **more):
    return Wear(stages=[Weibull(shape=shape, scale=scale) for shape, scale in pairs], **more)


def _every(days, *work):
    return Policy(inspect_every=[days] * (len(work) + 1), on_finding=["none", *work])


_USUAL = {"inspection": 100, "replacement": 2500, "failure": 30000}
_REPAIRABLE = _USUAL | {"repair": 700}
_LAST = ("none", "replacement")
PROCESSES = {
    "three grades": Process(_wear((2.0, 900), (1.5, 400), (2.5, 200)), _every(180, *_LAST), _USUAL),
    "shapes 0.8 to 3.5": Process(_wear((0.8, 900), (3.5, 400), (1.2, 200)), _every(180, *_LAST), _USUAL),
    "short warning": Process(_wear((2.5, 1000), (1.8, 300), (1.5, 60)), _every(180, *_LAST), _USUAL),
    "few failures": Process(_wear((2.0, 1200), (2.0, 500), (2.0, 320)), _every(120, *_LAST), _USUAL),
    "detection 0.6": Process(_wear((2.0, 900), (1.5, 400), (2.5, 150), detection=0.6), _every(180, *_LAST), _USUAL),
    "sudden failures": Process(
        _wear((1.5, 900), (2.0, 400), (2.0, 200), shock_rates=[1.5e-4] * 3), _every(180, *_LAST), _USUAL
    ),
    "repairs, four grades": Process(
        _wear((1.2, 700), (2.5, 400), (1.5, 250), (2.0, 120)), _every(180, "none", "repair", "replacement"), _REPAIRABLE
    ),
    "five grades": Process(
        _wear((1.0, 500), (3.0, 400), (1.5, 300), (2.0, 200), (3.5, 120)),
        _every(210, "none", "none", "repair", "replacement"),
        _REPAIRABLE,
    ),
    "hidden, lognormal": Process(
        Wear(stages=[Lognormal(mu=mu, sigma=0.6) for mu in (6.5, 5.7, 5.0)], failure="hidden"),
        _every(240, *_LAST),
        _USUAL | {"failure": 10000, "downtime_per_hour": 10},
    ),
}
SHARP = Process(
    _wear((2.0, 1100), (2.0, 500), (2.0, 250)),
    _every(300, *_LAST),
    {"inspection": 300, "replacement": 4000, "failure": 15000},
)
"""Stages that wear out, and dear inspections: where intervals by age gain most."""
