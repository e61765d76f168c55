"""Sizes past which maintopt refuses at once. Each is well above real use; docs/limits.md lists them."""

MAX_COLUMNS = 2_000
MAX_CELL_LENGTH = 32_767  # Excel's own limit
MAX_UNPACKED_BYTES = 2 * 1024**3  # of one text or Excel file; Parquet is read by column and has none
MAX_ROWS = 1_000_000_000  # of one Parquet file
MAX_SHEET_CELLS = 50_000_000
MAX_PLAN_BYTES = 5 * 1024**2
MAX_NESTING = 100
MAX_COUNTED_UNITS = 5_000_000
MAX_COMPONENT_ROWS = 50_000_000
MAX_TASKS = 2_000_000
MAX_HORIZON_YEARS = 200
MAX_BUDGET_YEARS = 100

YOUNG_OBJECTS = 200_000
"""The garbage collector's threshold in maintopt's own processes. At Python's 700 it takes a tenth of a run."""
