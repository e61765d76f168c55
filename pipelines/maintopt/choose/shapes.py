"""What a policy calls for, and how it is stretched in time."""

from collections.abc import Iterable

from maintopt_core import NEVER, Job, Policy
from maintopt_core.costs import JOBS


def jobs_of(policy: Policy) -> list[Job]:
    """The planned jobs that a policy calls for."""
    outline = policy.outline()
    used = {"inspection", *outline.on_finding} if outline.inspects else set()
    if (outline if policy.overridden_fields else policy).replace_at_age < NEVER:
        used.add("age_replacement")
    if policy.replace_after:
        used.add("replacement")
    if policy.replace_every < NEVER:
        used.add("block_replacement")
    return [job for job in JOBS if job in used]


def main_interval(policy: Policy) -> float:
    """The first wait for an inspection or, if there are none, the age at replacement."""
    return policy.inspect_every[0] if policy.inspects else policy.replace_at_age


def stretched(policy: Policy, factor: float) -> Policy:
    """With the main interval, and the other waits with it, multiplied by `factor`."""
    if policy.inspects:
        return with_waits(policy, (wait * factor for wait in policy.inspect_every))
    return with_age(policy, policy.replace_at_age * factor)


def with_waits(policy: Policy, waits: Iterable[float]) -> Policy:
    """With other waits between inspections."""
    return policy.model_copy(update={"inspect_every": tuple(waits)})


def with_age(policy: Policy, age: float) -> Policy:
    """With another age at replacement."""
    return policy.model_copy(update={"replace_at_age": age})
