"""What the other fleets of a pool say of one fleet."""

from dataclasses import dataclass
from typing import Literal

from maintopt.config.settings import PriorSettings


@dataclass(frozen=True, kw_only=True)
class Borrowed:
    """It takes the place of the default prior."""

    pool: str
    fleets: int
    """The others in the pool."""
    prior: PriorSettings | None = None
    """None if the fleet is too unlike them, or they have nothing to tell."""
    failures: int = 0
    """About how many failures of the fleet's own would tell as much."""
    after_failure: Literal["renewed", "minimal", "imperfect"] | None = None
    """If the pool leaves no doubt of it, and the fleet has too few failures to tell."""
    stranger: bool = False
