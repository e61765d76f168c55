"""Writes the synthetic samples: the plant's log, and the exports in the SAP and Maximo styles.

Run it from the repository's root: PYTHONPATH=. python data-samples/make_synthetic.py
"""

import datetime as dt
from dataclasses import dataclass, field
from itertools import count, cycle
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.simulate import simulate_asset
from maintopt_core import Exponential, Policy, Wear, Weibull

SEED = 2026
END = dt.date(2026, 1, 1)
RUN_TO_FAILURE = Policy.without_inspection()


def weibulls(*pairs):
    return [Weibull(shape=shape, scale=scale) for shape, scale in pairs]


def inspecting(every, *work):
    return Policy(inspect_every=[every] * len(work), on_finding=work)


def one_law(law, **more):
    return Wear(stages=[law], **more)


@dataclass(frozen=True)
class Part:
    """How a usual asset, or one component of it, truly wears, and how it has been maintained. Times are in days."""

    wear: Wear
    practice: Policy = RUN_TO_FAILURE
    component: str | None = None
    bad_actors: dict = field(default_factory=dict)
    """Life factors by asset, which no column of the log explains."""


@dataclass(frozen=True)
class Fleet:
    """The truth behind one fleet's rows."""

    prefix: str
    count: int
    years: float
    """Of records. Each asset was installed in the first fifth of them."""
    parts: list
    locations: tuple = ("Line 1", "Line 2", "Line 3")
    makes: dict = field(default_factory=lambda: {None: 1.0})
    """The life factor of each. Assets take the makes, and the locations, in turn."""

    def assets(self):
        """Each one's name, location and make."""
        names = (f"{self.prefix}-{number:02}" for number in range(1, self.count + 1))
        return zip(names, cycle(self.locations), cycle(self.makes))

    def wear_of(self, part, asset, make):
        """That asset's own."""
        return part.wear.scaled(self.makes[make] * part.bad_actors.get(asset, 1.0))


FLEETS = {
    "gearboxes": Fleet(
        "GB", count=60, years=15,
        parts=[Part(
            Wear(stages=weibulls((2.0, 1000), (1.6, 420), (2.2, 160)), detection=0.7),
            inspecting(300, "none", "none", "replacement"),
        )],
    ),
    "hydrant-pumps": Fleet(
        "HP", count=8, years=25, locations=("Pump house",),
        parts=[Part(one_law(Weibull(shape=1.5, scale=4000), failure="hidden"), inspecting(182, "none"))],
    ),
    "cooling-fans": Fleet(
        "FAN", count=30, years=12, locations=("Cooling yard",),
        parts=[Part(
            Wear(stages=weibulls((2.5, 900), (2.0, 600), (1.8, 330)), shock_rates=[6e-5] * 3),
            inspecting(45, "none", "none", "none"),
        )],
    ),
    "conveyor-belts": Fleet(
        "CV", count=24, years=10, makes={"Make A": 1.0, "Make B": 1.5},
        parts=[Part(one_law(Weibull(shape=3.0, scale=800)))],
    ),
    "compressors": Fleet(
        "CMP", count=8, years=8, locations=("Utilities",),
        parts=[Part(one_law(Weibull(shape=2.2, scale=1100), after_failure="minimal"))],
    ),
    "process-pumps": Fleet(
        "PP", count=20, years=10,
        parts=[
            Part(one_law(Weibull(shape=2.5, scale=900)), component="seal", bad_actors={"PP-07": 0.25}),
            Part(one_law(Weibull(shape=3.0, scale=2500)), Policy.without_inspection(replace_at_age=731), "bearings"),
            Part(one_law(Exponential(scale=1500)), component="motor"),
        ],
    ),
}  # fmt: skip


def history(wear, practice, span, rng):
    """The age, event and grade of all that follows an installation."""
    if wear.after_failure == "minimal":  # a Poisson process, whose mean count is the cumulative hazard
        law = wear.lifetime
        hazards = np.sort(rng.random(rng.poisson(law.cumulative_hazard(span)))) * law.cumulative_hazard(span)
        return [(law.scale * hazard ** (1 / law.shape), "failure", None) for hazard in hazards]
    return simulate_asset(wear, practice, span, rng, jitter=0.15)[1:]


def day(days_ago):
    return END - dt.timedelta(days=int(days_ago))


def fleet_rows(name, fleet, rng):
    for asset, location, make in fleet.assets():
        span, which = int(365.25 * fleet.years * rng.uniform(0.8, 1)), {"fleet": name, "asset": asset}
        yield which | {"time": day(span), "event": "install", "location": location, "make": make}
        for part in fleet.parts:
            for age, event, grade in history(fleet.wear_of(part, asset, make), part.practice, span, rng):
                row = which | {"component": part.component, "time": day(span - age), "event": event, "grade": grade}
                if name == "conveyor-belts":  # the one fleet whose failures are logged with their figures
                    row |= {"downtime": round(rng.lognormal(2.3, 0.5), 1), "cost": round(rng.lognormal(9, 0.3), 1)}
                yield row


def tower_rows(rng):
    """Whole systems, each of whose cycles between maintenances is 7 % shorter than the one before."""
    for name, cycles in (("tower-north", 6), ("tower-south", 6), ("cooling-tower", 1)):
        ends = np.cumsum(1100 * 0.93 ** np.arange(cycles) * rng.lognormal(0, 0.03, cycles))
        span, which = ends[-1] + (900 if name == "cooling-tower" else 1500), {"fleet": "cooling-towers", "asset": name}
        yield which | {"time": day(span), "event": "install", "location": "Cooling yard"}
        yield from (which | {"time": day(span - end), "event": "repair"} for end in ends)


def write_plant(folder):
    streams = (np.random.default_rng([SEED, number]) for number in count())  # so that no fleet's rows move another's
    rows = [row for name, fleet in FLEETS.items() for row in fleet_rows(name, fleet, next(streams))]
    rows += tower_rows(next(streams))
    columns = ["fleet", "asset", "component", "time", "event", "grade", "downtime", "cost", "location", "make"]
    table = pa.table({column: [row.get(column) for row in rows] for column in columns})
    pq.write_table(table.replace_schema_metadata({"synthetic": "simulated; no real plant"}), folder / "log.parquet")


def work_orders(rng, assets):
    """Breakdowns and planned replacements, as (asset, start, event, hours, cost); and each asset's install date."""
    orders, installed = [], {}
    for asset in assets:
        span = int(rng.uniform(2200, 2900))
        installed[asset] = END - dt.timedelta(days=span)
        wear, practice = Wear(stages=weibulls((2.6, 700))), Policy.without_inspection(replace_at_age=900)
        for age, event, _ in simulate_asset(wear, practice, span - 2, rng)[1:]:
            start = dt.datetime.combine(installed[asset], dt.time()) + dt.timedelta(minutes=round(age * 1440))
            hours, cost = (rng.lognormal(2.2, 0.5), 9000) if event == "failure" else (rng.lognormal(1.2, 0.3), 1800)
            orders.append((asset, start, event, round(hours, 2), round(cost * rng.lognormal(0, 0.2), 2)))
    return sorted(orders, key=lambda order: order[1]), installed


def write_sap(folder):
    orders, installed = work_orders(np.random.default_rng(SEED + 1), [f"{10004700 + n:010}" for n in range(12)])
    lines = [
        "Auftragsliste (synthetic sample);;;;;;;",
        ";;;;;;;",
        "Order;Order Type;Equipment;Description;Malfunct. start;Start Malfn (T);Breakdown dur.;Total act.costs",
    ]
    for number, (asset, start, event, hours, cost) in enumerate(orders, start=4000100):
        code, text = ("PM02", "Störung Förderpumpe") if event == "failure" else ("PM03", "Pumpe getauscht")
        amounts = f"{hours:.2f};{cost:,.2f}".translate(str.maketrans(",.", ".,"))
        lines.append(f"{number};{code};{asset};{text};{start:%d.%m.%Y;%H:%M:%S};{amounts} €")
    lines.append("4000990;PM06;0010004700;Umbau;15.03.2025;08:00:00;0,00;12.400,00 €")
    (folder / "orders.csv").write_bytes("\r\n".join([*lines, ""]).encode("cp1252"))
    register = [
        "Equipment;Object type;Start-up date",
        *(f"{asset};feed-pumps;{date:%d.%m.%Y}" for asset, date in installed.items()),
    ]
    (folder / "equipment.csv").write_bytes("\r\n".join([*register, ""]).encode("cp1252"))


def write_maximo(folder):
    assets = [f"{site},{number}" for site in ("NORTH", "SOUTH") for number in range(11430, 11436)]
    orders, _ = work_orders(np.random.default_rng(SEED + 2), assets)
    lines = ["SITEID,ASSETNUM,WONUM,DESCRIPTION,WORKTYPE,STATUS,ACTSTART,ACTFINISH,DOWNTIME,ACTTOTALCOST"]
    for number, (asset, start, event, hours, cost) in enumerate(orders, start=1001):
        code, text = ("EM", "Blower tripped, bearing") if event == "failure" else ("PM", "Exchange blower")
        times = ",".join(f"{moment:%m/%d/%Y %I:%M %p}" for moment in (start, start + dt.timedelta(hours=hours)))
        lines.append(f'{asset},{number},"{text} (synthetic)",{code},CLOSE,{times},Y,"${cost:,.2f}"')
    lines.append('NORTH,11430,1990,"Raised twice (synthetic)",EM,CAN,,,N,')
    (folder / "workorders.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")


def write_all(root):
    for name, write in (("plant", write_plant), ("sap-export", write_sap), ("maximo-export", write_maximo)):
        (root / name).mkdir(exist_ok=True)
        write(root / name)


if __name__ == "__main__":
    write_all(Path(__file__).parent)
