"""A decision's details and reliability chart."""

from typing import Any

import numpy as np

from maintopt_core import NEVER, Chart, Decision, Floats, Series
from maintopt_mss_ugf.curve import PerformanceCurve
from maintopt_mss_ugf.life_cycle import LifeCycle
from maintopt_mss_ugf.timetable import Timetable

_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def describe(life_cycle: LifeCycle, decision: Decision, times: tuple[float, ...], seed: int) -> dict[str, Any]:
    """The planned life, the spread of lives, and a new system's performance at `times`. None stands for never."""
    curve, timetable = life_cycle.curve, life_cycle.timetable(decision)
    at = np.array(times) if times else np.linspace(0, timetable.spans(curve)[0], 11)
    probabilities, needed = curve.ugf.probabilities(at), curve.demand or timetable.threshold
    ends = bool(timetable.ends[-1] < NEVER)
    details: dict[str, Any] = {
        "cycle_lengths": timetable.lengths.tolist() if ends else [None],
        "operating_life": float(timetable.lengths.sum()) if ends else None,
        "maintenance_times": timetable.ends[:-1].tolist(),
        "replacement_time": float(timetable.ends[-1]) if ends else None,
        "restored_to": (curve.new * timetable.factors[1:]).tolist(),
        "times": at.tolist(),
        "mean_performance": (curve.ugf.levels @ probabilities).tolist(),
        "reliability": curve.meets(needed, probabilities).tolist(),
        "performance_distribution": {
            "levels": curve.ugf.levels.tolist(),
            "probabilities": probabilities.T.tolist(),
            "long_run": curve.long_run.tolist(),
        },
    }
    if ends and curve.demand:
        details["share_short_of_demand"] = share_short(life_cycle, decision)
    if ends and life_cycle.drawn.count > 1:
        operating, replaced = sampled_lives(life_cycle, decision, seed)
        quantiles = np.quantile(replaced, _QUANTILES).tolist()
        details["expected_operating_life"] = float(operating.mean())
        details["replacement_time_quantiles"] = {f"{p:g}": q for p, q in zip(_QUANTILES, quantiles, strict=True)}
    if ends and life_cycle.durations.has("repair") and not life_cycle.durations.has("age_replacement"):
        details["note"] = "durations.replacement is not given, so a replacement counts as instant, which favours it"
    return details


def share_short(life_cycle: LifeCycle, decision: Decision) -> float:
    """The expected share of the operating life in which the system delivers less than the demand."""
    cycles = life_cycle.drawn.cycles(decision["threshold"])
    lived = np.arange(len(cycles.length)) <= decision["maintenances"]
    return float(cycles.shortfall[lived].sum() / cycles.length[lived].sum())


def sampled_lives(life_cycle: LifeCycle, decision: Decision, seed: int) -> tuple[Floats, Floats]:
    """Each drawn life's operating time, and its time to replacement with each downtime drawn too."""
    lengths = life_cycle.drawn.lengths(decision["threshold"], decision["maintenances"])
    operating = lengths.sum(axis=0)
    (law,) = life_cycle.durations.laws("repair")
    if law is None:
        return operating, operating
    done, lives = np.nonzero(lengths[1:])
    downtimes = law.quantile(np.random.default_rng([seed, 1]).random(len(done))) * life_cycle.growth[done]
    return operating, operating + np.bincount(lives, downtimes, len(operating))


def reliability_chart(timetable: Timetable, curve: PerformanceCurve) -> Chart:
    """R(t) through the first cycle."""
    times, needed = np.linspace(0, timetable.spans(curve)[0], 101), curve.demand or timetable.threshold
    series = Series.of("R(t)", times, curve.meets(needed, curve.ugf.probabilities(times)))
    y_label = f"Chance of delivering {needed:.4g} or more"
    return Chart(title="Reliability in the first cycle", x_label="Time", y_label=y_label, series=(series,))
