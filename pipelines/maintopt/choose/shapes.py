"""What a policy calls for, and how it is stretched in time."""

from collections.abc import Iterable

from maintopt.choose.overhauls import overhauling, overhauls_in_a_life
from maintopt_core import NEVER, Job, Policy, Wear
from maintopt_core.costs import JOBS
from maintopt_core.policy import grades_through_repairs

_AT_ONCE = 1 / 8
"""Of the median stay: a wait so short that nothing is expected to have changed."""


def jobs_of(policy: Policy) -> list[Job]:
    """The planned jobs that a policy calls for."""
    outline = policy.outline()
    used = {"inspection", *outline.on_finding} if outline.inspects else set()
    if (outline if policy.overridden_fields else policy).replace_at_age < NEVER:
        used.add("age_replacement")
    if policy.replace_after or ("repair" in used and outline.max_repairs < NEVER):
        used.add("replacement")
    if policy.replace_every < NEVER:
        used.add("block_replacement")
    if policy.overhaul_every < NEVER:
        used.add("repair")
    return [job for job in JOBS if job in used]


def main_interval(policy: Policy) -> float:
    """The first wait for an inspection or, if there are none, for an overhaul or a replacement."""
    if policy.inspects:
        return (*policy.listed_inspections(0), policy.inspect_every[0])[0]
    return min(policy.overhaul_every, policy.replace_at_age, policy.replace_every, policy.replacement_delay(0))


def stretched(policy: Policy, factor: float) -> Policy:
    """With the main interval, and the other waits with it, multiplied by `factor`."""
    return stretched_in(policy, range(policy.grades), factor) if policy.inspects else policy.scaled(factor)


def stretched_in(policy: Policy, grades: range, factor: float) -> Policy:
    """With all the times of these grades multiplied by `factor`."""
    longer, update = policy.scaled(factor), {}
    for name in ("inspect_every", "inspect_at", "replace_after"):
        pairs = zip(getattr(longer, name), getattr(policy, name), strict=True)
        update[name] = tuple(new if grade in grades else old for grade, (new, old) in enumerate(pairs))
    return policy.model_copy(update=update)


def times_of(policy: Policy) -> list[float]:
    """The finite times that a crew is told, each once."""
    if policy.overhaul_every < NEVER:  # the age at replacement follows from it
        return [policy.overhaul_every]
    resting = policy.resting_grades()
    by_grade = [(*policy.listed_inspections(g), policy.inspect_every[g], policy.replacement_delay(g)) for g in resting]
    times = [*(time for own in by_grade for time in own), policy.replace_at_age, policy.replace_every]
    return [time for time in dict.fromkeys(times) if time < NEVER]


def with_time(policy: Policy, old: float, new: float) -> Policy:
    """With one time changed wherever it stands."""
    if old == policy.overhaul_every and policy.replace_every == NEVER:
        return overhauling(new, overhauls_in_a_life(policy))

    def changed(time: float) -> float:
        return new if time == old else time

    return policy.model_validate(
        dict(policy)
        | {
            "inspect_at": [sorted(set(map(changed, listed)) - {NEVER}) for listed in policy.inspect_at],
            "inspect_every": list(map(changed, policy.inspect_every)),
            "replace_after": list(map(changed, policy.replace_after)),
            "replace_at_age": changed(policy.replace_at_age),
            "replace_every": changed(policy.replace_every),
        }
    )


def with_waits(policy: Policy, waits: Iterable[float]) -> Policy:
    """With other waits between inspections."""
    return policy.model_copy(update={"inspect_every": tuple(waits)})


def with_max_repairs(policy: Policy, most: float) -> Policy:
    """With another limit on repairs. A limit of none is written as replacements."""
    if most == 0:
        works = tuple("replacement" if work == "repair" else work for work in policy.on_finding)
        return policy.model_copy(update={"on_finding": works, "max_repairs": NEVER, "repair_times": ()})
    return policy.model_copy(update={"max_repairs": float(most)})


def with_repairs_in_a_row(policy: Policy, wear: Wear) -> Policy:
    """Where an inspection would follow a repair only to call for the next, that one is done at once."""
    times = [policy.repairs_on(grade) if work == "repair" else 1 for grade, work in enumerate(policy.on_finding)]
    for grade in (grade for grade, work in enumerate(policy.on_finding) if work == "repair"):
        into = grades_through_repairs(grade, times[grade], wear.repair_gains)[-1]
        is_soon = policy.inspect_every[into] < _AT_ONCE * wear.stages[into].quantile(0.5)
        if policy.on_finding[into] == "repair" and is_soon:
            times[grade] += times[into]
    return policy.model_validate(dict(policy) | {"repair_times": times})


def with_age(policy: Policy, age: float) -> Policy:
    """With another age at replacement."""
    return policy.model_copy(update={"replace_at_age": age})
