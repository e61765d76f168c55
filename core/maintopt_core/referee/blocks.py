"""Block replacement of an asset of one grade, by the renewal equation (Barlow and Proschan, 1965).

Each period T starts with a new asset and ends in one block replacement. It holds M(T) failures, where

    M(t) = F(t) + ∫₀ᵗ M(t - x) dF(x),

or M = H under minimal repair. The equation is solved by the trapezoid rule on two grids, and extrapolated from them.
"""

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.convolution import RenewalTransform
from maintopt_core.costs import Durations
from maintopt_core.laws.families import Fixed
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.referee import by_virtual_age
from maintopt_core.referee.discounting import discounted_time
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_CELLS_PER_SPREAD = 256  # in the distance between the life's quartiles
_FEWEST_CELLS, _MOST_CELLS, _MOST_CELLS_PER_DRAW = 256, 2**15, 512


def covers(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether the policy is block replacement and nothing else, of an asset with one law and evident failure."""
    if policy.replace_every == NEVER:
        return False
    one_law = wear.grades == 1 and wear.failure == "evident" and not wear.shocks.any()
    only_blocks = policy.inspect_every[0] >= policy.replace_every
    if isinstance(policy, Policy):
        other_rules = policy.overridden_fields or policy.inspects or policy.replace_after
        only_blocks = not other_rules and policy.replace_at_age >= policy.replace_every
    return one_law and only_blocks and not (isinstance(wear.stages[0], Fixed) or by_virtual_age.is_needed(wear, policy))


def one_period(wear: Wear, period: float, durations: Durations, discount: float) -> Tally:
    """At the `discount` rate. Parameters that are arrays must be columns, and give an entry each."""
    law = wear.stages[0]
    spread = float(np.median(law.quantile(0.75) - law.quantile(0.25)))
    most = _MOST_CELLS_PER_DRAW if law.is_many else _MOST_CELLS
    half = int(np.clip(_CELLS_PER_SPREAD * period / spread, _FEWEST_CELLS, most)) // 2
    times = np.linspace(0, period, 2 * half + 1)
    if wear.after_failure == "minimal":
        failures = np.atleast_2d(law.cumulative_hazard(times))[:, ::2]
    else:
        failed = np.atleast_2d(law.cdf(times))
        failures = (4 * _renewal_function(failed)[:, ::2] - _renewal_function(failed[:, ::2])) / 3
    times = times[::2]
    uptime = _running_time(times, failures, durations)
    return Tally(
        uptime=discounted_time(uptime, discount),
        failures=np.maximum(_at(uptime, times, _discounted(times, failures, discount)), 0),
        block_replacements=np.exp(-discount * uptime),
    )


def _renewal_function(failed: Floats) -> Floats:
    """Mᵢ = Fᵢ + Σⱼ (Fⱼ - Fⱼ₋₁) (Mᵢ₋ⱼ + Mᵢ₋ⱼ₊₁) / 2, along each row."""
    steps = np.diff(failed, prepend=0.0, append=failed[:, -1:])
    series = RenewalTransform(failed.shape[1])
    return series.inverse(series.transform(failed) / (1 - series.transform((steps[:, :-1] + steps[:, 1:]) / 2)))


def _discounted(times: Floats, failures: Floats, discount: float) -> Floats:
    """∫₀ᵗ e^(-δx) dM(x), with each cell's failures at its middle."""
    weights = np.exp(-discount * (times[:-1] + times[1:]) / 2)
    return floats(np.pad(np.cumsum(np.diff(failures) * weights, axis=1), ((0, 0), (1, 0))))


def _running_time(times: Floats, failures: Floats, durations: Durations) -> Floats:
    """The calendar goes on during work, so the asset runs for the u at which u + M(u) × failure + block is T."""
    calendar = times + failures * durations.of("failure")[0] + durations.of("block_replacement")[0]
    return floats([np.interp(times[-1], row, times) for row in calendar])


def _at(time: Floats, times: Floats, rows: Floats) -> Floats:
    return floats([np.interp(each, times, row) for each, row in zip(time, rows, strict=True)])
