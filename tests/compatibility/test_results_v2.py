"""A results folder of format 2 opens whole, and the next night builds on it."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import maintopt

STORED = Path(__file__).parent.parent / "pipelines" / "results-v2"
PLAN = Path(__file__).parent / "release-0.2.0" / "plant" / "plan.toml"
TABLES = [path.stem for path in sorted(STORED.glob("*.parquet")) if path.stem not in ("cache", "task_state")]


@pytest.mark.parametrize("name", TABLES)
def test_each_table_opens_with_all_that_was_stored(name):
    written = pd.read_parquet(STORED / f"{name}.parquet")
    assert len(written) or name == "rejected"
    pd.testing.assert_frame_equal(getattr(maintopt.read_results(STORED), name)[written.columns], written)


def test_the_next_night_keeps_its_tasks_and_their_frozen_dates(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "results")
    keys = {"results.report": False, "schedule.horizon": 90}
    maintopt.plan(PLAN, as_of="2026-01-09", workers=1, previous=folder, overrides=keys).write(folder)
    old, new = (maintopt.read_results(each).schedule.set_index("task_id").scheduled for each in (STORED, folder))
    frozen = old[pd.to_datetime(old) < "2026-01-23"]
    assert len(frozen) > 20 and (new.reindex(frozen.index) == frozen).mean() > 0.9
