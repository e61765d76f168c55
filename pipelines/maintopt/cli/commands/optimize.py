"""`maintopt optimize`."""

import maintopt
from maintopt.cli.options import AsJson, CaseFile, PlotFile, PluginFiles
from maintopt.cli.terminal import print_case


def optimize(case_file: CaseFile, as_json: AsJson = False, plot: PlotFile = None, plugins: PluginFiles = None) -> None:
    """Find the best decision within a case file's search ranges."""
    result = maintopt.optimize(case_file, plugins=plugins or ())
    if plot:
        result.plot(plot)
    print_case(result, as_json=as_json)
