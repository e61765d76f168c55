"""All the wears that a log leaves plausible."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from maintopt_core.arrays import Ints, floats
from maintopt_core.laws.late_onset import LateOnset
from maintopt_core.showing import short_repr
from maintopt_core.wear import Wear

_ONSET_SHARE = 0.1
"""The chance that wear sets in just past the evidence. No log can tell it; it is a stated allowance."""
_ONSET_SCALES = (0.5, 2.0)
"""Of the evidence. A quarter past it, such wear has then failed from 22 % down to 1.5 % more of the assets."""


@dataclass(frozen=True)
class WearDraws:
    """One part of a `Belief`: equally likely wears that have the same families and differ in their parameters.

    Attributes
    ----------
    wears : Wear
        Each parameter is an array with an entry per draw, or one value for all.
    count : int
        The number of draws.

    Examples
    --------
    >>> from maintopt_core import Belief, Exponential, Wear
    >>> (draws,) = Belief.of([Wear(stages=[Exponential(scale=mtbf)]) for mtbf in (90, 110)]).parts
    >>> draws.count, draws.wears.lifetime.scale.tolist()
    (2, [90.0, 110.0])
    """

    wears: Wear
    count: int

    def take(self, which: Ints) -> "WearDraws":
        """Some of the draws."""
        return WearDraws(self.wears.take(which), len(which))

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, repr=False)
class Belief:
    """The uncertainty of a fit, as equally likely draws of the wear. Decisions minimize the mean cost over them.

    Make one with `Belief.of` or `Belief.around`.

    Attributes
    ----------
    parts : tuple of WearDraws
        The draws, grouped by family and by what a failure does. A part's share of them is the chance that it is right.

    Examples
    --------
    >>> from maintopt_core import Belief, Exponential, Wear, Weibull
    >>> lives = [Weibull(shape=shape, scale=100) for shape in (1.5, 2, 2.5)] + [Exponential(scale=90)]
    >>> Belief.of([Wear(stages=[life]) for life in lives])
    Belief(75% weibull (renewed); 25% exponential (renewed))
    """

    parts: tuple[WearDraws, ...]

    @classmethod
    def around(cls, wear: Wear, count: int = 128, seed: int = 0) -> "Belief":
        """Draw a belief from one fitted wear, taking the errors of its estimates as normal.

        Parameters
        ----------
        wear : Wear
            The estimate, with its covariance from `Wear.with_uncertainty`.
        count : int
            The number of draws.
        seed : int
            The seed of the random numbers.

        Returns
        -------
        Belief

        Examples
        --------
        >>> import numpy as np
        >>> from maintopt_core import Belief, Covariance, Exponential, Wear
        >>> errors = Covariance(("stage:1.scale",), np.array([[0.2**2]]))
        >>> (draws,) = Belief.around(Wear(stages=[Exponential(scale=100)]).with_uncertainty(errors)).parts
        >>> print(np.log(draws.wears.lifetime.scale).std().round(3))
        0.2
        """
        return cls((WearDraws(wear.shifted(wear.deviations(count, seed).T), count),))

    @classmethod
    def of(cls, wears: Sequence[Wear]) -> "Belief":
        """Make a belief from equally likely wears, such as those of a bootstrap or a posterior sample.

        Parameters
        ----------
        wears : sequence of Wear
            A hundred or two are enough.

        Returns
        -------
        Belief

        Examples
        --------
        >>> from maintopt_core import Belief, Exponential, Wear
        >>> Belief.of([Wear(stages=[Exponential(scale=mtbf)]) for mtbf in (90, 100, 110)]).count
        3
        """
        forms: dict[object, list[Wear]] = {}
        for wear in wears:
            form = (*map(type, wear.stages), wear.failure, wear.after_failure, len(wear.shock_rates))
            forms.setdefault((form, wear.imperfect and wear.imperfect.kijima), []).append(wear)
        if not forms:
            raise ValueError("a belief needs at least one wear")
        return cls(tuple(WearDraws(_stacked(alike), len(alike)) for alike in forms.values()))

    @property
    def count(self) -> int:
        """How many draws there are."""
        return sum(part.count for part in self.parts)

    def scaled(self, factor: float) -> "Belief":
        """The same belief with every time multiplied by `factor`."""
        return Belief(tuple(replace(part, wears=part.wears.scaled(factor)) for part in self.parts))

    def with_late_onset(self, evidence: Sequence[float]) -> "Belief":
        """Allows for wear that begins just past the longest stay seen in each grade; infinity where none can.

        An even tenth of the draws of the largest part gets it.
        """
        if np.isinf(evidence).all():
            return self
        largest = max(self.parts, key=lambda part: part.count)
        count = min(max(round(_ONSET_SHARE * self.count), 1), largest.count - 1)
        chosen = (2 * np.arange(count) + 1) * largest.count // (2 * count)
        wears = largest.wears.take(chosen)
        scales = np.random.default_rng(0).permutation(np.geomspace(*_ONSET_SCALES, count))
        stages = tuple(
            LateOnset.of(stage, seen, seen * scales) if seen < np.inf else stage
            for stage, seen in zip(wears.stages, evidence, strict=True)
        )
        rest = largest.take(np.setdiff1d(np.arange(largest.count), chosen))
        others = tuple(part for part in self.parts if part is not largest)
        return Belief((rest, *others, WearDraws(wears.model_copy(update={"stages": stages}), count)))

    def __repr__(self) -> str:
        forms = []
        for part in self.parts:
            families = ", ".join(stage.family for stage in part.wears.stages)
            forms.append(f"{part.count / self.count:.0%} {families} ({part.wears.after_failure})")
        return f"Belief({'; '.join(forms)})"


def _stacked(wears: Sequence[Wear]) -> Wear:
    """Wears of one form as one, with arrays for parameters."""
    stages = tuple(
        laws[0].model_copy(update={name: floats([getattr(law, name) for law in laws]) for name in laws[0].parameters()})
        for laws in zip(*(wear.stages for wear in wears), strict=True)
    )
    shock_rates = tuple(floats([wear.shock_rates for wear in wears]).T)
    detection = floats([wear.detection for wear in wears])
    shared = {"detection": detection if np.ptp(detection) else wears[0].detection, "covariance": None}
    if works := [wear.imperfect for wear in wears if wear.imperfect]:
        shares = {name: floats([getattr(work, name) for work in works]) for name in works[0].shares()}
        wears = [wears[0].model_copy(update={"imperfect": works[0].model_copy(update=shares)})]
    return wears[0].model_copy(update={"stages": stages, "shock_rates": shock_rates, **shared})
