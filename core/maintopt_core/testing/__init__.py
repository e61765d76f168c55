"""The conformance kit: checks that any plugin should pass, for use in its tests."""

from maintopt_core.testing.models import check_instance, check_model
from maintopt_core.testing.samples import sample_fleets
from maintopt_core.testing.sources import check_source
from maintopt_core.testing.verdicts import ConformanceError

__all__ = ["ConformanceError", "check_instance", "check_model", "check_source", "sample_fleets"]
