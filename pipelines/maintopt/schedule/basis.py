"""What the schedule needs to know of a fleet."""

from dataclasses import dataclass

from maintopt.config.periods import Period
from maintopt.config.settings import FleetSettings
from maintopt.config.units import Clock
from maintopt.fit.fleet import FleetFit
from maintopt.fit.wearfit import AssetsInService
from maintopt.ingest.asset_calendar import AssetCalendar
from maintopt_core import FittedFleet


@dataclass(frozen=True, kw_only=True)
class ScheduleBasis:
    """Part of a `FleetFit`, and of the fleet's settings. Unlike a whole fit, it can be kept for another night."""

    fleet: FittedFleet
    clock: Clock
    grades: tuple[str, ...]
    in_service: AssetsInService
    oldest: float
    calendar: AssetCalendar
    settings: FleetSettings

    @classmethod
    def of(cls, fit: FleetFit, settings: FleetSettings) -> "ScheduleBasis":
        """Of a fleet that has just been fitted."""
        return cls(
            fleet=fit.fleet,
            clock=fit.clock,
            grades=fit.grades,
            in_service=fit.in_service,
            oldest=fit.oldest,
            calendar=fit.calendar,
            settings=settings,
        )

    @property
    def max_calendar_age(self) -> Period | None:
        """Beside a meter's limit. Without a meter, the goal holds it."""
        return self.settings.optimize.max_calendar_age if self.clock.metered else None

    @property
    def max_calendar_interval(self) -> Period | None:
        """Likewise."""
        return self.settings.optimize.max_calendar_interval if self.clock.metered and self.is_inspectable else None

    @property
    def is_inspectable(self) -> bool:
        """Whether an inspection can tell anything."""
        return self.fleet.wear.grades > 1 or self.fleet.wear.failure == "hidden"
