"""The restoration factor: the share of the last cycle's performance that a maintenance brings back."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

import numpy as np
import scipy
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from maintopt_core import Floats, Parameters, Positive

MAX_CYCLES = 500
"""In one life."""
DRAWS = 2048
"""SystemLives over which a random factor is averaged."""
_LARGEST_LISTED = 1.5  # one maintenance may make up for an earlier one, but 95 is a percentage


def _share(value: float) -> float:
    if not 0 < value <= 1:
        raise ValueError(f"{value:g} is not a share; give a number above 0 and at most 1, such as 0.95")
    return value


class NormalFactor(Parameters):
    """A factor drawn anew at each maintenance. With no `sd` it is fixed."""

    mean: Annotated[float, AfterValidator(_share)]
    sd: Annotated[float, Field(ge=0, le=0.5)] = 0.0


def _spelled_out(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return NormalFactor(mean=_share(value))
    if not isinstance(value, NormalFactor | Mapping | list | tuple):
        raise ValueError("give a number such as 0.95, a table { mean = 0.95, sd = 0.02 }, or a list of numbers")
    if isinstance(value, list | tuple) and not 0 < len(value) < MAX_CYCLES:
        raise ValueError(f"it has {len(value)} entries; give one per maintenance, from 1 to {MAX_CYCLES - 1}")
    return value


def _tag(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<normal>"


Restoration: TypeAlias = Annotated[
    Annotated[NormalFactor, Tag("<normal>")]
    | Annotated[tuple[Annotated[Positive, Field(le=_LARGEST_LISTED)], ...], Tag("<list>")],
    Discriminator(_tag),
    BeforeValidator(_spelled_out),
]


def mean_factor(restoration: Restoration) -> float:
    """The mean of the law, or of the list."""
    return restoration.mean if isinstance(restoration, NormalFactor) else float(np.mean(restoration))


def planned_factors(restoration: Restoration) -> Floats:
    """Each cycle's performance as a share of new, when every maintenance goes as listed or as on average.

    There is one entry more than `MAX_CYCLES`, to show a life that would outlast the limit. Past a list's end it is 0.
    """
    if isinstance(restoration, NormalFactor):
        return _compounded(np.full(MAX_CYCLES, restoration.mean))
    return _compounded(np.pad(restoration, (0, MAX_CYCLES - len(restoration))))


def drawn_factors(restoration: Restoration, seed: int) -> Floats:
    """As `planned_factors`, with a column per life. Each maintenance gets the law's quantiles in a random order."""
    if not (isinstance(restoration, NormalFactor) and restoration.sd):
        return planned_factors(restoration)[:, None]
    quantiles = np.maximum(
        restoration.mean + restoration.sd * scipy.special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS), 0.0
    )
    return _compounded(np.random.default_rng(seed).permuted(np.tile(quantiles, (MAX_CYCLES, 1)), axis=1))


def _compounded(each: Floats) -> Floats:
    """F₁ = 1 and Fₖ₊₁ = min(Fₖ · RFₖ, 1): no maintenance leaves a system better than new."""
    factors = np.ones((len(each) + 1, *each.shape[1:]))
    for done, factor in enumerate(each):
        factors[done + 1] = np.minimum(factors[done] * factor, 1.0)
    return factors
