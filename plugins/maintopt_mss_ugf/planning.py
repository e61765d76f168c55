"""From a `[systems.NAME]` table and its fleets' fitted wear to the system's plan."""

from collections.abc import Iterator

import numpy as np

from maintopt_core import Chart, Decision, InputError, Job, NotApplicable, Real, Series, System, SystemPlan
from maintopt_mss_ugf.bounds import plan_bounds, plan_figures, with_fitted_factor
from maintopt_mss_ugf.fitting import check_explains, fit_restoration
from maintopt_mss_ugf.from_wear import element_table, wear_warnings
from maintopt_mss_ugf.life_cycle import LifeCycle
from maintopt_mss_ugf.logged_cycles import LoggedCycles, logged_cycles
from maintopt_mss_ugf.model import MultiStateSystem, life_cycle_of
from maintopt_mss_ugf.report import sampled_lives, share_short
from maintopt_mss_ugf.restoration import MAX_CYCLES
from maintopt_mss_ugf.tasks import MAX_TASKS, coming_tasks
from maintopt_mss_ugf.timetable import Timetable
from maintopt_mss_ugf.ugf import TooLarge

_OFTEN_SHORT = 0.05
"""The share of its life short of the demand above which a planner is told."""
_OTHER_LENGTH = 1.5
"""The factor between the plan's first cycle and the log's that earns a warning."""


def plan_system(system: System, horizon: float, seed: int) -> SystemPlan:
    """Choose the threshold and the number of maintenances, and date the work from the system's present position."""
    key = f"systems.{system.name}"
    if not 0 <= system.maintenances_done <= 10**6:
        raise InputError(f"{key}.maintenances_done is {system.maintenances_done}; give the count since it was new")
    # The table is checked first, so that a fault in it isn't hidden behind a short log.
    model = _model(system, 1.0 if system.restoration is None else system.restoration, seed, key)
    _check_levels(system, life_cycle_of(model), key)
    log = logged_cycles(system.cycles, f"{key}.restoration") if system.restoration is None else None
    logged_threshold = None if log is None else _logged_threshold(model, log, key)
    model = model if log is None else with_fitted_factor(model, log)

    life_cycle = life_cycle_of(model)
    decision = _decide(system, life_cycle, key)
    timetable, figures = life_cycle.timetable(decision), plan_figures(model, decision)
    tasks = coming_tasks(system, timetable, life_cycle.curve, model.restoration, horizon)

    warnings = [*wear_warnings(system), *_decision_warnings(system, model, decision, 1 - figures.unavailability, key)]
    if log and logged_threshold is not None:
        warnings += _log_warnings(system, log, logged_threshold, timetable, life_cycle, key)
    if len(tasks) == MAX_TASKS:
        warnings.append(f"only the first {MAX_TASKS} tasks are listed; shorten the horizon")
    plan = SystemPlan(
        model=model.name,
        threshold=decision["threshold"],
        maintenances=decision["maintenances"],
        operating_life=figures.operating_life,
        restoration=figures.restoration,
        cost_rate=_defined(figures.cost_rate),
        availability=1 - figures.unavailability,
        logged_threshold=logged_threshold,
        tasks=tasks,
        charts=(_chart(system, timetable, life_cycle),),
        warnings=tuple(warnings),
    )
    return _with_bounds(plan, model, decision, log)


def _logged_threshold(model: MultiStateSystem, log: LoggedCycles, key: str) -> float:
    """The mean performance at which the logged systems were maintained, if the elements' wear can explain them."""
    curve = life_cycle_of(model).curve
    check_explains(curve, log, key)
    return fit_restoration(curve, log, log.ratio.value, log.mean_length.value).threshold


def _defined(figure: float) -> float | None:
    return figure if np.isfinite(figure) else None


def _with_bounds(plan: SystemPlan, model: MultiStateSystem, decision: Decision, log: LoggedCycles | None) -> SystemPlan:
    """A restoration factor that was given, and not fitted to a `log`, has none."""
    try:
        found = plan_bounds(model, decision, log)
    except TooLarge:
        warning = "its elements' wear is too uncertain to give bounds; check their fleets' fits before acting"
        return plan.model_copy(update={"warnings": (*plan.warnings, warning)})
    if found is None:
        return plan
    (lower, upper), fitted = found, log is not None
    bounds = {
        "restoration_lower": lower.restoration if fitted else None,
        "restoration_upper": min(upper.restoration, 1.0) if fitted else None,
        "operating_life_lower": _defined(lower.operating_life),
        "operating_life_upper": _defined(upper.operating_life),
        "cost_rate_lower": _defined(lower.cost_rate),
        "cost_rate_upper": _defined(upper.cost_rate),
        "availability_lower": _defined(max(1 - upper.unavailability, 0.0)),
        "availability_upper": _defined(1 - lower.unavailability),
    }
    return plan.model_copy(update=bounds)


def _model(system: System, restoration: object, seed: int, key: str) -> MultiStateSystem:
    try:
        system.costs.check_grades(1)
        system.durations.check_grades(1)
    except InputError as error:
        raise InputError(f"{key}.{error}") from None
    parameters = {
        "elements": {name: element_table(each, f"{key}.elements.{name}") for name, each in system.elements.items()},
        "structure": system.structure,
        "kind": system.kind,
        "restoration": restoration,
        "demand": system.demand,
        "costs": system.costs,
        "durations": system.durations,
        "seed": abs(seed),
    }
    return MultiStateSystem.parse(parameters, key=key)


def _check_levels(system: System, life_cycle: LifeCycle, key: str) -> None:
    if system.threshold is not None and (problem := life_cycle.fault(system.threshold)):
        raise InputError(f"{key}.threshold {problem}")
    name, level = ("demand", system.demand) if system.threshold is None else ("threshold", system.threshold)
    if level <= life_cycle.curve.lowest:
        raise InputError(
            f"{key}.{name} is {level:g}, but mean performance never falls below {life_cycle.curve.lowest:.4g}, "
            "so no work would ever fall due; raise it, or check what the elements deliver when failed"
        )


def _allows(system: System, job: Job) -> bool:
    return (system.costs if system.goal.objective == "cost" else system.durations).has(job)


def _table(system: System) -> str:
    return "costs" if system.goal.objective == "cost" else "durations"


def _decide(system: System, life_cycle: LifeCycle, key: str) -> Decision:
    if not _allows(system, "age_replacement"):
        raise NotApplicable(f"it needs {key}.{_table(system)}.replacement, which the plan file doesn't give")
    thresholds = Real(system.threshold or system.demand, system.threshold or life_cycle.curve.highest)
    counts = range(MAX_CYCLES if _allows(system, "repair") else 1)
    if (decision := life_cycle.best(system.goal, thresholds, counts, as_planned=True)) is None:
        raise InputError(
            f"{key}.threshold is not reached by max_age = {system.goal.max_age:g}; raise either, or leave one out"
        )
    return decision


def _decision_warnings(
    system: System, model: MultiStateSystem, decision: Decision, availability: float, key: str
) -> Iterator[str]:
    life_cycle = life_cycle_of(model)
    if availability < system.goal.min_availability:
        yield (
            f"no plan reaches min_availability = {system.goal.min_availability:g}, with time short of the demand "
            f"counted as downtime; this one comes closest, at {availability:.4f}"
        )
    if (short := share_short(life_cycle, decision)) > _OFTEN_SHORT:
        free = system.goal.objective == "cost" and not system.costs.downtime_rate
        yield (
            f"the threshold holds for the mean only: the system is expected to deliver less than the demand "
            f"for {100 * short:.0f} % of its operating time"
            + ("; give a cost of downtime or a min_availability to make that count" if free else "")
        )
    if decision["threshold"] == life_cycle.curve.highest:
        yield f"the search ended at a new system's performance, so work never stops; give {key}.durations or threshold"
    if not _allows(system, "repair"):
        yield f"no maintenance is proposed, as {key}.{_table(system)}.repair is not given"
    if system.costs.failure:
        yield "the cost rate leaves out the failures of single elements; it covers the system's work and downtime"
    if decision["maintenances"] == MAX_CYCLES - 1:
        yield f"the search stopped at its limit of {MAX_CYCLES - 1} maintenances in a life; check {key}.restoration"
    if isinstance(model.restoration, tuple) and decision["maintenances"] == len(model.restoration):
        yield f"the plan uses every entry of {key}.restoration; a longer list might put the replacement off"
    if life_cycle.drawn.count > 1 and decision["maintenances"]:
        soon, late = np.quantile(sampled_lives(life_cycle, decision, model.seed)[1], [0.05, 0.95])
        planned = life_cycle.timetable(decision).ends[-1]
        yield (
            "the dates are for average maintenance; as its quality varies, nine lives in ten last "
            f"{100 * soon / planned:.0f} % to {100 * late / planned:.0f} % of the planned one"
        )


def _log_warnings(
    system: System, log: LoggedCycles, logged_threshold: float, timetable: Timetable, life_cycle: LifeCycle, key: str
) -> Iterator[str]:
    if log.ratio.upper >= 1:
        yield (
            f"the log's {log.pairs} pairs of successive cycles don't show that cycles shorten (95 % bounds on their "
            f"ratio: {log.ratio.lower:.3g} to {log.ratio.upper:.3g}), so the restoration factor rests on maintenance "
            f"being imperfect; give {key}.restoration"
        )
    ratio = timetable.lengths[0] / life_cycle.curve.time_to(np.array([logged_threshold]))[0]
    if logged_threshold < system.demand and ratio < 1 / _OTHER_LENGTH:
        yield (
            f"by its elements' wear, the logged systems ran until their mean performance was {logged_threshold:.4g}, "
            f"well below the demand, so the plan's cycles are far shorter than theirs; if they did meet the demand, "
            f"check {key}.elements, and whether elements are repaired between maintenances"
        )
    elif system.threshold is not None and not 1 / _OTHER_LENGTH < ratio < _OTHER_LENGTH:
        yield (
            f"the logged systems were maintained at a mean performance of about {logged_threshold:.4g}, so the plan's "
            f"first cycle lasts {ratio:.2g} times as long as theirs; check {key}.threshold, or leave it to the search"
        )


def _chart(system: System, timetable: Timetable, life_cycle: LifeCycle) -> Chart:
    chart, done, since = timetable.chart(life_cycle.curve), system.maintenances_done, system.time_in_cycle
    if done >= len(timetable.lengths) or since > timetable.lengths[done]:
        return chart
    mean = timetable.factors[done] * life_cycle.curve.mean(np.array([since]))
    now = Series.of("Now", timetable.starts[done] + since, mean, "points")
    return chart.model_copy(update={"series": (*chart.series, now)})
