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

E, W and F are held by period and *term*. Term 0 is the chance itself, and term 1 + u its derivative by unknown u of
`StageModel.unknowns`. Those come in the order in which they act, so each step adds its own terms at the end.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.fit.grades.cells import Cells, Passage
from maintopt.fit.grades.model import StageModel, StayLaw
from maintopt.fit.grades.survival import residual_survival, survival
from maintopt.fit.grades.windows import EntryWindows
from maintopt_core import Floats, Wear

FINE_CELLS = 16
FLOOR = 1e-100  # keeps one impossible period from making every fit equally bad


class PeriodLikelihoods(NamedTuple):
    """A row for each row of the `EntryWindows`, in their unit."""

    log_likelihoods: Floats
    scores: Floats
    """The derivatives of those by each unknown; no columns if the gradient wasn't asked for."""


class GradedLikelihood:
    """Of one fleet's wear periods, with `cells` cells in each window."""

    def __init__(self, windows: EntryWindows, cells: int = FINE_CELLS) -> None:
        self.windows, self._count = windows, cells
        self._cells: dict[bool, Cells] = {}
        """By whether inspections may miss; each is made when it is first needed."""

    def log_likelihood(self, wear: Wear) -> float:
        """Of a wear in the log's own time unit. No derivative is taken."""
        windows = self.windows
        each = self.by_period(StageModel.of(wear, windows.unit), gradient=False).log_likelihoods
        # An evident failure enters as a density, which is per unit of time, so each brings 1 / unit.
        total = float(windows.weight @ each) - windows.exact_times * math.log(windows.unit)
        return total if math.isfinite(total) else -math.inf

    def by_period(self, model: StageModel, *, gradient: bool = True) -> PeriodLikelihoods:
        """ln L, by steps 1 to 6."""
        working, worn_out = self._through_grades(model, self.cells(model), gradient)
        each = self._with_shocks(working, worn_out, model.log_shock_rate, gradient)
        if model.log_loss is None or not gradient:
            return each
        slopes = (each.scores[:, model.columns(g)] @ stay.slopes_by_log_time() for g, stay in enumerate(model.stages))
        by_log_loss = -math.exp(model.log_loss) * self.windows.repairs * sum(slopes)
        return each._replace(scores=np.column_stack([each.scores, by_log_loss]))

    def cells(self, model: StageModel) -> Cells:
        """Those that the model needs."""
        misses = model.logit_detection is not None
        if misses not in self._cells:
            self._cells[misses] = Cells(self.windows, self._count, misses=misses)
        return self._cells[misses]

    def _through_grades(self, model: StageModel, cells: Cells, gradient: bool) -> tuple[Floats, Floats]:
        """W and F, by period and term."""
        unknowns = sum(len(stay.point) for stay in model.stages) + (model.logit_detection is not None)
        working, worn_out = np.zeros((2, len(self.windows.end), 1 + unknowns if gradient else 1))
        entered = np.zeros((0, 1, 0))  # E, by row of the grade's entries, term and cell; none enters the best grade
        for grade, stay in enumerate(model.stages):
            terms = entered.shape[1] + len(stay.point) if gradient else 1
            rows, edges = cells.entries[grade + 1].edges.shape
            left = np.zeros((rows, terms, edges - 1))  # E of the next grade, or F after the last
            for passage in cells.passages[grade]:
                log_waits = passage.log_waits
                if model.log_loss is not None:  # step 6
                    log_waits = log_waits + math.exp(model.log_loss) * self.windows.repairs[passage.periods, None, None]
                outlasting = _outlasting(stay, passage, log_waits, entered, gradient)
                to_end, to_edges = outlasting[..., 0], outlasting[..., 1:]
                working[passage.periods, :terms] += to_end * passage.may_end_here  # step 3
                if passage.exit_rows is not None:
                    left[passage.exit_rows] = to_edges[..., :-1] - to_edges[..., 1:]  # step 1, or 4 in the last grade
            entered = left
            if grade == 0 and model.logit_detection is not None:
                entered = self._with_misses(entered, cells, model.logit_detection, gradient)
        worn_out[cells.entries[-1].periods] = entered[..., 0]
        return working, worn_out

    def _with_misses(self, entered: Floats, cells: Cells, logit_detection: float, gradient: bool) -> Floats:
        """Step 2. By logit p, the derivative of ln p is 1 - p, and that of ln(1 - p) is -p."""
        p, detected = scipy.special.expit(logit_detection), self.windows.detected[cells.entries[1].periods, None]
        entered = entered * ((1 - p) ** cells.missed * np.where(detected, p, 1))[:, None]
        if not gradient:
            return entered
        by_detection = entered[:, 0] * (detected * (1 - p) - cells.missed * p)
        return np.concatenate([entered, by_detection[:, None]], axis=1)

    def _with_shocks(
        self, working: Floats, worn_out: Floats, log_rate: float | None, gradient: bool
    ) -> PeriodLikelihoods:
        """Step 5, as L = exp(-λ spared) × chance. For a failure, chance = F + struck × W; otherwise it is W.

        `spared` is the time known to be free of sudden failures: T, or t before a hidden failure. `struck` is the
        chance of one after that, 1 - exp(-λ(T - t)); for an evident failure it is the density, λ.
        """
        windows, rate = self.windows, 0.0 if log_rate is None else math.exp(log_rate)
        if windows.hidden:
            spared = np.where(windows.failed, windows.last_time, windows.end)
            unseen = rate * (windows.end - windows.last_time)
            struck, struck_by_log_rate = -np.expm1(-unseen), unseen * np.exp(-unseen)
        else:
            spared = windows.end
            struck = struck_by_log_rate = np.full(len(spared), rate)
        terms = np.where(windows.failed[:, None], worn_out + struck[:, None] * working, working)
        chance = np.maximum(terms[:, 0], 0) + FLOOR
        scores = terms[:, 1:] / chance[:, None]
        if gradient and log_rate is not None:
            by_shock = windows.failed * struck_by_log_rate * working[:, 0] / chance - rate * spared
            scores = np.column_stack([scores, by_shock])
        return PeriodLikelihoods(np.log(chance) - rate * spared, np.where(terms[:, :1] > 0, scores, 0.0))


def _outlasting(stay: StayLaw, passage: Passage, log_waits: Floats, entered: Floats, gradient: bool) -> Floats:
    """Σ_i E[i] S(wait from cell i), by period, term and each of the passage's waits.

    By the product rule, an earlier unknown's term is Σ E' S, and that of one of this stage's is Σ E S'.
    """
    curves = (residual_survival if passage.mid_stay else survival)(stay, log_waits, gradient=gradient)
    if passage.per_width is not None:  # the division of step 4
        for curve in curves:
            curve *= passage.per_width
    if passage.entry_rows is None:  # E = 1 in the one cell, whatever the earlier unknowns
        earlier = np.zeros((len(passage.periods), entered.shape[1] - 1, curves[0].shape[2]))
        return np.concatenate([curves[0], earlier, *curves[1:]], axis=1)
    entering = entered[passage.entry_rows]
    chance = entering[:, :1]
    return np.concatenate([entering @ curves[0]] + [chance @ each for each in curves[1:]], axis=1)
