"""A policy in a planner's words."""

from itertools import groupby

from maintopt.choose.figures import Advice
from maintopt.choose.grade_words import GradeWords
from maintopt.choose.overhauls import longest_run, overhauls_in_a_life
from maintopt.choose.shapes import main_interval
from maintopt.config.settings import OptimizeSettings
from maintopt.config.units import Clock, counted
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, SAME_MOMENT, Floats, PerAssetPolicy, Policy, Wear
from maintopt_core.policy import grades_through_repairs
from maintopt_core.policy.per_asset import IMMUNE

_OPENINGS = {"keep": "Keep today's practice:", "trial": "As a trial,"}
_VERBS = {"service": "service", "repair": "repair", "replacement": "replace"}


def sentence(policy: Policy, advice: Advice, fit: FleetFit) -> str:
    """What to do, in one sentence. Where assets differ, a second says how."""
    typical = policy.for_factor(1.0) if isinstance(policy, PerAssetPolicy) else policy
    text = _instructions(typical, fit.fleet.wear, GradeWords(fit.grades, fit.fleet.bands), fit.clock)
    if isinstance(policy, PerAssetPolicy) and fit.fleet.assets.life_factor is not None:
        text += _by_asset(policy, fit.fleet.assets.life_factor, fit.clock)
    if advice == "change":
        return f"{text[0].upper()}{text[1:]}"
    return f"{_OPENINGS[advice]} {text[0].lower()}{text[1:]}"


def calendar_limits(settings: OptimizeSettings, policy: Policy, clock: Clock) -> str:
    """A further sentence on those that stand beside a meter's, if any do."""
    limits = {
        "inspect": settings.max_calendar_interval if policy.inspects else None,
        "renew": settings.max_calendar_age,
    }
    clauses = [f"{verb} after {period}" for verb, period in limits.items() if period and clock.metered]
    return f" Whatever the meter shows, {' and '.join(clauses)} at the latest." if clauses else ""


def _by_asset(policy: PerAssetPolicy, factors: Floats, clock: Clock) -> str:
    failing, spared = factors[factors != IMMUNE], int((factors == IMMUNE).sum())
    extremes = (failing.min(initial=1), failing.max(initial=1))
    rules = [policy.for_factor(float(factor)) for factor in extremes]
    shortest, longest = (clock.rough_words(min(rule.overhaul_every, main_interval(rule.outline()))) for rule in rules)
    what = "interval" if policy.inspects or policy.overhaul_every < NEVER else "age"
    own = f" That is for a typical asset; each has its own {what}, from {shortest} to {longest}."
    exempt = f" Leave alone the {counted(spared, 'asset')} of the kinds that never fail." if spared else ""
    return (own if shortest != longest else "") + exempt


def _instructions(policy: Policy, wear: Wear, grades: GradeWords, clock: Clock) -> str:
    if policy.overridden_fields:
        described = policy.describe(clock.words, grades.labels)
        return described or f"Follow the model's own rule, {type(policy).__name__}({policy})."
    by_age = not policy.inspects and policy.replace_every == NEVER and longest_run(policy) < NEVER
    if by_age and (wear.imperfect or policy.overhaul_every < NEVER):
        return _under_imperfect_work(policy, wear, clock)
    clauses = _inspections(policy, wear, grades, clock) if policy.inspects else []
    minimal = wear.after_failure != "renewed"
    if (limit := min(policy.replace_at_age, NEVER if policy.inspects else policy.replacement_delay(0))) < NEVER:
        age = clock.words(limit)
        if minimal:
            clauses.append(f"overhaul at an age of {age}, and repair failures in between")
        else:
            clauses.append(f"replace at an age of {age}{' at the latest' if clauses else ', or on failure'}")
    if policy.replace_every < NEVER:
        between = "" if clauses else f", and {'repair failures' if minimal else 'any that fails'} in between"
        verb = "overhaul" if minimal else "replace"
        clauses.append(f"{verb} all together {_every(policy.replace_every, clock)}, whatever their age{between}")
    idle = "run to failure, and repair failures as they come" if minimal else "run to failure"
    return f"{'; '.join(clauses) or idle}."


def _inspections(policy: Policy, wear: Wear, grades: GradeWords, clock: Clock) -> list[str]:
    """Clauses on when to inspect, and then on what to do about the findings."""
    if policy.inspect_at or policy.replace_after:
        clauses = _grade_by_grade(policy, wear, grades, clock)
    else:
        clauses = [_fixed_waits(policy, wear, grades, clock)]
    clauses += _on_findings(policy, grades)
    if wear.failure == "hidden" and len(clauses) == 1:
        clauses.append("renew what is found failed")
    return clauses


def _under_imperfect_work(policy: Policy, wear: Wear, clock: Clock) -> str:
    """What the log calls a replacement is an overhaul if it doesn't renew, unless there are lesser overhauls too."""
    renewed, count, age = wear.after_failure == "renewed", overhauls_in_a_life(policy), policy.replace_at_age
    failures = "replace on failure" if renewed else "repair failures in between"
    if not count:
        if wear.imperfect and wear.imperfect.replacement_q:
            return f"overhaul {_every(age, clock)}, and {failures}."
        return f"replace at an age of {clock.words(age)}, {'or on failure' if renewed else f'and {failures}'}."
    overhauls = f"overhaul {_every(policy.overhaul_every, clock)}"
    if count == NEVER:
        return f"{overhauls}, and {failures}."
    return f"{overhauls}; after {counted(int(count), 'overhaul')}, replace at an age of {clock.words(age)}; {failures}."


def _on_findings(policy: Policy, grades: GradeWords) -> list[str]:
    def verb(grade: int) -> str:
        work, times = policy.on_finding[grade], policy.repairs_on(grade)
        if work == "repair" and times > 1:
            return "repair twice" if times == 2 else f"repair {times} times"
        return _VERBS.get(work, "")

    clauses = [f"{what} on finding {grades.named(*run)}" for what, run in groupby(range(policy.grades), verb) if what]
    if "repair" in policy.on_finding and policy.max_repairs < NEVER:
        clauses.append(f"after {counted(int(policy.max_repairs), 'repair')}, replace instead of repairing")
    return clauses


def _fixed_waits(policy: Policy, wear: Wear, grades: GradeWords, clock: Clock) -> str:
    resting = policy.resting_grades(wear.repair_gains)
    runs = [(wait, list(run)) for wait, run in groupby(resting, lambda grade: policy.inspect_every[grade])]
    if len(runs) == 1:
        return f"inspect {_every(runs[0][0], clock)}"
    return "inspect " + ", ".join(f"{_every(wait, clock)} {grades.within(*run)}" for wait, run in runs)


def _grade_by_grade(policy: Policy, wear: Wear, grades: GradeWords, clock: Clock) -> list[str]:
    """A clause for each grade in which an asset is left. Its times count from when that grade is first known."""
    clauses, resting = [], policy.resting_grades(wear.repair_gains)
    repaired = [grade for grade, work in enumerate(policy.on_finding) if work == "repair"]
    repair_paths = [grades_through_repairs(grade, policy.repairs_on(grade), wear.repair_gains) for grade in repaired]
    for grade in resting:
        repaired_into = any(path[-1] == grade for path in repair_paths)
        rule = _in_one_grade(policy, grade, clock, are_ages=grade == 0 and not repaired_into)
        if grade:
            clauses.append(f"once {grades.within(grade)}, {rule}")
        elif repaired_into and (policy.listed_inspections(0) or policy.replacement_delay(0) < NEVER):
            clauses.append(f"once new or repaired to {grades.named(0)}, {rule}")
        else:
            clauses.append(f"{grades.within(0)}, {rule}" if len(resting) > 1 else rule)
    return clauses


def _in_one_grade(policy: Policy, grade: int, clock: Clock, *, are_ages: bool) -> str:
    wait, delay = policy.inspect_every[grade], policy.replacement_delay(grade)
    listed = [time for time in policy.listed_inspections(grade) if time < delay]
    at, inspections = "at an age of" if are_ages else "after", []
    if listed:
        inspections.append(f"{at} {', again at '.join(map(clock.words, listed))}")
    if max(listed, default=0) + wait < delay * (1 - SAME_MOMENT):
        inspections.append(_every(wait, clock))
    parts = [f"inspect {', then '.join(inspections)}"] if inspections else []
    if delay < NEVER:
        parts.append(f"replace {at} {clock.words(delay)}{' in all' if parts and not are_ages else ''}")
    return ", and ".join(parts) or "inspect no more"


def _every(wait: float, clock: Clock) -> str:
    words = clock.words(wait)
    return "no more" if wait == NEVER else f"every {words if words.endswith('s') else words.removeprefix('1 ')}"
