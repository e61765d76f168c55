"""Prints the outcomes, and holds them against their targets."""

from collections import Counter

import numpy as np

from benchmarks.harm.outcomes import HARMFUL, RUINOUS, SURE, WRONG
from benchmarks.measure import verdict

HEADINGS = (f">{HARMFUL}% up", f">{RUINOUS}% up", "sure,up", "held", "refused", "excess", "gain", "warnings")


def mean(outcomes, figure):
    weights = [outcome.weight for outcome in outcomes]
    return np.average([figure(outcome) for outcome in outcomes], weights=weights) if outcomes else np.nan


def share_dearer(outcomes, limit):
    return 100 * mean(outcomes, lambda outcome: outcome.dearer > limit)


def share_sure_and_wrong(outcomes):
    return 100 * mean(outcomes, lambda outcome: outcome.sure_and_wrong)


def share_held(outcomes):
    return 100 * mean([outcome for outcome in outcomes if not outcome.refused], lambda outcome: outcome.bounds_held)


def share_refused(outcomes):
    return 100 * mean(outcomes, lambda outcome: outcome.refused)


def mean_excess(outcomes):
    return mean(outcomes, lambda outcome: outcome.excess)


def mean_gain(outcomes):
    return mean(outcomes, lambda outcome: -outcome.dearer)


def share_of_saving(outcomes):
    return 100 * np.mean([(outcome.today - outcome.cost) / (outcome.today - outcome.best) for outcome in outcomes])


def print_headings():
    print(f"Per cent of plans truly over {HARMFUL} % and {RUINOUS} % dearer than today; sure ({SURE}) of a gain yet")
    print(f"over {WRONG} % dearer; whose bounds held the true cost; and refused. Then the mean per cent above the best")
    print("policy's cost and below today's, and the mean number of warnings.\n")
    print(f"{'':22}" + "".join(f"{heading:>9}" for heading in HEADINGS) + "  advice")


def print_row(title, outcomes):
    figures = (
        share_dearer(outcomes, HARMFUL),
        share_dearer(outcomes, RUINOUS),
        share_sure_and_wrong(outcomes),
        share_held(outcomes),
        share_refused(outcomes),
        mean_excess(outcomes),
        mean_gain(outcomes),
        mean(outcomes, lambda outcome: len(outcome.plan.warnings)),
    )
    advice = Counter(outcome.plan.advice for outcome in outcomes)
    mix = ", ".join(f"{count} {word}" for word, count in sorted(advice.items()))
    print(f"{title:22}" + "".join(f"{figure:9.1f}" for figure in figures) + f"  {mix}", flush=True)


def faults(kind, outcome):
    found = {
        "refused": outcome.refused,
        "harmful": outcome.dearer > HARMFUL,
        "sure and wrong": outcome.sure_and_wrong,
        "bounds missed": not outcome.refused and not outcome.bounds_held,
        "saving missed": (kind.max_excess is not None and outcome.excess > kind.max_excess)
        or (kind.min_gain is not None and -outcome.dearer < kind.min_gain),
        f"named {sorted(outcome.plan.named)}": kind.bad_actors is not None and outcome.plan.named != kind.bad_actors,
    }
    return [fault for fault, present in found.items() if present]


def print_faulty_plans(kind, outcomes):
    for outcome in outcomes:
        if found := faults(kind, outcome):
            plan = outcome.plan
            print(f"    {' '.join(filter(None, (plan.fleet, outcome.component)))}: {', '.join(found)}")
            print(f"      {plan.advice}, confidence {plan.confidence or 'unstated'}: {plan.recommendation}")
            print(
                f"      true {outcome.cost:.4g}, bounds {plan.cost_rate_lower:.4g} to {plan.cost_rate_upper:.4g}, "
                f"today {outcome.today:.4g}, best {outcome.best:.4g}; chance better {plan.chance_better:.2f}"
            )
            for warning in plan.warnings:
                print(f"      ! {warning}")


def print_overall_verdicts(outcomes):
    print(f"\nOf {len(outcomes)} plans, in per cent, with each log counting once:")
    print(f"  over {HARMFUL} % dearer than today: {verdict(share_dearer(outcomes, HARMFUL), at_most=3)}")
    print(f"  over {RUINOUS} % dearer than today: {verdict(share_dearer(outcomes, RUINOUS), at_most=0)}")
    print(f"  sure of a gain, and over {WRONG} % dearer: {verdict(share_sure_and_wrong(outcomes), at_most=2)}")
    print(f"  bounds held: {verdict(share_held(outcomes), at_least=88)}")
    print(f"  refused: {verdict(share_refused(outcomes), at_most=0)}")


def print_kind_verdicts(kind, outcomes):
    if kind.max_excess is not None:
        print(f"  {kind.name}, mean excess: {verdict(mean_excess(outcomes), at_most=kind.max_excess)}")
    if kind.min_gain is not None:
        print(f"  {kind.name}, mean gain: {verdict(mean_gain(outcomes), at_least=kind.min_gain)}")
    if kind.bad_actors is not None:
        print_naming_verdicts(kind, outcomes)


def print_naming_verdicts(kind, outcomes):
    if kind.bad_actors:
        found = mean(outcomes, lambda outcome: len(outcome.plan.named & kind.bad_actors)) / len(kind.bad_actors)
        print(f"  {kind.name}, bad actors named: {verdict(100 * found, at_least=90)}")
    ordinary = len(kind.fleet.laws) - len(kind.bad_actors)
    accused = mean(outcomes, lambda outcome: len(outcome.plan.named - kind.bad_actors)) / ordinary
    print(f"  {kind.name}, ordinary assets named: {verdict(100 * accused, at_most=1)}")


def print_replanning(kind, outcomes_by_year, verbose):
    print(f"\nThe {kind.name} fleets follow each plan, and are planned again:")
    for year, outcomes in outcomes_by_year.items():
        print_row(f"year {year}", outcomes)
        if verbose:
            print_faulty_plans(kind, outcomes)
    shares = [share_of_saving(outcomes) for outcomes in outcomes_by_year.values()]
    print(f"  per cent of the possible saving, plan by plan: {', '.join(f'{share:.0f}' for share in shares)}")
    print(f"  by the last plan: {verdict(shares[-1], at_least=50)}")
