"""The policy that is to be published, and the field from which it came."""

from dataclasses import dataclass

from maintopt.choose.comparison import Comparison
from maintopt.choose.deciding import Verdict
from maintopt.choose.figures import Candidate
from maintopt.choose.ranking import Ranking
from maintopt_core import Policy


@dataclass(frozen=True, kw_only=True)
class Pick:
    """A policy for a typical asset, with the ranking that prices it as it would be followed."""

    winner: Candidate
    policy: Policy
    verdict: Verdict
    comparison: Comparison
    """With today's practice: of this policy or, for `keep`, of the best that was found."""
    ranking: Ranking


@dataclass(frozen=True, kw_only=True)
class Contenders:
    """All that was priced for a fleet before anything was decided."""

    proposals: tuple[Candidate, ...]
    idle: Candidate
    today: Candidate
    broken_limit: str
    """The plan file's limit that today's practice breaks, if any."""
    ranking: Ranking

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """In the order of their table."""
        return (*self.proposals, self.idle, self.today)

    def keep(self, verdict: Verdict, best: Comparison) -> Pick:
        """The choice of today's practice."""
        assert self.today.policy is not None
        return Pick(
            winner=self.idle if self.today.policy == self.idle.policy else self.today,
            policy=self.today.policy,
            verdict=verdict,
            comparison=best,
            ranking=self.ranking.as_crews_work_today(),
        )
