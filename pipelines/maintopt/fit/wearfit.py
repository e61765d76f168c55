"""What fitting a fleet's wear yields, from a log of failures or of grades alike."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from maintopt.fit.estimates import Estimate
from maintopt.fit.evidence import Evidence
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.selection import Screening
from maintopt_core import AssetStates, Belief, Chart, Practice, Wear
from maintopt_core.showing import short_repr


@dataclass(frozen=True, kw_only=True)
class AssetsInService:
    """What the schedule needs to know of each asset in service, beyond its `AssetStates`."""

    names: tuple[str, ...]
    days_per_unit: NDArray[np.float64]
    age_known: NDArray[np.bool_]
    """False if it has neither an install date nor a logged renewal, so that its age is a lower bound."""
    grade_known: NDArray[np.bool_]
    finding_open: NDArray[np.bool_]
    """Whether its last grade is a finding that no work has answered."""
    bad_actor: NDArray[np.bool_] | None = None
    """Whether it fails far more often than its like; None if none does."""

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, kw_only=True)
class WearFit:
    """The wear, and what the log shows of the assets and of today's practice."""

    wear: Wear
    practice: Practice
    states: AssetStates
    in_service: AssetsInService
    oldest: float
    """The greatest age since renewal that the log shows."""
    charts: list[Chart]
    screening: Screening | None = None
    """Where one law describes a life: the lives, and each family's maximum-likelihood fit to them."""
    lives: Lives | None = None
    """Those that the belief rests on, if not the screening's: a typical asset's, of the present design."""
    belief: Belief
    evidence: Evidence
    supports_savings: bool = True
    """False if the fit failed a check against its log, and nothing that passes could take its place."""
    trend: tuple[float, float] | None = None
    """Laplace's statistic and its p-value."""


@dataclass
class Notes:
    """Gathers what a fit finds on its way, which is reported even if the fit then proves impossible."""

    estimates: list[Estimate] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Where the fit disagrees with its own log. Any of these lowers the confidence, and is the first warning."""
    warnings: list[str] = field(default_factory=list)
    """What could change the decision. Each ends with an action."""
    remarks: list[str] = field(default_factory=list)
    """How the log was read, which calls for no action."""

    def add(self, other: "Notes") -> None:
        """Take over what another has gathered."""
        self.estimates += other.estimates
        self.doubts += other.doubts
        self.warnings += other.warnings
        self.remarks += other.remarks
