"""The kinds of log whose assets differ, have several parts, or get imperfect work."""

from dataclasses import replace

from benchmarks.harm.deciding import FIVE_TO_ONE, GRADED_KEYS, TEN_TO_ONE, USUAL, WEARING_REPAIRS
from benchmarks.harm.kind import Kind
from benchmarks.harm.laws import WeibullLife
from benchmarks.harm.overhauls import OverhauledFleet
from benchmarks.harm.practice import Practice
from benchmarks.harm.records import asset_name
from benchmarks.harm.renewal import RenewalFleet
from benchmarks.harm.unlike import Machines, RedesignedFleet, SisterFleets, UnlikeFleet

TOLD_APART, IMPERFECT_WORK = 4, 10  # targets for the mean excess, in per cent

SHORT, LONG = WeibullLife(3, 500), WeibullLife(3, 1500)
COMPONENTS = {"seal": WeibullLife(3, 600), "bearing": WeibullLife(2.5, 1100), "impeller": WeibullLife(3.5, 1800)}
QUARTER_LIFE = replace(USUAL, scale=USUAL.scale / 4)

# The only preventive work is logged as a replacement, though it removes just half the age.
HALF_OVERHAULS = OverhauledFleet(USUAL, FIVE_TO_ONE, Practice(730, after_failure="minimal"), replacement_leaves=0.5)

# Overhauls are logged as repairs, and each leaves some age for good. Only a replacement renews.
WEARING_OVERHAULS = OverhauledFleet(
    USUAL,
    {"failure": 5000, "repair": 1500, "replacement": 15_000},
    Practice(4 * 1000, after_failure="minimal", overhaul_every=1000),
    years=15,
    repair_leaves=0.3,
)

ASSETS = (
    Kind(
        "two-makes",
        UnlikeFleet((SHORT, LONG) * 20, FIVE_TO_ONE, makes=("X", "Y") * 20),
        {"fit": {"covariates": ["make"]}},
        max_excess=TOLD_APART,
        min_gain=0,
    ),
    Kind(
        "components",
        Machines(COMPONENTS, TEN_TO_ONE, machines=25, years=10),
        {"log": {"columns": {"component": "component"}}},
        max_excess=TOLD_APART,
        min_gain=0,
    ),
    Kind(
        "better-design",
        RedesignedFleet((LONG,) * 40, FIVE_TO_ONE, years=10, old_law=SHORT, years_since_change=5),
        max_excess=TOLD_APART,
        min_gain=0,
    ),
    Kind(
        "worse-design",
        RedesignedFleet(
            (WeibullLife(3, 600),) * 40, FIVE_TO_ONE, years=10, old_law=WeibullLife(3, 1200), years_since_change=5
        ),
        max_excess=TOLD_APART,
        min_gain=0,
    ),
    Kind(
        "pooled",
        SisterFleets(RenewalFleet((WeibullLife(2.5, 1500),) * 3, TEN_TO_ONE, years=6), fleets=24),
        max_excess=TOLD_APART,
        min_gain=0,
        pooled=True,
    ),
    Kind("half-overhauls", HALF_OVERHAULS, max_excess=IMPERFECT_WORK, min_gain=0),
    Kind("overhauls-wear-off", WEARING_OVERHAULS, max_excess=IMPERFECT_WORK, min_gain=0),
    Kind("repairs-wear-off", replace(WEARING_REPAIRS, assets=120), GRADED_KEYS, max_excess=IMPERFECT_WORK, min_gain=0),
    Kind(
        "two-bad-actors",
        UnlikeFleet((QUARTER_LIFE,) * 2 + (USUAL,) * 40, FIVE_TO_ONE),
        bad_actors=frozenset({asset_name(0), asset_name(1)}),
    ),
    Kind("no-bad-actor", UnlikeFleet((USUAL,) * 42, FIVE_TO_ONE), bad_actors=frozenset()),
)
