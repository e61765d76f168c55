"""The published clock: every inspection restarts the stay, so the process is semi-Markov.

It is solved in two stages (Kumar, Jain and Gandhi, 2018): the embedded chain, then the mean stays.
"""

from functools import lru_cache

import numpy as np

from maintopt_core import SAME_MOMENT, Distribution, Durations, Floats, Job, Wear, floats
from maintopt_smp_cbm.chain import REPAIR, REPLACEMENT, SERVICE, LifeAmounts, Policies, entries_per_life
from maintopt_smp_cbm.stays import knots, longest_stays

_GAUSS_POINTS = 6


def solve(wear: Wear, policies: Policies) -> LifeAmounts:
    """What a life holds under each policy."""
    worn, failed, inspected, stay = _kernel(wear, policies.every)
    entries = _entries(worn, failed, inspected, policies.mix)
    none = np.zeros(len(entries))
    return LifeAmounts(
        uptime=(entries * stay).sum(axis=1),
        readings=entries * inspected,
        failures=(entries * failed).sum(axis=1),
        age_replacements=none,
        discoveries=none,
        hidden_downtime=none,
    )


def states(wear: Wear, policy: Policies, durations: Durations) -> dict[str, dict[str, object]]:
    """For one policy, each state's embedded probability, mean stay and time share, and where a grade leads."""
    kernel = _kernel(wear, policy.every)
    entries = _entries(*kernel[:3], policy.mix)[0]
    worn, failed, inspected, stay = (part[0] for part in kernel)
    grades, mix = wear.grades, policy.mix[0]
    table = {f"grade {g + 1}": (entries[g], stay[g]) for g in range(grades)}
    table["failure"] = (entries @ failed, durations.of("failure")[0])
    shares: dict[Job, Floats] = {
        "inspection": np.ones(grades),
        "service": mix[:, SERVICE],
        "repair": mix[:, REPAIR],
        "replacement": mix[:, REPLACEMENT],
    }
    for job, share in shares.items():
        counts, lengths = entries * inspected * share, durations.of(job, grades)
        table |= {f"{job} {g + 1}": (counts[g], lengths[g]) for g in range(grades) if share[g]}
    steps, time = sum(count for count, _ in table.values()), sum(count * length for count, length in table.values())
    result: dict[str, dict[str, object]] = {
        name: {
            "embedded_probability": float(count / steps),
            "sojourn": float(length),
            "time_share": float(count * length / time),
        }
        for name, (count, length) in table.items()
    }
    for g in range(grades):
        ways = {"next_grade": worn[g], "failure": failed[g], "inspection": inspected[g]}
        result[f"grade {g + 1}"]["leads_to"] = {way: float(chance) for way, chance in ways.items()}
    return result


def _kernel(wear: Wear, every: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """By policy and grade: the chances that wear, failure or the inspection comes first, and the mean stay.

    With τ = ∫₀ᵀ S(t) exp(-λt) dt, a sudden failure has the chance λτ and the inspection S(T) exp(-λT).
    """
    longest = floats(longest_stays(wear))
    until = np.minimum(every, longest)
    stay, hazard = np.zeros((2, *every.shape))
    for grade, (stage, rate) in enumerate(zip(wear.stages, wear.shocks.tolist(), strict=True)):
        stay[:, grade] = _mean_stay(stage, rate, longest[grade], until[:, grade])
        hazard[:, grade] = stage.cumulative_hazard(until[:, grade]) + rate * until[:, grade]
    hazard[every >= longest * (1 - SAME_MOMENT)] = np.inf
    failed = wear.shocks * stay
    worn = np.maximum(-np.expm1(-hazard) - failed, 0)
    failed[:, -1] += worn[:, -1]  # wearing out of the last grade is failure
    worn[:, -1] = 0
    return worn, failed, np.exp(-hazard), stay


def _entries(worn: Floats, failed: Floats, inspected: Floats, mix: Floats) -> Floats:
    """How often a life enters each grade. Returns to the same grade are taken out first, as they may be nearly all."""
    grades = worn.shape[1]
    repaired, renewed = inspected * mix[..., REPAIR], failed + inspected * mix[..., REPLACEMENT]
    moves = worn[..., None] * np.eye(grades, k=1) + repaired[..., None] * np.eye(grades, k=-1)
    leaving = worn + repaired + renewed
    entries: Floats = entries_per_life(moves, renewed) / np.maximum(leaving, 1e-100)
    return entries


def _mean_stay(law: Distribution, shock_rate: float, longest: float, until: Floats) -> Floats:
    times, integral = _integral_table(law, shock_rate, longest)
    knot = np.searchsorted(times, until) - 1
    return integral[knot] + _gauss(law, shock_rate, times[knot], until)


@lru_cache(maxsize=64)
def _integral_table(law: Distribution, shock_rate: float, longest: float) -> tuple[Floats, Floats]:
    times = knots(law, longest)
    return times, np.concatenate([[0.0], np.cumsum(_gauss(law, shock_rate, times[:-1], times[1:]))])


def _gauss(law: Distribution, shock_rate: float, low: Floats, high: Floats) -> Floats:
    points, weights = _legendre()
    half = (high - low) / 2
    t = low[:, None] + half[:, None] * (points + 1)
    return floats(half * (law.sf(t) * np.exp(-shock_rate * t) * weights).sum(axis=1))


@lru_cache(maxsize=1)
def _legendre() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_GAUSS_POINTS)
