"""The graded likelihood at many points at once, without its gradient. The steps are those of `likelihood`."""

import numpy as np
import scipy

from maintopt.fit.grades.cells import Cells, Passage
from maintopt.fit.grades.likelihood import FLOOR, GradedLikelihood
from maintopt.fit.grades.model import WEAR_OFF, StageModel, StayLaw
from maintopt.fit.grades.survival import residual_survival, survival
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD
from maintopt_core import Floats, floats
from maintopt_core.wear import DETECTION, SHOCK

_BATCH_PERIODS = 1500  # periods × points, which keeps a batch's arrays in the processor's cache


def log_likelihoods(likelihood: GradedLikelihood, model: StageModel, points: Floats) -> Floats:
    """Of rows of points of the model's form, in the unit of the windows."""
    windows, cells = likelihood.windows, likelihood.cells(model)
    batches = np.array_split(points, min(len(points) * len(windows.end) // _BATCH_PERIODS + 1, len(points)))
    totals = np.concatenate([_by_period(windows, cells, model, batch) @ windows.weight for batch in batches])
    return np.where(np.isfinite(totals), totals, -np.inf)


def _by_period(windows: EntryWindows, cells: Cells, model: StageModel, points: Floats) -> Floats:
    """ln L by point and period. E is held by point, row of the grade's entries and cell."""
    unknown = dict(zip(model.unknowns(), points.T, strict=True))
    working, worn_out = np.zeros((2, len(points), len(windows.end)))
    entered = np.zeros((len(points), 0, 0))
    for grade in range(windows.grades):
        rows, edges = cells.entries[grade + 1].edges.shape
        left = np.zeros((len(points), rows, edges - 1))
        for passage in cells.passages[grade]:
            log_waits = np.broadcast_to(passage.log_waits, (len(points), *passage.log_waits.shape))
            if WEAR_OFF in unknown:
                losses = np.outer(np.exp(unknown[WEAR_OFF]), windows.repairs[passage.periods])
                log_waits = log_waits + losses[..., None, None]
            curves = _curves(model, grade, points, passage, log_waits)
            if passage.entry_rows is not None:
                curves = entered[:, passage.entry_rows, None] @ curves
            outlasting = curves[:, :, 0]
            working[:, passage.periods] += outlasting[..., 0] * passage.may_end_here[:, 0]
            if passage.exit_rows is not None:
                left[:, passage.exit_rows] = outlasting[..., 1:-1] - outlasting[..., 2:]
        entered = left
        if grade == 0 and DETECTION in unknown:
            p = scipy.special.expit(unknown[DETECTION])[:, None, None]
            entered *= (1 - p) ** cells.missed * np.where(windows.detected[cells.entries[1].periods, None], p, 1)
    worn_out[:, cells.entries[-1].periods] = entered[..., 0]

    rate = np.exp(unknown[SHOCK])[:, None] if SHOCK in unknown else floats(0.0)
    spared = np.where(windows.failed & windows.hidden, windows.last_time, windows.end)
    struck = -np.expm1(-rate * (windows.end - windows.last_time)) if windows.hidden else rate
    chance = np.where(windows.failed, worn_out + struck * working, working)
    return floats(np.log(np.maximum(chance, 0) + FLOOR) - rate * spared)


def _curves(model: StageModel, grade: int, points: Floats, passage: Passage, log_waits: Floats) -> Floats:
    """S by point, period, cell of entry and wait."""
    family, own = model.families[grade], points[:, model.columns(grade)]
    curve = residual_survival if passage.mid_stay else survival
    if family in LOCATION_AND_SPREAD:
        (curves,) = curve(StayLaw(family, own.T[..., None, None, None]), log_waits, gradient=False)
    else:
        each = zip(own, log_waits, strict=True)
        curves = np.stack([curve(StayLaw(family, point), waits, gradient=False)[0] for point, waits in each])
    return curves if passage.per_width is None else curves * passage.per_width
