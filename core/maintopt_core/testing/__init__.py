"""The conformance kit: checks that any plugin should pass, for use in its tests."""

from maintopt_core.testing.estimators import check_estimator
from maintopt_core.testing.laws import check_law
from maintopt_core.testing.models import check_instance, check_model
from maintopt_core.testing.samples import sample_fleets, sample_histories
from maintopt_core.testing.settings import check_settings
from maintopt_core.testing.sources import check_source
from maintopt_core.testing.verdicts import ConformanceError

__all__ = [
    "ConformanceError",
    "check_estimator",
    "check_instance",
    "check_law",
    "check_model",
    "check_settings",
    "check_source",
    "sample_fleets",
    "sample_histories",
]
