"""A policy in a planner's words."""

from itertools import groupby

from maintopt.choose.figures import Advice
from maintopt.config.units import Clock
from maintopt_core import NEVER, Policy, Wear

_OPENINGS = {"keep": "Keep today's practice:", "trial": "As a trial,"}
_VERBS = {"service": "service", "repair": "repair", "replacement": "replace"}


def sentence(policy: Policy, advice: Advice, wear: Wear, grades: tuple[str, ...], clock: Clock) -> str:
    """What to do, in one sentence."""
    text = _instructions(policy, wear, grades, clock)
    if advice == "change":
        return f"{text[0].upper()}{text[1:]}"
    return f"{_OPENINGS[advice]} {text[0].lower()}{text[1:]}"


def _instructions(policy: Policy, wear: Wear, grades: tuple[str, ...], clock: Clock) -> str:
    if not policy.follows_fields:
        return (
            policy.describe(clock.words, grades) or f"Follow the model's own rule, {type(policy).__name__}({policy})."
        )
    clauses = []
    if policy.inspects:
        waits = [(grade, policy.inspect_every[grade]) for grade in policy.resting_grades()]
        runs = [(wait, [grades[g] for g, _ in run]) for wait, run in groupby(waits, key=lambda pair: pair[1])]
        parts = [f"{_every(wait, clock)}{f' in {_listed(names)}' if len(runs) > 1 else ''}" for wait, names in runs]
        clauses.append(f"inspect {', '.join(parts)}")
        for work, run in groupby(zip(grades, policy.on_finding, strict=True), key=lambda pair: pair[1]):
            if work != "none":
                clauses.append(f"{_VERBS[work]} on finding {_listed([name for name, _ in run])}")
        if wear.failure == "hidden" and len(clauses) == 1:
            clauses.append("renew what is found failed")
    if policy.replace_at_age < NEVER:
        age = clock.words(policy.replace_at_age)
        if wear.after_failure == "minimal":
            clauses.append(f"overhaul at an age of {age}, and repair failures in between")
        else:
            clauses.append(f"replace at an age of {age}{' at the latest' if clauses else ', or on failure'}")
    idle = "run to failure, and repair failures as they come" if wear.after_failure == "minimal" else "run to failure"
    return f"{'; '.join(clauses) or idle}."


def _every(wait: float, clock: Clock) -> str:
    words = clock.words(wait)
    return "no more" if wait == NEVER else f"every {words if words.endswith('s') else words.removeprefix('1 ')}"


def _listed(names: list[str]) -> str:
    return f"grade {' or '.join(filter(None, [', '.join(names[:-1]), names[-1]]))}"
