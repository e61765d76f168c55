"""Holds the belief about a failure log against that log, and falls back to something that reproduces it."""

from dataclasses import dataclass, replace

import numpy as np

from maintopt.config.units import Clock
from maintopt.fit.belief.lifetimes import WeighedForms
from maintopt.fit.checks.failures import expects_too_many, failures_by_age, promises_too_few, recent_disagreement
from maintopt.fit.laws.lives import Lives
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.lifetimes.weighing import LifetimeWeigher
from maintopt_core import NEVER, Bools, Exponential, Floats, Practice, Referee

_RECENT_SHARES = (1 / 2, 1 / 4)  # of the log's span
_FEWEST_TO_CHECK = 10
_LIVES_TO_SETTLE = 3  # of each asset


@dataclass(frozen=True)
class CheckedForms:
    """The forms to decide on."""

    forms: WeighedForms
    doubt: str = ""
    """What disagreed, and what was done about it."""
    supports_savings: bool = True


@dataclass(frozen=True, kw_only=True)
class FailureRecord:
    """What the checks need of a log. Ages are those of a typical asset, and under imperfect work virtual ones."""

    intervals: FailureIntervals
    fitted: Bools
    """The intervals that the forms were fitted to."""
    relevant: Bools
    """Those, and the ones that were left out only because their ages aren't known."""
    after_failure: AfterFailure
    practice: Practice
    present_ages: Floats
    clock: Clock
    has_rough_factors: bool
    """If so, the ages of its failures can't be held against a law."""

    def resolution(self) -> float:
        """How far apart its dates are, where they are so coarse that most failures share theirs with another."""
        if self.intervals.ago is None:
            return 0.0
        days = np.round(self.intervals.ago[self.intervals.failures > 0] * self.clock.days_per_unit)
        distinct = np.unique(days)
        coarse = 1 < len(distinct) < len(days) / 2
        return float(np.median(np.diff(distinct))) / self.clock.days_per_unit if coarse else 0.0

    def lives(self, within: float = NEVER) -> Lives:
        """Those fitted, as far as they lie `within` this time of the log's end."""
        return self.intervals.lives(
            self.after_failure, self.fitted, with_ties=self.after_failure != "renewed", within=within
        )

    def exposure(self, within: float = NEVER) -> Lives:
        """The same for all the relevant intervals."""
        return self.intervals.lives("minimal", self.relevant, with_ties=self.after_failure != "renewed", within=within)


def checked(forms: WeighedForms, record: FailureRecord, weigher: LifetimeWeigher) -> CheckedForms:
    """Three checks: the recent years against the rest, the failures by age, and today's rate against the log's."""
    if record.lives().events < _FEWEST_TO_CHECK:
        return CheckedForms(forms)
    result, window = _for_recent_years(forms, record, weigher)
    lives, exposure = record.lives(window), record.exposure(window)
    has_ages = lives.events and not record.has_rough_factors
    by_age = failures_by_age(result.forms.leading.centre, lives, record.resolution()) if has_ages else None
    expected = _todays_rate(result.forms, lives, record) * _time(exposure)
    if by_age and by_age.fails:
        young, old, count = by_age.worst()
        words = record.clock.rough_words
        problem = f"no law fits the log: at ages from {words(young)} to {words(old)} it has {count}"
    elif promises_too_few(expected, _logged(exposure, record)):
        problem = f"the fit expects {1 - expected / exposure.events:.0%} fewer failures than the log shows"
    else:
        return replace(result, doubt=result.doubt or _overstated(expected / _time(exposure), record))
    doubt = (
        f"{problem}, so the log's own failure rate is used and no saving is claimed; plan by make, duty or component, "
        "or merge the work orders of one breakdown with log.merge_failures_within"
    )
    return at_constant_rate(record, weigher, doubt, window)


def at_constant_rate(
    record: FailureRecord, weigher: LifetimeWeigher, doubt: str, within: float = NEVER
) -> CheckedForms:
    """The last resort, which reproduces the log's failures and says nothing of ageing."""
    effect: AfterFailure = "renewed" if record.after_failure == "renewed" else "minimal"
    forms = weigher.weigh_again(record.exposure(within), effect, (Exponential,))
    assert forms is not None
    return CheckedForms(forms, doubt, supports_savings=False)


def _for_recent_years(
    forms: WeighedForms, record: FailureRecord, weigher: LifetimeWeigher
) -> tuple[CheckedForms, float]:
    """If they disagree with the earlier ones, they alone are fitted. Also gives the time that was."""
    intervals = record.intervals
    if intervals.ago is not None:
        whole, span = record.lives(), float((intervals.ago + intervals.until - intervals.begin)[record.fitted].max())
        for window in (span * np.array(_RECENT_SHARES)).tolist():
            recent = record.lives(window)
            count = recent_disagreement(forms.leading.centre, whole, recent, window / record.clock.per_year)
            if count and (again := weigher.weigh_again(recent, record.after_failure)):
                doubt = (
                    f"the last {record.clock.rough_words(window)} had {count}, so only that time was fitted; "
                    "if the design, the duty or the record keeping changed, set log.observed_from to that date"
                )
                return CheckedForms(again.with_work(forms.leading.imperfect), doubt), window
    return CheckedForms(forms), NEVER


def _todays_rate(forms: WeighedForms, lives: Lives, record: FailureRecord) -> float:
    """The failure rate that the fit gives today's practice.

    Assets that wear out together make a wave of failures, and a log that caught the wave rightly shows more than that.
    """
    ages, law = record.present_ages if len(record.present_ages) else np.zeros(1), forms.leading.centre
    referee = Referee(forms.leading.wear("evident"), present_ages=ages, horizon=record.clock.per_year)
    rate = float(referee.price([record.practice]).failures[0])
    young, old = law.cumulative_hazard(ages := law.quantile([0.1, 0.7])) / ages
    return max(rate, lives.events / _time(lives)) if old > young else rate


def _overstated(rate: float, record: FailureRecord) -> str:
    """A doubt if the fit gives today's practice far more failures than the log has, though the fleet has settled."""
    intervals = record.intervals
    renewals = intervals.replaced | ((intervals.failures > 0) & (record.after_failure == "renewed"))
    has_settled = renewals.sum() >= _LIVES_TO_SETTLE * len(np.unique(intervals.asset))
    periods = (record.exposure(within) for within in (NEVER, 2 * record.clock.per_year))
    if not (has_settled and all(expects_too_many(rate * _time(each), each.events) for each in periods)):
        return ""
    return (
        "the fit gives today's practice over twice the failures that the log shows, so the saving may be far too "
        "high; if the ages at replacement haven't just been raised, set fit.after_failure or plan by make or duty"
    )


def _logged(exposure: Lives, record: FailureRecord) -> float:
    """The failures in all, or at the rate of the last two years if that is far lower: practice may have improved."""
    recent = record.exposure(2 * record.clock.per_year)
    at_recent_rate = recent.events / max(_time(recent), 1e-300) * _time(exposure)
    return at_recent_rate if at_recent_rate < 0.8 * exposure.events else exposure.events


def _time(lives: Lives) -> float:
    return float((lives.exit - lives.entry).sum())
