"""A synthetic log of six fleets, and a plugin that makes trouble for one of them."""

import pandas as pd

from tests.pipelines.logs import COSTS, dated, renewals

PLAN = {"costs": COSTS, "fit": {"engine": "newton"}, "results": {"report": False}}
LOG = dated(pd.concat([renewals(f"f{n}", seed=n, span=3000 - 10 * n) for n in range(6)]))
TABLES = ("policies", "candidates", "fits", "schedule", "forecast")
TROUBLE = """
import ctypes, os
from pathlib import Path
from maintopt_replacement import AgeReplacement

class Trouble(AgeReplacement):
    name = "trouble"

    @classmethod
    def for_fleet(cls, fleet):
        if fleet.name == "f2":
            {}
        return super().for_fleet(fleet)
"""


def assert_same(one, other, but=()):
    for name in TABLES:
        tables = (getattr(results, name).drop(columns=but or [], errors="ignore") for results in (one, other))
        # At the oldest library versions, two processes can differ in the last two digits.
        pd.testing.assert_frame_equal(*tables, rtol=1e-12, atol=0)


def write_trouble(folder, line):
    """The plugins of a run in which this line is run for the fleet f2."""
    (folder / "trouble.py").write_text(TROUBLE.format(line))
    return [folder / "trouble.py"]
