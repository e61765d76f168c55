"""Per fleet: a Weibull with SurPyval, and the replacement age with RePyability."""

import surpyval
from lives import FAILURE, REPLACEMENT, run
from repyability import NonRepairable


def best_age(times, failed):
    part = NonRepairable(surpyval.Weibull.fit(times, c=1 - failed.astype(int)))
    part.set_costs_planned_and_unplanned(REPLACEMENT, FAILURE)
    return part.find_optimal_replacement()


run(best_age)
