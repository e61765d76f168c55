"""The checks of an estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.errors import NotApplicable
from maintopt_core.estimating.estimator import Estimator, WearEstimate
from maintopt_core.estimating.histories import FleetHistories
from maintopt_core.fleet import FittedFleet
from maintopt_core.testing.samples import sample_fleets, sample_histories
from maintopt_core.testing.settings import check_settings
from maintopt_core.testing.verdicts import OTHER_UNIT, guarded, listed_refusals, require, require_no_arguments, same

_UNIT_TOLERANCE = 0.01
_PACE = 2.0
"""The factor by which a wear may misjudge the log's own lives, which only a blunder does."""


def check_estimator(
    estimator: type[Estimator],
    histories: Sequence[FleetHistories] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
) -> list[FittedFleet]:
    """Check an estimator on each log that it applies to.

    Parameters
    ----------
    estimator : type of Estimator
        The class.
    histories : sequence of FleetHistories, optional
        By default the `sample_histories`.
    settings : dict, optional
        Stands for its `[models.NAME]` table.

    Returns
    -------
    list of FittedFleet
        The fleets as estimated, with sample costs, on which `check_model` can check the plugin's model.

    Raises
    ------
    ConformanceError
        For the first check that fails.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import Covariance, Estimator, Exponential, NotApplicable, Wear, WearEstimate
    >>> from maintopt_core.testing import check_estimator
    >>> class ConstantRate(Estimator):
    ...     name = "constant-rate"
    ...     def estimate(self, histories):
    ...         failures = sum(asset.events.count("failure") for asset in histories.assets)
    ...         if histories.grades > 1 or not failures:
    ...             raise NotApplicable("it needs a log of failures")
    ...         mtbf = sum(asset.end - asset.start for asset in histories.assets) / failures
    ...         errors = Covariance(("stage:1.scale",), np.array([[1 / failures]]))
    ...         return WearEstimate(wear=Wear(stages=[Exponential(scale=mtbf)]).with_uncertainty(errors))
    >>> [fleet.name for fleet in check_estimator(ConstantRate)]
    ['failures']
    """
    own = check_settings(estimator, settings)
    require_no_arguments(estimator, "make them settings")
    fleets, refusals = [], dict[str, str]()
    for each in sample_histories() if histories is None else histories:
        each = replace(each, settings=own)
        estimate = _estimate(estimator, each)
        if isinstance(estimate, str):
            refusals[each.name] = estimate
        else:
            _check(estimator, each, estimate)
            _estimate(estimator, replace(each, name=f"{each.name}, without assets", assets=()))
            fleets.append(_as_fleet(estimator, each, estimate))
    problem = "it applies to none of the histories; pass your own, or the settings that it needs"
    require(fleets, "applicability", problem + listed_refusals(refusals))
    return fleets


def _estimate(estimator: type[Estimator], histories: FleetHistories) -> WearEstimate | str:
    """Or its reason for giving none."""
    with guarded("estimate", f" (fleet '{histories.name}'); raise NotApplicable for a fleet that it doesn't suit"):
        try:
            estimate = estimator().estimate(histories)
        except NotApplicable as reason:
            require(str(reason), "applicability", f"NotApplicable for '{histories.name}' gives no reason")
            return str(reason)
    require(isinstance(estimate, WearEstimate), "estimate", "it must return a WearEstimate, or raise NotApplicable")
    with guarded("estimate", f" (fleet '{histories.name}')"):
        return estimate.checked(histories)


def _check(estimator: type[Estimator], histories: FleetHistories, estimate: WearEstimate) -> None:
    stays, drawn = _stays(estimate), _drawn_lives(estimate)
    require(np.isfinite(drawn).all() and np.ptp(drawn) > 0, "belief", "its draws must be finite, and must differ")
    require(drawn.min() <= stays.sum() <= drawn.max(), "belief", "its wear lies outside its own belief")
    for each in estimate.parameters:
        lower, upper = (each.estimate if end is None else end for end in (each.lower, each.upper))
        require(lower <= each.estimate <= upper, "estimate", f"{each.name} lies outside its bounds")
    again = _estimate(estimator, histories)
    repeats = not isinstance(again, str) and same(_drawn_lives(again), drawn, 0)
    require(repeats, "determinism", "two estimates differ; seed any chance")
    other = _estimate(estimator, histories.scaled(OTHER_UNIT))
    other_stays = floats([]) if isinstance(other, str) else _stays(other)
    agree = len(other_stays) == len(stays) and same(other_stays, stays * OTHER_UNIT, _UNIT_TOLERANCE)
    require(agree, "time unit", "the wear depends on the unit; take starting values and ranges from the data")
    _check_pace(histories, estimate)


def _stays(estimate: WearEstimate) -> Floats:
    return floats([stage.quantile(0.5) for stage in estimate.wear.stages])


def _drawn_lives(estimate: WearEstimate) -> Floats:
    assert estimate.belief is not None
    parts = estimate.belief.parts
    return np.concatenate([np.ones(part.count) * sum(s.quantile(0.5) for s in part.wears.stages) for part in parts])


def _check_pace(histories: FleetHistories, estimate: WearEstimate) -> None:
    """Lives from new that got past the best grade should have taken about as long as the wear says."""
    wear, logged, expected = estimate.wear, 0.0, 0.0
    if wear.after_failure != "renewed":
        return
    entered = np.cumsum([0, *(stage.mean() for stage in wear.stages)])
    for path in histories.paths():
        grades = estimate.bands.grade_of(path.readings) if estimate.bands else path.grades
        reached = wear.grades if path.ended_by == "failure" else grades.max(initial=0)
        if path.from_new and reached:
            logged, expected = logged + path.end, expected + entered[reached : reached + 2].mean()
    agree = not logged or expected == np.inf or 1 / _PACE < expected / logged < _PACE
    require(
        agree, "log", f"by its wear, lives take {expected / (logged or 1):.2g} times as long as in '{histories.name}'"
    )


def _as_fleet(estimator: type[Estimator], histories: FleetHistories, estimate: WearEstimate) -> FittedFleet:
    return replace(
        sample_fleets()[0],
        name=histories.name,
        wear=estimate.wear,
        belief=estimate.belief,
        bands=estimate.bands,
        estimator=estimator.name,
        process=estimate.process,
        settings=histories.settings,
    )
