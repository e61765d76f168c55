"""All that is left to chance in the runs of `by_stays.py`. It is drawn once, and every policy meets the same."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats
from maintopt_core.laws.law import Law
from maintopt_core.referee.random_numbers import RandomNumbers
from maintopt_core.wear import Wear


@dataclass(frozen=True, kw_only=True)
class DrawnRuns:
    """One run per column of the `numbers`. A parameter that is an array has one entry per replicate."""

    wear: Wear
    """Its stages are not read; the fields below stand for them."""
    numbers: RandomNumbers
    stays: list[Floats]
    """By grade, the length of each column's stay."""
    last_laws: list[tuple[Law, int]]
    """Each law of the last stage, and for how many replicates in a row it holds."""
    longest_median: float
    """Of the stays that end."""

    @classmethod
    def of(cls, wear: Wear, numbers: RandomNumbers) -> "DrawnRuns":
        """Of one wear, or of one for each replicate."""
        own = wear.take(np.arange(numbers.replicates).repeat(numbers.points))
        medians = [float(np.max(stage.quantile(0.5))) for stage in wear.stages]
        return cls(
            wear=wear,
            numbers=numbers,
            stays=[stage.quantile(uniform) for stage, uniform in zip(own.stages, numbers.stay, strict=True)],
            last_laws=[(wear.stages[-1], numbers.replicates)],
            longest_median=max((median for median in medians if median < np.inf), default=0.0),
        )

    @classmethod
    def joined(cls, parts: Sequence["DrawnRuns"]) -> "DrawnRuns":
        """The replicates of several, in order. Their wears must have the same `kind_of_wear`."""
        if len(parts) == 1:
            return parts[0]

        def by_replicate(values: Sequence[float | Floats]) -> float | Floats:
            if not any(map(np.ndim, values)) and len(set(values)) == 1:
                return values[0]
            return np.concatenate(
                [np.broadcast_to(v, p.numbers.replicates) for v, p in zip(values, parts, strict=True)]
            )

        wears = [part.wear for part in parts]
        parameters = {
            "shock_rates": tuple(map(by_replicate, zip(*(wear.shock_rates for wear in wears), strict=True))),
            "detection": by_replicate([wear.detection for wear in wears]),
            "repair_stay_factor": by_replicate([wear.repair_stay_factor for wear in wears]),
        }
        return cls(
            wear=wears[0].model_copy(update=parameters),
            numbers=RandomNumbers.joined([part.numbers for part in parts]),
            stays=[np.concatenate(stays) for stays in zip(*(part.stays for part in parts), strict=True)],
            last_laws=[each for part in parts for each in part.last_laws],
            longest_median=max(part.longest_median for part in parts),
        )


def kind_of_wear(wear: Wear) -> tuple[object, ...]:
    """Equal for wears whose runs take the same steps, whatever the laws of their stages."""
    shocks = tuple(bool(np.all(rate)) for rate in wear.shock_rates)
    misses = bool(np.any(wear.detection < 1))
    return wear.failure, wear.after_failure, wear.repair_gains, wear.repairs_wear_off, shocks, misses
