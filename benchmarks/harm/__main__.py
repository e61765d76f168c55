"""How often a plan truly costs more than changing nothing, and how much of the possible saving it gets."""

import argparse

from benchmarks.harm import report
from benchmarks.harm.assets import ASSETS
from benchmarks.harm.deciding import DECIDING, OVER_MAINTAINED, WITH_GRADES, WITHOUT_GRADES
from benchmarks.harm.outcomes import judge_kind
from benchmarks.harm.replanning import replan

REPLANNING = "replanning"
KINDS = {kind.name: kind for kind in DECIDING + ASSETS}
GROUPS = {
    "deciding": [*(kind.name for kind in DECIDING), REPLANNING],
    "assets": [kind.name for kind in ASSETS],
    "without-grades": [kind.name for kind in WITHOUT_GRADES],
    "with-grades": [kind.name for kind in WITH_GRADES],
}


def read_options():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.harm", description=__doc__)
    parser.add_argument(
        "--kinds",
        nargs="+",
        default=["deciding"],
        choices=[*GROUPS, *KINDS, REPLANNING],
        metavar="NAME",
        help="groups or kinds, by default deciding: %(choices)s",
    )
    parser.add_argument("--logs", type=int, default=30, help="of each kind, by default %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="another gives other logs of the same kinds")
    parser.add_argument("--workers", type=int, help="processes to plan with, by default all cores")
    parser.add_argument("--verbose", action="store_true", help="list each plan that does harm or misses")
    options = parser.parse_args()
    if options.logs < 1 or options.seed < 0:
        parser.error(f"--logs must be 1 or more and --seed 0 or more, but they are {options.logs} and {options.seed}")
    return options


def main():
    options = read_options()
    names = dict.fromkeys(name for given in options.kinds for name in GROUPS.get(given, [given]))
    report.print_headings()
    judged = {}
    for kind in (KINDS[name] for name in names if name != REPLANNING):
        judged[kind.name] = judge_kind(kind, options.logs, options.seed, options.workers)
        report.print_row(kind.name, judged[kind.name])
        if options.verbose:
            report.print_faulty_plans(kind, judged[kind.name])
    if judged:
        everything = [outcome for outcomes in judged.values() for outcome in outcomes]
        report.print_row("all", everything)
        report.print_overall_verdicts(everything)
        for name, outcomes in judged.items():
            report.print_kind_verdicts(KINDS[name], outcomes)
    if REPLANNING in names:
        by_year = replan(OVER_MAINTAINED, options.logs, options.seed, options.workers)
        report.print_replanning(OVER_MAINTAINED, by_year, options.verbose)


if __name__ == "__main__":
    main()
