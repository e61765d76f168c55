"""`maintopt check`."""

from maintopt.cli.options import AsOf, LogPath, PlanFile, PluginFiles
from maintopt.cli.terminal import print_lines, print_warnings


def check(plan_file: PlanFile, log_path: LogPath = None, as_of: AsOf = None, plugins: PluginFiles = None) -> None:
    """Show how the plan file and the log were understood. Fits nothing."""
    from maintopt.cli.checking import check_prices, check_task_hours, describe_log
    from maintopt.config.planfile import plan_and_table
    from maintopt.config.plugins import load_registry
    from maintopt.ingest.log import read_histories
    from maintopt.planning.readiness import check_models, unmatched_fleets

    registry = load_registry(plugins or ())
    settings, _ = plan_and_table(plan_file, log_path, as_of, laws=registry.laws)
    check_models(settings, registry)
    histories = read_histories(settings, registry=registry)
    print_lines(describe_log(histories, settings))
    warnings = [*registry.problems, *histories.account.warnings(), *unmatched_fleets(settings, list(histories.fleets))]
    print_warnings([*warnings, *check_prices(histories, settings)])
    histories.account.refuse_if_unusable(settings.log.max_rejected)
    print_warnings(list(check_task_hours(histories, settings)))
