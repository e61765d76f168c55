"""`maintopt models`."""

from maintopt.cli.options import PluginFiles
from maintopt.cli.terminal import print_lines, print_warnings


def models(plugins: PluginFiles = None) -> None:
    """List the installed models and their parameters."""
    from maintopt.cli.catalogue import describe_models
    from maintopt.config.plugins import load_registry

    registry = load_registry(plugins or ())
    print_lines(describe_models(registry))
    print_warnings(registry.problems)
