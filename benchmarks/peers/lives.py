"""What every peer script shares: each fleet's lives from the log, and saving the ages found."""

import json
import sys
from pathlib import Path

import pandas as pd

REPLACEMENT, FAILURE = 1000.0, 5000.0


def run(best_age):
    """Calls `best_age(times, failed)` for each fleet of the log in argv[1], and saves the ages to argv[2]."""
    log = pd.read_parquet(sys.argv[1]).sort_values(["fleet", "asset", "time"])
    log["life"] = log.time - log.groupby(["fleet", "asset"]).time.shift(fill_value=0.0)
    ages = {
        fleet: float(best_age(rows.life.to_numpy(), (rows.event == "failure").to_numpy()))
        for fleet, rows in log.groupby("fleet")
    }
    Path(sys.argv[2]).write_text(json.dumps(ages))
