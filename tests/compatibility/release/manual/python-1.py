import pandas as pd

import maintopt

log = pd.read_parquet("data-samples/valve-seats/log.parquet")
plan = {"costs": {"failure": 3000, "replacement": 1500}}

results = maintopt.plan(plan, log, as_of="2026-01-01")
print(results)  # in a notebook, it shows as a table
overdue = results.schedule.query("overdue")
results.write("results")
assert maintopt.read_results("results").policies.equals(results.policies)
