"""Writes the synthetic samples: the plant's log, and the exports in the SAP and Maximo styles.

Run it from the repository's root: PYTHONPATH=. python data-samples/make_synthetic.py
"""

import datetime as dt
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.simulate import simulate_asset
from maintopt_core import Exponential, Policy, Wear, Weibull

SEED = 2026
END = dt.date(2026, 1, 1)


def weibulls(*pairs):
    return [Weibull(shape=shape, scale=scale) for shape, scale in pairs]


def inspecting(every, *work):
    return Policy(inspect_every=[every] * len(work), on_finding=work)


# Name: the true wear, today's practice, the assets' prefix and count, and the years of records.
FLEETS = {
    "gearboxes": (
        Wear(stages=weibulls((2.0, 1000), (1.6, 420), (2.2, 160)), detection=0.7),
        inspecting(300, "none", "none", "replacement"), "GB", 60, 15,
    ),
    "hydrant-pumps": (
        Wear(stages=[Exponential(scale=scale) for scale in (700, 300, 200, 100)], failure="hidden"),
        inspecting(365, "none", "repair", "repair", "repair"), "HP", 5, 25,
    ),
    "cooling-fans": (
        Wear(stages=weibulls((2.5, 900), (2.0, 600), (1.8, 330)), shock_rates=[6e-5] * 3),
        inspecting(45, "none", "none", "none"), "FAN", 30, 12,
    ),
    "conveyor-belts": (Wear(stages=weibulls((3.0, 800))), Policy.without_inspection(), "CV", 24, 10),
}  # fmt: skip


def plant_rows(rng):
    for fleet, (wear, practice, prefix, count, years) in FLEETS.items():
        for number in range(1, count + 1):
            span = int(365.25 * years * rng.uniform(0.8, 1))
            for age, event, grade in simulate_asset(wear, practice, span, rng, jitter=0.15):
                logged = fleet == "conveyor-belts" and event == "failure"
                downtime, cost = (rng.lognormal(2.3, 0.5), rng.lognormal(9, 0.3)) if logged else (None, None)
                yield fleet, f"{prefix}-{number:02}", span - age, event, grade, downtime, cost
    for number in range(1, 9):  # minimally repaired: a power-law process of shape 2.2 and scale 700 days
        span = int(rng.uniform(1500, 3300))
        yield "compressors", f"CMP-{number:02}", span, "install", None, None, None
        for age in np.sort(span * rng.random(rng.poisson((span / 700) ** 2.2)) ** (1 / 2.2)):
            yield "compressors", f"CMP-{number:02}", span - age, "failure", None, None, None
    for name, cycles in (("tower-north", 6), ("tower-south", 6), ("cooling-tower", 1)):  # each cycle 7 % shorter
        ends = np.cumsum(1100 * 0.93 ** np.arange(cycles) * rng.lognormal(0, 0.03, cycles))
        span = ends[-1] + (900 if name == "cooling-tower" else 1500)
        yield "cooling-towers", name, span, "install", None, None, None
        yield from (("cooling-towers", name, span - end, "repair", None, None, None) for end in ends)


def write_plant(folder):
    columns = ["fleet", "asset", "time", "event", "grade", "downtime", "cost"]
    rows = [dict(zip(columns, row, strict=True)) for row in plant_rows(np.random.default_rng(SEED))]
    for row in rows:
        row["time"] = END - dt.timedelta(days=int(row["time"]))
        row |= {key: round(row[key], 1) for key in ("downtime", "cost") if row[key]}
    table = pa.Table.from_pylist(rows).replace_schema_metadata({"synthetic": "simulated; no real plant"})
    pq.write_table(table, folder / "log.parquet")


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
        *(f"{a};feed-pumps;{day:%d.%m.%Y}" for a, day in installed.items()),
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
