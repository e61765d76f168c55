"""Chooses each stage's family, sudden failures and missed detections by AICc, changing one thing at a time."""

import math
from dataclasses import dataclass, replace

from maintopt.config.settings import FitSettings
from maintopt.fit.grades.maximum import StageFit, StageMaximizer
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.starts import in_family
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, coordinate_names
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.selection import left_out
from maintopt_core import Covariance, Exponential, Law
from maintopt_core.wear import DETECTION, SHOCK

_FIRST_LOGIT_DETECTION = 1.5  # a chance of 0.82
_FIRST_SUDDEN_SHARE = 0.2  # of the failures


@dataclass(frozen=True)
class StageChoice:
    """The best model that was found, in the unit of the windows."""

    fit: StageFit
    covariance: Covariance
    warnings: tuple[str, ...]


def choose_stages(windows: EntryWindows, start: StageModel, families: Families, settings: FitSettings) -> StageChoice:
    """Tries the extras (sudden failures and missed detections), then each stage's other families, from `start`."""
    maximizer, warnings = StageMaximizer(windows, start), []
    allowed = [
        (Exponential,) if only_mid_stay and Exponential in families else _allowed(families, exits)
        for exits, only_mid_stay in zip(windows.exits(), windows.only_mid_stay(), strict=True)
    ]
    # The most flexible family first: a wrong shape would pass itself off as shocks or misses.
    stages = tuple(in_family(stay, most_flexible(each)) for stay, each in zip(start.stages, allowed, strict=True))
    first = with_named_extras(StageModel(stages=stages), windows, settings)
    best = maximizer.rough(first)

    extras = open_extras(windows, families, settings)
    for extra in extras:
        best = _better(best, maximizer.rough(toggled(best.model, extra, windows), best))
    for grade, options in enumerate(allowed):
        rival, stay = best, best.model.stages[grade]
        for family in (family for family in options if family is not stay.family):
            try:
                best = _better(best, maximizer.rough(rival.model.with_stage(grade, in_family(stay, family)), rival))
            except Exception as error:
                warnings.append(left_out(family, error))
    if best.model.families != first.families:  # an extra may have stood in for the law that has now been found
        for extra in [extra for extra in extras if extra in best.model.unknowns()]:
            best = _better(best, maximizer.rough(toggled(best.model, extra, windows), best))
    return StageChoice(*maximizer.exact(best.model), tuple(dict.fromkeys(warnings)))


def _allowed(families: Families, exits: float) -> Families:
    """A law of k parameters needs the grade to have been left 2k + 1 times, unless that rules all out."""
    return tuple(family for family in families if exits > 2 * len(coordinate_names(family))) or families


def most_flexible(families: Families) -> type[Law]:
    """A family with a shape and analytic derivatives if there is one, and otherwise that with the most parameters."""
    analytic = [family for family in LOCATION_AND_SPREAD if family in families and family is not Exponential]
    return analytic[0] if analytic else max(families, key=lambda family: len(coordinate_names(family)))


def with_named_extras(model: StageModel, windows: EntryWindows, settings: FitSettings) -> StageModel:
    """With those that the plan file asks for."""
    named = {SHOCK: settings.sudden_failures, DETECTION: settings.missed_detections and windows.grades > 1}
    for extra in (extra for extra, wanted in named.items() if wanted and extra not in model.extras):
        model = toggled(model, extra, windows)
    return model


def open_extras(windows: EntryWindows, families: Families, settings: FitSettings) -> list[str]:
    """The extras that the plan file leaves to the log, and that the log can speak to."""
    shapeless = all(len(coordinate_names(family)) == 1 for family in families)
    if windows.grades == 1 or shapeless:  # they would stand in for the missing shapes
        return []
    extras = []
    if settings.sudden_failures is None:
        extras.append(SHOCK)
    # An asset first seen in mid-life may already hide a defect, which the likelihood doesn't allow for.
    in_best_grade = windows.weight * (windows.grade == 0)
    mostly_from_new = in_best_grade @ windows.fresh > in_best_grade @ ~windows.fresh
    if settings.missed_detections is None and mostly_from_new:
        extras.append(DETECTION)
    return extras


def toggled(model: StageModel, extra: str, windows: EntryWindows) -> StageModel:
    """The model without the extra if it has it, and otherwise with a first guess at it."""
    present = extra in model.unknowns()
    if extra == DETECTION:
        return replace(model, logit_detection=None if present else _FIRST_LOGIT_DETECTION)
    failure_rate = max(windows.failures, 1) / float(windows.weight @ windows.end)
    return replace(model, log_shock_rate=None if present else math.log(_FIRST_SUDDEN_SHARE * failure_rate))


def _better(one: StageFit, other: StageFit) -> StageFit:
    """By AICc, and where that is undefined for both, the one with fewer unknowns."""
    return min(one, other, key=lambda fit: (fit.aicc, len(fit.model.unknowns())))
