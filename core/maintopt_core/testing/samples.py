"""Synthetic fleets to check a plugin on."""

from maintopt_core.costs import Costs, Durations
from maintopt_core.fleet import FittedFleet
from maintopt_core.laws.families import Exponential, Fixed, Weibull
from maintopt_core.wear import Wear


def sample_fleets() -> list[FittedFleet]:
    """Synthetic fleets of the kinds that the pipeline hands to models: one to four grades, evident and hidden."""
    costs = Costs(inspection=100, service=200, repair=900, replacement=2500, failure=30000, downtime_rate=200)
    durations = Durations(repair=Fixed(value=0.3), replacement=Fixed(value=1), failure=Exponential(scale=4))
    good, worn, bad = Weibull(shape=2.2, scale=800), Weibull(shape=1.5, scale=300), Weibull(shape=1.2, scale=120)
    memoryless = tuple(Exponential(scale=scale) for scale in (700, 300, 200, 100))
    wears = {
        "renewed": Wear(stages=(good,)),
        "minimally repaired": Wear(stages=(good,), after_failure="minimal"),
        "one grade, hidden": Wear(stages=(good,), failure="hidden"),
        "two grades": Wear(stages=(good, bad)),
        "three grades, missed defects": Wear(stages=(good, worn, bad), detection=0.6),
        "three grades, sudden failures": Wear(stages=(good, worn, bad), shock_rates=(1e-4, 2e-4, 4e-4)),
        "four grades, hidden": Wear(stages=memoryless, failure="hidden"),
    }
    return [FittedFleet(name=name, wear=wear, costs=costs, durations=durations) for name, wear in wears.items()]
