from maintopt_core import Costs, Exponential, Fixed, optimize
from maintopt_core.testing import check_model

check_model(DelayTime)

# Every defect lasts 30 days, so an inspection every 30 days finds them all.
costs = Costs(inspection=1, replacement=10, failure=1000)
best = optimize(DelayTime(to_defect=Exponential(scale=100), delay=Fixed(value=30), costs=costs))
visits = 1 / (1 - np.exp(-0.3))
assert abs(best.decision["interval"] - 30) < 0.1
assert abs(best.cost_rate / ((visits + 10) / (30 * visits)) - 1) < 0.001
