"""Writes the tutorial's synthetic workbook: the work orders and the equipment list of an invented quarry.

Run it from the repository's root: PYTHONPATH=. python data-samples/make_quarry.py
"""

import datetime as dt
from pathlib import Path

import numpy as np
import xlsxwriter

from benchmarks.simulate import simulate_asset
from maintopt_core import Exponential, Policy, Wear, Weibull

SEED = 2026
END = dt.date(2026, 3, 1)
GRADES = {1: "Good", 2: "Fair", 3: "Poor"}
AREAS = ("Crusher", "Screens", "Wash plant")
CODES = {"failure": "BRK", "inspection": "INSP", "replacement": "PM"}
RUN_TO_FAILURE = Policy.without_inspection()

# Name: the true deterioration in days, today's practice, the tags' prefix and count, and each job's typical cost.
FLEETS = {
    "pumps": (
        Wear(stages=[Weibull(shape=3.0, scale=620)]),
        RUN_TO_FAILURE, "P", 18, {"failure": 3400},
    ),
    "gearboxes": (
        Wear(stages=[Weibull(shape=2.0, scale=900), Weibull(shape=2.0, scale=400), Weibull(shape=2.0, scale=200)]),
        Policy(inspect_every=[365] * 3, on_finding=["none", "none", "replacement"]),
        "G", 30, {"failure": 7500, "inspection": 150, "replacement": 4200},
    ),
    "sensors": (
        Wear(stages=[Exponential(scale=1100)]),
        RUN_TO_FAILURE, "S", 24, {"failure": 600},
    ),
}  # fmt: skip
TEXTS = {"failure": "Breakdown, unit exchanged", "inspection": "Vibration check", "replacement": "Planned exchange"}
ORDER_HEADERS = ["WO No", "Tag", "Date completed", "Job type", "Description", "Condition", "Total cost", "Status"]
EQUIPMENT_HEADERS = ["Tag", "Asset class", "Area", "Installed"]


def histories(rng):
    """The rows of the equipment list, and the work orders without their numbers."""
    equipment, orders = [], []
    for fleet, (wear, practice, prefix, count, costs) in FLEETS.items():
        for number in range(1, count + 1):
            tag, span = f"{prefix}-{number:02}", int(365.25 * rng.uniform(8, 10))
            installed = END - dt.timedelta(days=span)
            equipment.append([tag, fleet, AREAS[number % len(AREAS)], installed])
            for age, event, grade in simulate_asset(wear, practice, span, rng, jitter=0.15)[1:]:
                day, cost = installed + dt.timedelta(days=int(age)), round(costs[event] * rng.lognormal(0, 0.2))
                orders.append([tag, day, CODES[event], TEXTS[event], GRADES.get(grade), cost, "Closed"])
    return equipment, orders


def with_slips(orders):
    """The numbered orders, with what every export has: other work, a cancelled order, a repeat and a bad date."""
    orders = [
        *orders,
        ["G-04", dt.date(2023, 5, 9), "MOD", "New guard fitted", None, 900, "Closed"],
        ["P-11", dt.date(2024, 8, 14), "BRK", "Raised in error", None, None, "Cancelled"],
    ]
    rows = [[number, *order] for number, order in enumerate(sorted(orders, key=lambda order: order[1]), start=50001)]
    rows.insert(200, rows[199])
    rows.append([50001 + len(orders), "G-12", "see notes", "INSP", TEXTS["inspection"], "Good", 140, "Closed"])
    return rows


def write_sheet(book, name, title, headers, rows):
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    sheet.write(0, 0, title, bold)
    sheet.write_row(2, 0, headers, bold)
    for number, row in enumerate(rows, start=3):
        sheet.write_row(number, 0, row)
    for column, header in enumerate(headers):
        sheet.set_column(column, column, 26 if header == "Description" else len(header) + 4)


def write_workbook(path):
    equipment, orders = histories(np.random.default_rng(SEED))
    with xlsxwriter.Workbook(path, {"default_date_format": "dd mmm yyyy"}) as book:
        book.set_properties({"created": dt.datetime.combine(END, dt.time())})  # the same bytes from every run
        write_sheet(book, "Work orders", "Work orders (synthetic sample)", ORDER_HEADERS, with_slips(orders))
        write_sheet(book, "Equipment", "Equipment (synthetic sample)", EQUIPMENT_HEADERS, equipment)


if __name__ == "__main__":
    write_workbook(Path(__file__).parent / "quarry" / "orders.xlsx")
