"""`maintopt evaluate`."""

import maintopt
from maintopt.cli.options import AsJson, CaseFile, PlotFile, PluginFiles
from maintopt.cli.terminal import print_case


def evaluate(case_file: CaseFile, as_json: AsJson = False, plot: PlotFile = None, plugins: PluginFiles = None) -> None:
    """Price a case file's decision, with known parameters."""
    result = maintopt.evaluate(case_file, plugins=plugins or ())
    if plot:
        result.plot(plot)
    print_case(result, as_json=as_json)
