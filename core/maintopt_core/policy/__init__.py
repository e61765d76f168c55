"""What a crew does: a policy that can be written down, or the looser practice that a log shows."""

from maintopt_core.policy.per_asset import PerAssetPolicy
from maintopt_core.policy.policy import Policy
from maintopt_core.policy.practice import Practice
from maintopt_core.policy.record import AssetRecord
from maintopt_core.policy.work import (
    NEVER,
    NO_WORK,
    REPAIR,
    REPLACEMENT,
    SAME_MOMENT,
    SERVICE,
    WORKS,
    Occasion,
    Work,
    comes_first,
    grade_after,
    grades_through_repairs,
)

__all__ = [
    "NEVER",
    "NO_WORK",
    "REPAIR",
    "REPLACEMENT",
    "SAME_MOMENT",
    "SERVICE",
    "WORKS",
    "AssetRecord",
    "Occasion",
    "PerAssetPolicy",
    "Policy",
    "Practice",
    "Work",
    "comes_first",
    "grade_after",
    "grades_through_repairs",
]
