"""Per fleet: a Weibull and the replacement age with ReLife."""

from lives import FAILURE, REPLACEMENT, run
from relife.lifetime_models import Weibull
from relife.policies import AgeReplacementPolicy

run(
    lambda times, failed: AgeReplacementPolicy(Weibull().fit(times, event=failed)).compute_optimal_ar(
        cf=FAILURE, cp=REPLACEMENT
    )
)
