"""The exact likelihood of graded wear, with its gradient.

"Exact" is as against `midpoints`, which takes each change of grade as seen; the integral itself is numerical.
A *reading* is the grade that an inspection found, and a *wear period* a time of undisturbed wear (`records`).

A wear period starts in a known grade at time 0, and ends at T. The time at which it entered each later grade is
unseen, but lies in a window between two readings (`windows`). Its likelihood is an integral over those times, which
is taken one grade after another, with each window cut into cells (`cells`).

Let S_g be the survival function of the stay in grade g, and E_g[i] the chance of the readings so far together with
entering g in its cell i, whose middle is m_i. The starting grade has one cell, at 0, with E = 1; if the period begins
in mid-stay, its S is that of the rest of a stay (`survival`).

1. Passing on. The next grade is entered in its cell j, from a_j to b_j, with the chance

       E_g+1[j] = Σ_i E_g[i] (S_g(a_j - m_i) - S_g(b_j - m_i)).

2. Missed detections. An inspection sees the second grade for the first time with the chance p. So its cells go back
   before its window, and one that k readings of the best grade follow has its E multiplied by (1 - p)^k; and by p if
   the second grade was then read.

3. Still working at T, in the grade last read or a worse one:

       W = Σ_g Σ_i E_g[i] S_g(T - m_i).

4. Worn out, F. A hidden failure is step 1 with one cell, from the last reading t to T. An evident failure has the last
   stage's density at T, averaged over each cell of entry from a_i to b_i:

       F = Σ_i E[i] (S(T - b_i) - S(T - a_i)) / (b_i - a_i).

5. Sudden failures come at one rate λ in every grade, so they enter only at the end:

       no failure         L = exp(-λT) W
       evident failure    L = exp(-λT) (F + λ W)
       hidden failure     L = exp(-λt) (F + (1 - exp(-λ(T - t))) W)

6. Repairs that wear off. After k of them every stay is multiplied by exp(-k × loss), so each S is taken at a wait that
   is longer by that factor. The derivative by the loss follows from those by the stages' time scales.

7. The gradient. L is linear in each E_g, so one sweep back up the grades gives B_g[i], its derivative by E_g[i]. Let
   V[k] be the derivative of L by the sum Σ_i E_g[i] S_g(k-th wait from cell i) in step 1, 3 or 4. Then

       B_g[i] = Σ_k S_g(wait) V[k]
       dL/du  = Σ_i E_g[i] Σ_k dS_g/du (wait) V[k],   for an unknown u of that stage.

The period is the last axis of every array, as numpy is quickest along a long one. Several points of one form can be
taken at once, without the gradient, and they then make a first axis.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.fit.grades.cells import Cells, Passage
from maintopt.fit.grades.model import WEAR_OFF, StageModel, StayLaw
from maintopt.fit.grades.survival import residual_survival, survival
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD
from maintopt_core import Floats, Law, Wear, floats
from maintopt_core.wear import DETECTION, SHOCK

FINE_CELLS = 16
_FLOOR = 1e-100  # keeps one impossible period from making every fit equally bad
_BATCH_PERIODS = 6000  # periods × points, which keeps a batch's arrays in the processor's cache


class PeriodLikelihoods(NamedTuple):
    """A row for each row of the `EntryWindows`, in their unit."""

    log_likelihoods: Floats
    scores: Floats
    """The derivatives of those by each unknown."""


class GradedLikelihood:
    """Of one fleet's wear periods, with `cells` cells in each window."""

    def __init__(self, windows: EntryWindows, cells: int = FINE_CELLS) -> None:
        self.windows, self._count = windows, cells
        self._cells: dict[bool, Cells] = {}
        """By whether inspections may miss; each is made when it is first needed."""

    def log_likelihood(self, wear: Wear) -> float:
        """Of a wear in the log's own time unit."""
        windows, model = self.windows, StageModel.of(wear, self.windows.unit)
        each = self._sweep(model, model.point, gradient=False).log_likelihoods
        # An evident failure enters as a density, which is per unit of time, so each brings 1 / unit.
        total = float(windows.weight @ each) - windows.exact_times * math.log(windows.unit)
        return total if math.isfinite(total) else -math.inf

    def at_points(self, model: StageModel, points: Floats) -> Floats:
        """ln L of the whole log, for rows of points of the model's form, in the unit of the windows."""
        batches = np.array_split(points, min(len(points) * len(self.windows.end) // _BATCH_PERIODS + 1, len(points)))
        sweeps = (self._sweep(model, batch, gradient=False) for batch in batches)
        totals = np.concatenate([sweep.log_likelihoods @ self.windows.weight for sweep in sweeps])
        return np.where(np.isfinite(totals), totals, -np.inf)

    def by_period(self, model: StageModel) -> PeriodLikelihoods:
        """ln L and its gradient."""
        sweep = self._sweep(model, model.point, gradient=True)
        return PeriodLikelihoods(sweep.log_likelihoods, sweep.scores())

    def _sweep(self, model: StageModel, points: Floats, *, gradient: bool) -> "_PathSweep":
        misses = model.logit_detection is not None
        if misses not in self._cells:
            self._cells[misses] = Cells(self.windows, self._count, misses=misses)
        return _PathSweep(self.windows, self._cells[misses], model, points, gradient=gradient)


class _Passed(NamedTuple):
    """What the way back needs of one passage."""

    passage: Passage
    entered: Floats
    """E, by cell and period."""
    curves: list[Floats]
    """S and its derivatives, by cell, wait and period."""


class _PathSweep:
    """Steps 1 to 6 for one point or for rows of points, of which `model` gives the form; and step 7 for one point.

    Step 5 is written as L = exp(-λ spared) × chance. For a failure, chance = F + struck × W; otherwise it is W.
    `spared` is the time known to be free of sudden failures: T, or t before a hidden failure. `struck` is the chance of
    one after that, 1 - exp(-λ(T - t)); for an evident failure it is the density, λ.
    """

    def __init__(self, windows: EntryWindows, cells: Cells, model: StageModel, points: Floats, *, gradient: bool):
        self._windows, self._cells, self._model, self._points, self._gradient = windows, cells, model, points, gradient
        self._unknown = dict(zip(model.unknowns(), points.T[..., None], strict=True))
        """Each has a last axis of length 1, to meet the periods."""
        self._passed: list[list[_Passed]] = [[] for _ in model.stages]
        self._working, worn_out = np.zeros((2, *points.shape[:-1], len(windows.end)))

        entered = np.zeros((0, 0))  # none enters the best grade
        for grade in range(windows.grades):
            entered = self._pass_through(grade, entered)
            if grade == 0 and DETECTION in self._unknown:
                entered = self._entered_second = entered * self._chance_of_misses()
        worn_out[..., cells.entries[-1].periods] = entered[..., 0, :]

        self._shock_rate = np.exp(self._unknown[SHOCK]) if SHOCK in self._unknown else np.zeros(1)
        self._spared = np.where(windows.failed & windows.hidden, windows.last_time, windows.end)
        struck = -np.expm1(-self._shock_rate * (windows.end - self._spared)) if windows.hidden else self._shock_rate
        self._by_working = np.where(windows.failed, struck, 1.0)
        """The derivative of the chance by W."""
        self._chance = np.maximum(worn_out + self._by_working * self._working, 0)
        self.log_likelihoods: Floats = np.log(self._chance + _FLOOR) - self._shock_rate * self._spared

    def _pass_through(self, grade: int, entered: Floats) -> Floats:
        """Adds to W. Returns E of the next grade, or F after the last."""
        edges, periods = self._cells.entries[grade + 1].edges.shape
        left = np.zeros((*self._points.shape[:-1], edges - 1, periods))
        family, coordinates = self._model.stages[grade].family, self._points[..., self._model.columns(grade)]
        for passage in self._cells.passages[grade]:
            curves = self._curves(family, coordinates, passage)
            if passage.entry_places is None:
                own, outlasting = np.ones((1, 1)), curves[0][..., 0, :, :]
            else:
                own = entered.take(passage.entry_places, axis=-1)
                outlasting = np.einsum("...ip,...ikp->...kp", own, curves[0])
            if passage.exit_places is None:  # step 3
                self._working[..., passage.periods] += outlasting[..., 0, :]
            else:  # step 1, or 4 in the last grade
                left[..., passage.exit_places] = outlasting[..., :-1, :] - outlasting[..., 1:, :]
            if self._gradient:
                self._passed[grade].append(_Passed(passage, own, curves))
        return left

    def _curves(self, family: type[Law], own: Floats, passage: Passage) -> list[Floats]:
        """S at the waits, and its derivatives if the gradient is wanted. `own` are the stage's coordinates."""
        curve, log_waits = residual_survival if passage.mid_stay else survival, passage.log_waits
        if WEAR_OFF in self._unknown:  # step 6
            losses = np.exp(self._unknown[WEAR_OFF]) * self._windows.repairs[passage.periods]
            log_waits = log_waits + losses[..., None, None, :]
        if own.ndim == 1:
            curves = curve(StayLaw(family, own), log_waits, gradient=self._gradient)
        elif family in LOCATION_AND_SPREAD:
            curves = curve(StayLaw(family, own.T[..., None, None, None]), log_waits, gradient=False)
        else:  # any other family takes one point at a time
            each = zip(own, np.broadcast_to(log_waits, (len(own), *passage.log_waits.shape)), strict=True)
            curves = [np.stack([curve(StayLaw(family, point), waits, gradient=False)[0] for point, waits in each])]
        return [passage.by_cell_and_wait(each) for each in curves]

    def _chance_of_misses(self) -> Floats:
        """The factor of step 2, by cell and period of the second grade's entries."""
        p = scipy.special.expit(self._unknown[DETECTION])[..., None]
        return floats((1 - p) ** self._cells.missed * np.where(self._detected(), p, 1))

    def _detected(self) -> Floats:
        return floats(self._windows.detected[self._cells.entries[1].periods])

    def scores(self) -> Floats:
        """The derivatives of ln L, by period and unknown."""
        windows, model, names = self._windows, self._model, list(self._unknown)
        slopes = np.zeros((len(names), len(windows.end)))  # of the chance
        onward = np.ones((1, len(self._cells.entries[-1].periods)))  # B; the derivative by F is 1
        for grade in reversed(range(windows.grades)):
            if grade == 0 and DETECTION in names:
                slopes[names.index(DETECTION), self._cells.entries[1].periods] = self._slope_by_detection(onward)
                onward = onward * self._chance_of_misses()
            onward = self._pass_back(grade, onward, slopes[model.columns(grade)])
        if model.log_loss is not None:
            by_log_time = sum(
                stay.slopes_by_log_time() @ slopes[model.columns(g)] for g, stay in enumerate(model.stages)
            )
            slopes[names.index(WEAR_OFF)] = -math.exp(model.log_loss) * windows.repairs * by_log_time
        scores = slopes / (self._chance + _FLOOR)
        if SHOCK in names:
            scores[names.index(SHOCK)] = self._score_of_shocks()
        return np.where(self._chance > 0, scores, 0.0).T

    def _pass_back(self, grade: int, onward: Floats, slopes: Floats) -> Floats:
        """From the next grade's B to this one's. Fills in the `slopes` of the chance by this stage's unknowns."""
        edges, periods = self._cells.entries[grade].edges.shape
        back = np.zeros((edges - 1, periods))
        for passage, entered, (outlasts, *derivatives) in self._passed[grade]:
            by_wait = np.zeros(outlasts.shape[1:])  # V
            if passage.exit_places is None:
                by_wait[0] = self._by_working[passage.periods]
            else:  # a cell gains what outlasts its first edge, and loses what outlasts its second
                by_cell = onward.take(passage.exit_places, axis=-1)
                by_wait[:-1] = by_cell
                by_wait[1:] -= by_cell
            for slope, derivative in zip(slopes, derivatives, strict=True):
                slope[passage.periods] += np.einsum("ip,ip->p", entered, np.einsum("ikp,kp->ip", derivative, by_wait))
            if passage.entry_places is not None:
                back[:, passage.entry_places] += np.einsum("ikp,kp->ip", outlasts, by_wait)
        return back

    def _slope_by_detection(self, onward: Floats) -> Floats:
        """By logit p, the derivative of ln p is 1 - p, and that of ln(1 - p) is -p."""
        p = scipy.special.expit(self._unknown[DETECTION])
        by_logit = self._detected() * (1 - p) - self._cells.missed * p
        return floats((onward * self._entered_second * by_logit).sum(axis=0))

    def _score_of_shocks(self) -> Floats:
        """By ln λ."""
        windows, rate = self._windows, self._shock_rate
        unseen = rate * (windows.end - self._spared)
        struck_by_log_rate = unseen * np.exp(-unseen) if windows.hidden else rate * windows.failed
        return floats(struck_by_log_rate * self._working / (self._chance + _FLOOR) - rate * self._spared)
