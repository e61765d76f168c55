"""Sums over runs between regeneration states, and the long run that follows from them.

An asset regenerates when its future no longer depends on its past. That is so when it is new (state 0), and when it
has just been repaired into grade g and has no age limit (state g + 1). The states form a Markov chain. If π is its
stationary distribution, and r(s) the expected amount of something in a run from state s, then by the renewal-reward
theorem the long-run rate of that thing is

    Σ π(s) r(s) / Σ π(s) length(s).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.markov import stationary_distribution
from maintopt_core.tally import Tally

NEW = 0
_TRACE = 1e-15
_NOTHING = 1e-300


@dataclass(frozen=True, kw_only=True)
class Totals:
    """Each array's last two axes are the starting state and the replicate."""

    uptime: Floats
    hidden_downtime: Floats
    failures: Floats
    age_replacements: Floats
    inspections: Floats
    """With a first axis by grade found, as have the next three."""
    services: Floats
    repairs: Floats
    replacements: Floats
    ended_in: Floats
    """With a first axis by the state in which the runs end."""

    @classmethod
    def zeros(cls, grades: int, replicates: int) -> "Totals":
        """Before any run."""
        shape = grades + 1, replicates
        return cls(
            **{name: np.zeros(shape) for name in ("uptime", "hidden_downtime", "failures", "age_replacements")},
            **{name: np.zeros((grades, *shape)) for name in ("inspections", "services", "repairs", "replacements")},
            ended_in=np.zeros((grades + 1, *shape)),
        )

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(**{name: sums + getattr(other, name) for name, sums in vars(self).items()})

    def map(self, function: Callable[[Floats], Floats]) -> "Totals":
        """With the function applied to every array."""
        return Totals(**{name: function(sums) for name, sums in vars(self).items()})

    def simulated_time(self) -> float:
        """The length of all the runs that began with a new asset."""
        return float(self.uptime[NEW].sum() + self.hidden_downtime[NEW].sum())

    def long_run(self, *, hidden: bool) -> Tally:
        """The amounts per unit of an asset's clock, with one entry per replicate."""
        moves = self.ended_in.transpose(2, 1, 0).copy()
        # A trace of renewal from every state keeps the chain irreducible where a state is unused or absorbing.
        moves[..., NEW] += _TRACE * moves.sum(axis=-1) + _NOTHING
        shares = stationary_distribution(moves / moves.sum(axis=-1, keepdims=True)).T  # π
        length = (shares * (self.uptime + self.hidden_downtime)).sum(axis=0)

        def rate(sums: Floats) -> Floats:
            rates = (shares * sums).sum(axis=-2) / length
            return floats(np.where(rates < _NOTHING, 0.0, rates).T)

        return Tally(
            uptime=rate(self.uptime),
            hidden_downtime=rate(self.hidden_downtime) if hidden else None,
            failures=rate(self.failures),
            age_replacements=rate(self.age_replacements),
            inspections=rate(self.inspections),
            services=rate(self.services),
            repairs=rate(self.repairs),
            replacements=rate(self.replacements),
        )
