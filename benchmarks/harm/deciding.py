"""The kinds of log that don't show everything, beside easy ones that do."""

from math import inf

from benchmarks.harm.graded import GradedFleet
from benchmarks.harm.graded_wear import GradedWear
from benchmarks.harm.kind import Kind
from benchmarks.harm.laws import BathtubLife, LifeWithAccidents, LognormalLife, WeibullLife
from benchmarks.harm.overhauls import OverhauledFleet
from benchmarks.harm.practice import Practice
from benchmarks.harm.renewal import LateOrderFleet, RenewalFleet, TinyFleet, UnfailedFleet

MANY_FAILURES, LITTLE_TO_GO_ON = 2, 8  # targets for the mean excess, in per cent

FIVE_TO_ONE = {"failure": 10_000, "replacement": 2000}
TEN_TO_ONE = {"failure": 10_000, "replacement": 1000}
GRADED_COSTS = {"inspection": 120, "replacement": 4000, "failure": 45_000}
GRADED_KEYS = {"log": {"grades": [1, 2, 3]}}

USUAL = WeibullLife(2.5, 1000)
DURABLE = WeibullLife(3, 2200)  # at ten to one, its best age is 840 days
STAGES = (WeibullLife(2, 1000), WeibullLife(1.6, 420), WeibullLife(2.2, 160))
SLOW_STAGES = (WeibullLife(2, 1100), WeibullLife(2, 500), WeibullLife(2, 250))

REPLACE_LATE = ("none", "none", "replacement")
REPLACE_EARLY = ("none", "replacement", "replacement")
REPAIR_FIRST = ("none", "repair", "replacement")
REPAIR_ALWAYS = ("none", "repair", "repair")
SERVICE_ALWAYS = ("service", "service", "replacement")


def bathtub(early_share, replace_at_age=inf):
    law = BathtubLife(early_share, early=WeibullLife(0.8, 15), wear_out=WeibullLife(3.5, 1000))
    return RenewalFleet((law,) * 40, TEN_TO_ONE, Practice(replace_at_age))


def inspecting(every, on_finding):
    return Practice(inspect_every=(every,) * 3, on_finding=on_finding)


def contenders(*patterns, ages=(inf, 2500)):
    return tuple(Practice(age, (240, 80, 80), on_finding) for on_finding in patterns for age in ages)


OVER_MAINTAINED = Kind("over-maintained", RenewalFleet((DURABLE,) * 30, TEN_TO_ONE, Practice(365)), min_gain=8)

WITHOUT_GRADES = (
    Kind("weibull", RenewalFleet((USUAL,) * 40, FIVE_TO_ONE, years=10), max_excess=MANY_FAILURES),
    Kind("lognormal", RenewalFleet((LognormalLife(800, 0.45),) * 40, FIVE_TO_ONE, years=10), max_excess=MANY_FAILURES),
    Kind(
        "minimal-repair",
        OverhauledFleet(USUAL, {"failure": 3000, "replacement": 4000}, Practice(1460, after_failure="minimal")),
        max_excess=MANY_FAILURES,
    ),
    Kind("random", RenewalFleet((WeibullLife(1, 800),) * 40, TEN_TO_ONE), max_excess=MANY_FAILURES),
    Kind("late-orders", LateOrderFleet((USUAL,) * 40, FIVE_TO_ONE, years=10), max_excess=MANY_FAILURES),
    Kind("late-orders-kept", LateOrderFleet((USUAL,) * 30, FIVE_TO_ONE, Practice(500))),
    Kind("bad-actor", RenewalFleet((WeibullLife(2.5, 150),) + (USUAL,) * 29, FIVE_TO_ONE), max_excess=MANY_FAILURES),
    Kind("well-kept", RenewalFleet((DURABLE,) * 30, TEN_TO_ONE, Practice(730))),
    Kind("well-kept-accidents", RenewalFleet((LifeWithAccidents(DURABLE, 15_000),) * 30, TEN_TO_ONE, Practice(730))),
    OVER_MAINTAINED,
    Kind("bathtub-3", bathtub(0.03, replace_at_age=550)),
    Kind("bathtub-10", bathtub(0.1, replace_at_age=550)),
    Kind("bathtub-to-failure", bathtub(0.1), max_excess=LITTLE_TO_GO_ON),
    Kind("tiny", TinyFleet((WeibullLife(2.5, 1500),) * 7, TEN_TO_ONE, years=6), max_excess=LITTLE_TO_GO_ON),
    Kind("tiny-random", TinyFleet((WeibullLife(1, 1500),) * 7, TEN_TO_ONE, years=6)),
    Kind("no-failure", UnfailedFleet((DURABLE,) * 8, TEN_TO_ONE, Practice(550), years=6)),
    Kind("no-failure-young", UnfailedFleet((DURABLE,) * 10, TEN_TO_ONE, years=2)),
)

REPLACING = contenders(REPLACE_LATE, REPLACE_EARLY)
WEARING_REPAIRS = GradedFleet(
    GradedWear(STAGES, repair_keeps=0.85),
    GRADED_COSTS | {"repair": 1000},
    inspecting(270, REPAIR_FIRST),
    assets=60,
    years=15,
    contenders=(
        *contenders(REPAIR_FIRST, REPAIR_ALWAYS, REPLACE_EARLY, ages=(3000,)),
        Practice(inf, (120, 80, 80), REPAIR_FIRST, max_repairs=3),
        Practice(3500, (120, 80, 80), REPAIR_FIRST, max_repairs=3),
    ),
)

WITH_GRADES = (
    Kind(
        "graded",
        GradedFleet(GradedWear(STAGES), GRADED_COSTS, inspecting(240, REPLACE_LATE), 100, 15, REPLACING),
        GRADED_KEYS,
        max_excess=MANY_FAILURES,
    ),
    Kind(
        "over-inspected",
        GradedFleet(GradedWear(SLOW_STAGES), GRADED_COSTS, inspecting(60, REPLACE_LATE), 200, 15, REPLACING),
        GRADED_KEYS,
    ),
    Kind(
        "graded-services",
        GradedFleet(
            GradedWear(STAGES, service_lasts=132, dry_speed=2),  # as long as today's latest visit
            GRADED_COSTS | {"service": 80},
            inspecting(120, SERVICE_ALWAYS),
            assets=80,
            years=10,
            contenders=contenders(SERVICE_ALWAYS, ("service", "replacement", "replacement")),
        ),
        GRADED_KEYS,
    ),
    Kind("graded-repairs", WEARING_REPAIRS, GRADED_KEYS),
)

DECIDING = WITHOUT_GRADES + WITH_GRADES
