"""The belief about graded wear, and its rows of fits.parquet."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.fit.belief.lifetimes import WeighedForms, laws_at, weigh_on_lives
from maintopt.fit.belief.prior import law_prior
from maintopt.fit.estimates import Estimate
from maintopt.fit.grades.draws import draw_points, is_loose
from maintopt.fit.grades.forms import weigh_forms
from maintopt.fit.grades.maximum import PosteriorMode, StageMaximizer
from maintopt.fit.grades.midpoints import midpoint_lives
from maintopt.fit.grades.model import WEAR_OFF, StageModel
from maintopt.fit.grades.prior import StagePrior
from maintopt.fit.grades.stages import covariance_in_log_unit, stage_quantity
from maintopt.fit.grades.starts import first_model
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.selection import screen
from maintopt_core import Belief, Covariance, Exponential, Floats, Wear, WearDraws, Weibull
from maintopt_core.wear import DETECTION, SHOCK, stage_prefix

DRAWS = 128


@dataclass(frozen=True)
class GradedBelief:
    """In the log's own time unit."""

    belief: Belief
    wear: Wear
    """The best single one."""
    warnings: tuple[str, ...] = ()
    repairs_last: bool = False
    """Whether the log shows that they do."""

    def with_repair_gains(self, gains: tuple[int, ...]) -> "GradedBelief":
        """The stages were fitted on periods that began where these gains leave an asset."""
        update = {"repair_gains": gains}
        parts = tuple(replace(part, wears=part.wears.model_copy(update=update)) for part in self.belief.parts)
        return replace(self, belief=Belief(parts), wear=self.wear.model_copy(update=update))


def exact_belief(
    windows: EntryWindows, families: Families, settings: FitSettings, oldest: float, fitted: Wear | None = None
) -> GradedBelief:
    """`fitted`, the maximum-likelihood wear, is the best single one if the log pins it down and the belief agrees."""
    prior, start = StagePrior(windows, oldest, settings.prior), first_model(windows, families)
    maximizer = StageMaximizer(windows, start, prior)
    likeliest = StageModel.of(fitted, windows.unit) if fitted else start
    forms = weigh_forms(maximizer, prior, likeliest, families, settings)
    modes = [
        maximizer.with_curvature(mode) if is_loose(mode) else maximizer.on_fine_cells(mode) for mode in forms.modes
    ]
    counts = np.diff(np.round(DRAWS * np.cumsum([0, *forms.weights]))).astype(int).tolist()
    points = [draw_points(maximizer, prior, mode, n, n / DRAWS) for mode, n in zip(modes, counts, strict=True)]
    belief = Belief(tuple(_wears_at(mode.model, each, windows) for mode, each in zip(modes, points, strict=True)))
    if fitted and likeliest.form == modes[0].model.form and not is_loose(modes[0]) and not settings.prior.is_given:
        return GradedBelief(belief, fitted, forms.warnings, forms.repairs_last)
    return GradedBelief(belief, _centre(modes[0], points[0], windows), forms.warnings, forms.repairs_last)


def midpoint_belief(
    windows: EntryWindows, families: Families, settings: FitSettings, oldest: float, fitted: Wear | None = None
) -> GradedBelief:
    """Each stage alone and in its likeliest family, as if the midpoints' stays had been seen."""
    options = [each for each in families if each is not Exponential or Weibull not in families]
    known = settings.prior
    if known.mean_life:
        known = known.model_copy(update={"mean_life": tuple(life / windows.grades for life in known.mean_life)})
    drawn, centres, errors = [], [], []
    for grade, stays in enumerate(midpoint_lives(windows)):
        screening = screen(stays, options)
        sound = [each for each in options if each.family_name() not in screening.faulty] or [Weibull]
        priors = [law_prior(family, oldest / windows.grades, known) for family in sound]
        form = WeighedForms.of(weigh_on_lives(priors, stays, "renewed", screening.fits)).leading
        laws = form.draws(DRAWS, "evident", oldest / windows.grades).wears.stages[0]
        drawn.append(laws.take(np.random.default_rng(grade).permutation(DRAWS)))
        centres.append(form.centre)
        names = tuple(form.centre.coordinates())
        errors.append(Covariance(names, form.posterior.covariance).prefixed(stage_prefix(grade)))
    centre = Wear(stages=tuple(centres), failure="hidden" if windows.hidden else "evident")
    belief = Belief((WearDraws(centre.model_copy(update={"stages": tuple(drawn)}), DRAWS),))
    # Midpoints can't tell whether repairs last, and without that the advice would limit them for no reason.
    repairs_last = bool(windows.repairs.any()) and exact_belief(windows, families, settings, oldest).repairs_last
    wear = fitted or centre.with_uncertainty(Covariance.independent(errors))
    return GradedBelief(belief, wear, repairs_last=repairs_last)


def belief_estimates(belief: Belief) -> list[Estimate]:
    """The median and 95 % range of each parameter, over the draws that have it. Their share is its weight."""
    draws: dict[tuple[str, str, str], list[Floats]] = defaultdict(list)
    for part in belief.parts:
        wears = part.wears
        for grade, stage in enumerate(wears.stages):
            for name, values in stage.parameters().items():
                draws[stage_quantity(grade, wears.grades), stage.family, name].append(values)
        if wears.shock_rates:
            draws[SHOCK, "exponential", "scale"].append(1 / np.asarray(wears.shock_rates[0]))
        if np.ndim(wears.detection):
            draws[DETECTION, "bernoulli", "probability"].append(np.asarray(wears.detection))
        if wears.repairs_wear_off:
            draws["repair_effect", "graded", "stay_factor"].append(np.asarray(wears.repair_stay_factor))
    rows = []
    for (quantity, family, parameter), parts in draws.items():
        lower, median, upper = np.percentile(np.concatenate(parts), [2.5, 50, 97.5]).tolist()
        rows.append(
            Estimate(
                quantity=f"belief:{quantity}",
                family=family,
                parameter=parameter,
                estimate=median,
                lower=lower,
                upper=upper,
                chosen=False,
                weight=sum(map(len, parts)) / belief.count,
            )
        )
    return sorted(rows, key=lambda row: (not row.quantity.startswith("belief:stage"), row.quantity))


def _wears_at(model: StageModel, points: Floats, windows: EntryWindows) -> WearDraws:
    stages = [laws_at(family, points[:, model.columns(grade)]) for grade, family in enumerate(model.families)]
    unknown = dict(zip(model.unknowns(), points.T, strict=True))
    drawn: dict[str, object] = {"stages": tuple(stage.scaled(windows.unit) for stage in stages)}
    if SHOCK in unknown:
        drawn["shock_rates"] = (np.exp(unknown[SHOCK]) / windows.unit,) * windows.grades
    if DETECTION in unknown:
        drawn["detection"] = 1 / (1 + np.exp(-unknown[DETECTION]))
    if WEAR_OFF in unknown:
        drawn["repair_stay_factor"] = np.exp(-np.exp(unknown[WEAR_OFF]))
    return WearDraws(model.wear(windows.unit, hidden=windows.hidden).model_copy(update=drawn), len(points))


def _centre(mode: PosteriorMode, points: Floats, windows: EntryWindows) -> Wear:
    """The wear at the mode, with the draws' covariance."""
    names = tuple(name for name in mode.model.unknowns() if name != WEAR_OFF)  # which comes last, and has no row
    covariance = Covariance(names, np.atleast_2d(np.cov(points.T[: len(names)])))
    wear = mode.model.wear(windows.unit, hidden=windows.hidden)
    return wear.with_uncertainty(covariance_in_log_unit(mode.model, covariance, windows.unit))
