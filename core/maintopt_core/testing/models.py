"""The checks of a model."""

import inspect
import multiprocessing
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import Costs, Durations
from maintopt_core.errors import NotApplicable
from maintopt_core.fleet import FittedFleet
from maintopt_core.laws.families import Exponential
from maintopt_core.model import Model
from maintopt_core.optimizer.encoding import Encoding
from maintopt_core.policy import Policy
from maintopt_core.referee.referee import Referee
from maintopt_core.search import Decision, stack
from maintopt_core.tally import Outcomes
from maintopt_core.testing.samples import sample_fleets
from maintopt_core.testing.settings import check_settings
from maintopt_core.testing.verdicts import (
    OTHER_UNIT,
    ConformanceError,
    listed_refusals,
    require,
    require_spelling,
    require_usable,
    same,
)
from maintopt_core.wear import Wear

_SAMPLES = 12
_REFEREED = 4
_ROUNDING = 1e-9
_UNIT_TOLERANCE = 1e-6
_STANDARD_ERRORS = 5


def check_model(
    model: type[Model],
    fleets: Sequence[FittedFleet] | None = None,
    *,
    tolerance: float = 0.005,
    settings: Mapping[str, Any] | None = None,
) -> None:
    """Check a model on each fleet that it applies to, and hold its figures against the referee's.

    Parameters
    ----------
    model : type of Model
        The class, which must be defined in a module.
    fleets : sequence of FittedFleet, optional
        By default the `sample_fleets`.
    tolerance : float
        The relative error allowed to the model's own numerics, on top of the referee's.
    settings : dict, optional
        Stands for its `[models.NAME]` table. Without it, fleets that carry their own settings keep them.

    Raises
    ------
    ConformanceError
        For the first check that fails.

    Examples
    --------
    >>> from maintopt_core.testing import check_model
    >>> from maintopt_replacement import AgeReplacement
    >>> check_model(AgeReplacement)
    """
    _check_class(model)
    fleets = sample_fleets() if fleets is None else fleets
    if settings is not None or not all(isinstance(fleet.settings, model.settings_class) for fleet in fleets):
        own = check_settings(model, settings)
        fleets = [replace(fleet, settings=own) for fleet in fleets]
    answers = [(fleet, _built(model, fleet)) for fleet in fleets]
    built = [(fleet, answer) for fleet, answer in answers if isinstance(answer, Model)]
    refusals = {fleet.name: answer for fleet, answer in answers if isinstance(answer, str)}
    problem = "it applies to none of the fleets; pass your own, or what check_estimator returns, or use check_instance"
    require(built, "applicability", problem + listed_refusals(refusals))
    for fleet, instance in built:
        try:
            _check(instance, model.for_fleet(fleet.scaled(OTHER_UNIT)), tolerance, fleet.wear.grades)
        except ConformanceError as error:
            raise ConformanceError(f"{error} (fleet '{fleet.name}')") from None
    if all(instance.referee_wear() is None for _, instance in built):
        _check_some_fleet_reproduces(model, [fleet for fleet, _ in built], tolerance)
    _check_travel([instance for _, instance in built])


def _built(model: type[Model], fleet: FittedFleet) -> Model | str:
    """Or its reason for not applying."""
    try:
        instance = model.for_fleet(fleet)
    except NotApplicable as reason:
        require(str(reason), "applicability", f"NotApplicable for '{fleet.name}' gives no reason")
        return str(reason)
    require(isinstance(instance, model), "applicability", "for_fleet must return the model, or raise NotApplicable")
    passed_on = instance.costs != Costs() and (instance.durations != Durations() or fleet.durations == Durations())
    require(
        passed_on or fleet.costs == Costs(), "applicability", "for_fleet must pass on fleet.costs and fleet.durations"
    )
    return instance


def check_instance(build: Callable[[float], Model], *, tolerance: float = 0.005) -> None:
    """Run the checks of `check_model` on a model that isn't built from a fleet.

    Parameters
    ----------
    build : callable
        `build(k)` gives the model with every time multiplied by k.
    tolerance : float
        The relative error allowed to the model's own numerics, on top of the referee's.

    Raises
    ------
    ConformanceError
        For the first check that fails.

    Examples
    --------
    >>> from maintopt_core import Costs, Weibull
    >>> from maintopt_core.testing import check_instance
    >>> from maintopt_replacement import AgeReplacement
    >>> costs = Costs(replacement=1, failure=5)
    >>> check_instance(lambda k: AgeReplacement(lifetime=Weibull(shape=2.5, scale=1000 * k), costs=costs))
    """
    _check_class(type(build(1.0)))
    _check(build(1.0), build(OTHER_UNIT), tolerance, None)
    _check_travel([build(1.0)])


def _check_class(model: type[Model]) -> None:
    require_usable(model)
    require(inspect.ismethod(model.for_fleet), "class", "for_fleet needs @classmethod")
    require_spelling(model, Model)


def _decisions(model: Model) -> list[Decision]:
    """Points spread over the search space, then its two extreme corners."""
    encoding = Encoding(model.search_space())
    size = len(encoding.variables)
    genes = np.vstack([np.random.default_rng(0).random((_SAMPLES, size)), np.zeros(size), np.ones(size)])
    return [encoding.decision(row) for row in encoding.snapped(genes)]


def _figures(model: Model, decisions: Sequence[Decision]) -> Floats:
    """Cost rates in the first row and availabilities in the second."""
    outcomes = model.evaluate(stack(decisions))
    require(isinstance(outcomes, Outcomes), "finite", "evaluate must return Outcomes, as Tally.outcomes does")
    rows = [np.full(len(decisions), np.nan) if f is None else f for f in (outcomes.cost_rate, outcomes.availability)]
    require(all(np.shape(row) == (len(decisions),) for row in rows), "batch", "give one figure per decision")
    return floats(rows)


def _check(model: Model, in_other_unit: Model, tolerance: float, grades: int | None) -> None:
    decisions = _decisions(model)
    figures = _figures(model, decisions)
    _check_finite(decisions, figures)
    require(same(_figures(model, decisions), figures, 0), "determinism", "two evaluations differ; seed any chance")
    singly = np.hstack([_figures(model, [decision]) for decision in decisions])
    require(same(singly, figures, _ROUNDING), "batch", "a population gives other figures than its members alone")
    _check_unit(in_other_unit, figures, [_policy(model, decision, grades) for decision in decisions], grades)
    if (wear := model.referee_wear()) is not None:
        gap = _disagreement(model, decisions[:_REFEREED], wear, tolerance)
        require(not gap, "referee", gap)


def _check_finite(decisions: Sequence[Decision], figures: Floats) -> None:
    given = [not np.isnan(row).all() for row in figures]
    require(any(given), "finite", "it gives neither a cost rate nor an availability")
    for decision, (cost, up) in zip(decisions, figures.T, strict=True):
        # Never renewing may cost without limit; any finite decision has a finite price.
        endless = any(np.any(np.asarray(value, dtype=object) == np.inf) for value in decision.values())
        require(not given[0] or 0 <= cost < np.inf or (endless and cost > 0), "finite", f"cost {cost} at {decision}")
        require(not given[1] or 0 <= up <= 1 + _ROUNDING, "finite", f"availability {up} at {decision}")


def _check_unit(in_other_unit: Model, figures: Floats, policies: Sequence[Policy], grades: int | None) -> None:
    """The model in another unit must give these figures and policies, once they are converted back."""
    rescaled = _decisions(in_other_unit)
    other = _figures(in_other_unit, rescaled) * [[OTHER_UNIT], [1]]
    require(
        same(other, figures, _UNIT_TOLERANCE),
        "time unit",
        "the figures or the search space depend on the unit; times in settings or a process need its scaled()",
    )
    for policy, decision in zip(policies, rescaled, strict=True):
        twin = _policy(in_other_unit, decision, grades).scaled(1 / OTHER_UNIT)
        times = [_times(policy), _times(twin)]
        require(same(times[0], times[1], _UNIT_TOLERANCE), "time unit", f"{policy} becomes {twin}")


def _check_some_fleet_reproduces(model: type[Model], fleets: Sequence[FittedFleet], tolerance: float) -> None:
    """A model that simplifies the wear is right where there is nothing to simplify. One whose policy means something
    other than what it prices is right nowhere.
    """
    gaps = []
    for fleet in [*fleets, *(plainer for each in fleets for plainer in _plainer(each))]:
        if isinstance(instance := _built(model, fleet), Model):
            decisions = _decisions(instance)
            costs, availabilities = _figures(instance, decisions)
            best = int(np.lexsort((-availabilities, costs))[0])
            tried = [decisions[best], *decisions[:_SAMPLES]]
            if not (gap := _disagreement(instance, tried, fleet.wear, tolerance, cost_suffices=True)):
                return
            gaps.append(f"{gap} (fleet '{fleet.name}')")
    raise ConformanceError(
        f"referee: its policy reproduces its figures on no fleet: {gaps[0]}; make policy() say what evaluate() prices, "
        "or return the simpler wear that it assumes from referee_wear(), or allow for an approximation with tolerance"
    )


def _plainer(fleet: FittedFleet) -> list[FittedFleet]:
    """The fleet without sudden failures and missed defects; and with memoryless stays as well."""
    if fleet.estimator:  # its process would no longer be that of its wear
        return []
    plain = Wear(stages=fleet.wear.stages, failure=fleet.wear.failure, after_failure=fleet.wear.after_failure)
    stays = tuple(Exponential(scale=float(stage.quantile(1 - 1 / np.e))) for stage in plain.stages)
    wears = [plain, plain.model_copy(update={"stages": stays})]
    return [replace(fleet, wear=wear, belief=None) for wear in wears if wear != fleet.wear]


def _disagreement(
    model: Model, decisions: Sequence[Decision], wear: Wear, tolerance: float, *, cost_suffices: bool = False
) -> str:
    """The first of the model's figures that the referee doesn't confirm; empty if there is none."""
    referee = Referee(wear, model.costs, model.durations)
    for decision, (cost, up) in zip(decisions, _figures(model, decisions).T, strict=True):
        policy = _policy(model, decision, None)
        up = np.nan if cost_suffices and not np.isnan(cost) else up
        prices = referee.price([_for_grades(policy, wear.grades)])
        for name, ours, (theirs,), (error,) in (
            ("cost rate", cost, prices.cost_rate, prices.cost_rate_error),
            ("unavailability", 1 - up, 1 - prices.availability, prices.availability_error),
        ):
            allowed = _STANDARD_ERRORS * error + tolerance * abs(theirs) + _ROUNDING
            if not (np.isnan(ours) or ours == theirs or abs(ours - theirs) <= allowed):
                return f"{name} {ours:.6g}, but the referee finds {theirs:.6g} ± {error:.2g} for {policy}"
    return ""


def _for_grades(policy: Policy, grades: int) -> Policy:
    """A policy that never inspects is the same on a wear that merges the grades."""
    if policy.grades == grades:
        return policy
    require(not policy.inspects, "referee", f"referee_wear has {grades} grades, and the policy {policy.grades}")
    return policy.model_copy(update={"inspect_every": (np.inf,) * grades, "on_finding": ("none",) * grades})


def _times(policy: Policy) -> list[float]:
    listed = [time for times in policy.inspect_at for time in times]
    return [
        *policy.inspect_every,
        policy.replace_at_age,
        *listed,
        *policy.replace_after,
        policy.replace_every,
        policy.overhaul_every,
    ]


def _policy(model: Model, decision: Decision, grades: int | None) -> Policy:
    try:
        policy = Policy.validated(model.policy(decision))
    except (TypeError, ValueError) as error:
        raise ConformanceError(f"policy: {decision} gives no valid Policy: {error}") from None
    require(grades in (None, policy.grades), "policy", f"it covers {policy.grades} grades, not the fleet's {grades}")
    return policy


def _all_figures(models: Sequence[Model]) -> list[Floats]:
    return [_figures(model, _decisions(model)) for model in models]


def _check_travel(models: Sequence[Model]) -> None:
    here = _all_figures(models)
    try:
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            there = pool.submit(_all_figures, models).result()
    except Exception as error:
        raise ConformanceError(f"process: it can't be sent to a worker ({error!r}); define it in a module") from None
    agree = all(same(a, b, _ROUNDING) for a, b in zip(here, there, strict=True))
    require(agree, "process", "a worker gets other figures; keep all state in the model's fields")
