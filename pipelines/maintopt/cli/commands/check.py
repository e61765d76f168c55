"""`maintopt check`."""

from maintopt.cli.options import AsOf, Assignments, LogPath, PlanFile, PluginFiles
from maintopt.cli.terminal import print_lines, print_warnings


def check(
    plan_file: PlanFile,
    log_path: LogPath = None,
    as_of: AsOf = None,
    plugins: PluginFiles = None,
    assignments: Assignments = None,
) -> None:
    """Show how the plan file and the log were understood. It fits nothing."""
    from maintopt.cli.checking import check_prices, check_task_hours, describe_log
    from maintopt.config.overrides import read_assignments
    from maintopt.config.planfile import plan_and_table, read_plan
    from maintopt.config.plugins import load_registry
    from maintopt.ingest.log import read_histories
    from maintopt.planning.readiness import check_models, unmatched_fleets

    registry = load_registry(plugins or ())
    plan = read_plan(plan_file, laws=registry.laws, overrides=read_assignments(assignments or ()))
    settings, _ = plan_and_table(plan, log_path, as_of)
    check_models(settings, registry)
    histories = read_histories(settings, registry=registry)
    print_lines(describe_log(histories, settings))
    warnings = [*registry.problems, *histories.account.warnings(), *unmatched_fleets(settings, list(histories.fleets))]
    print_warnings([*warnings, *check_prices(histories, settings)])
    histories.account.refuse_if_unusable(settings.log.max_rejected)
    print_warnings(list(check_task_hours(histories, settings)))
