"""Holds the belief about a graded log against that log, and falls back to something that reproduces it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from maintopt.config.units import Clock
from maintopt.fit.checks.grades import GradeChecks
from maintopt.fit.grades.belief import GradedBelief
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.families import Families
from maintopt_core import Exponential

Refit: TypeAlias = Callable[[EntryWindows, Families | None], GradedBelief]
"""On these windows, with these families or else the fleet's own."""


@dataclass(frozen=True)
class CheckedBelief:
    """The belief to decide on."""

    fit: GradedBelief
    doubt: str = ""
    """What disagreed, and what was done about it."""
    supports_savings: bool = True


def checked(
    fit: GradedBelief, history: GradeHistory, windows: EntryWindows, names: tuple[str, ...], clock: Clock, refit: Refit
) -> CheckedBelief:
    """Recent years that disagree with the earlier ones are fitted alone. The fit must then give the log's counts."""
    intervals, doubt = history.intervals, ""
    checks = GradeChecks(fit.wear, intervals, names)
    ago = history.intervals_ago()
    if history.dated and (found := checks.recent(ago)) and (periods := history.recent_periods(found[0])):
        window, count = found
        windows = EntryWindows.of(periods, history.grades, hidden=history.hidden)
        intervals = [each for each, since in zip(intervals, ago, strict=True) if since + each.length <= window]
        fit = refit(windows, None)
        checks = GradeChecks(fit.wear, intervals, names)
        doubt = (
            f"the last {clock.rough_words(window)} had {count}, so only that time was fitted; "
            "if the design, the duty or the grading changed, set log.observed_from to that date"
        )
    if (worst := checks.overall()) is None:
        return CheckedBelief(fit, doubt)

    constant = refit(windows, (Exponential,))
    still = GradeChecks(constant.wear, intervals, names).overall()
    is_nearer = still is None or still.errors < worst.errors
    doubt = (
        f"the log has {worst}, so {'constant rates are used and ' if is_nearer else ''}no saving is claimed; "
        "split the fleet by make, duty or age, and check that all work is logged"
    )
    return CheckedBelief(constant if is_nearer else fit, doubt, supports_savings=False)
