"""95 % bounds on what a plan brings, for what the log leaves uncertain.

Each source of error moves the figures on its own, and the moves add in squares, on the log scale:

- the fitted wear, by draws from its covariance, in each of which the restoration factor is fitted again;
- the rate at which logged cycles shorten, and their mean length, each at its own two bounds.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from maintopt_core import Decision, Floats, Wear, floats
from maintopt_mss_ugf.elements import is_solvable
from maintopt_mss_ugf.fitting import fit_restoration
from maintopt_mss_ugf.logged_cycles import LoggedCycles
from maintopt_mss_ugf.model import MultiStateSystem, curve_of, life_cycle_of
from maintopt_mss_ugf.restoration import NormalFactor, mean_factor
from maintopt_mss_ugf.ugf import TooLarge

_DRAWS = 24
_NORMAL = 1.96
_LEAST = 1e-12  # stands in for a figure of 0 on the log scale


class PlanFigures(NamedTuple):
    """What a decision brings. NaN is undefined."""

    restoration: float
    operating_life: float
    cost_rate: float
    unavailability: float


def plan_figures(model: MultiStateSystem, decision: Decision) -> PlanFigures:
    """The life ends before its planned maintenances are done if one can't lift it above the threshold."""
    life_cycle = life_cycle_of(model)
    cost_rate, availability = life_cycle.figures(decision["threshold"])[:, decision["maintenances"]].tolist()
    life = float(life_cycle.timetable(decision).lengths.sum())
    return PlanFigures(mean_factor(model.restoration), life, cost_rate, 1 - availability)


def with_fitted_factor(
    model: MultiStateSystem, log: LoggedCycles, *, ratio: float | None = None, mean_length: float | None = None
) -> MultiStateSystem:
    """The model with the factor that gives the log's ratio and mean length, or others in their place."""
    fit = fit_restoration(curve_of(model), log, ratio or log.ratio.value, mean_length or log.mean_length.value)
    return model.model_copy(update={"restoration": NormalFactor(mean=max(fit.factor, _LEAST))})


def plan_bounds(
    model: MultiStateSystem, decision: Decision, log: LoggedCycles | None
) -> tuple[PlanFigures, PlanFigures] | None:
    """The lower and the upper bounds. None if no error is known. `log` is what the factor was fitted to, if it was.

    Raises `TooLarge` if the wear's error is so wide that some of its draws can't be solved.
    """

    def logs(each: MultiStateSystem) -> Floats:
        return floats(np.log(np.maximum(plan_figures(each, decision), _LEAST)))

    centre = logs(model)
    sources: list[Floats] = []  # the moves of each, a row down and a row up
    if log is not None:
        by_ratio = [with_fitted_factor(model, log, ratio=each) for each in (log.ratio.lower, log.ratio.upper)]
        lengths = (log.mean_length.lower, log.mean_length.upper)
        by_length = [with_fitted_factor(model, log, mean_length=each) for each in lengths]
        sources += [floats([logs(each) for each in pair]) - centre for pair in (by_ratio, by_length)]
    drawn = [logs(each if log is None else with_fitted_factor(each, log)) for each in _with_drawn_wear(model)]
    if drawn:
        deviation = np.sqrt(np.mean((floats(drawn) - centre) ** 2, axis=0))
        sources.append(np.outer([-_NORMAL, _NORMAL], deviation))
    if not sources:
        return None
    down = np.linalg.norm(np.minimum(np.min(sources, axis=1), 0), axis=0)
    up = np.linalg.norm(np.maximum(np.max(sources, axis=1), 0), axis=0)
    with np.errstate(over="ignore"):
        return PlanFigures(*np.exp(centre - down).tolist()), PlanFigures(*np.exp(centre + up).tolist())


def _with_drawn_wear(model: MultiStateSystem) -> Iterator[MultiStateSystem]:
    """Elements that share a fitted wear share its error."""
    wears = dict.fromkeys(each.wear for each in model.elements.values() if each.wear and each.wear.covariance)
    # One of each mirrored pair: those have the exact covariance too.
    deviations = {wear: wear.deviations(2 * _DRAWS, model.seed + place)[::2] for place, wear in enumerate(wears)}
    for draw in range(_DRAWS if wears else 0):
        shifted: dict[Wear | None, Wear] = {wear: wear.shifted(rows[draw]) for wear, rows in deviations.items()}
        if not all(map(is_solvable, shifted.values())):
            raise TooLarge("a drawn stay is too short or too long", "elements")
        elements = {
            name: each.model_copy(update={"wear": shifted.get(each.wear, each.wear)})
            for name, each in model.elements.items()
        }
        yield model.model_copy(update={"elements": elements})
