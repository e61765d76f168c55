"""Loads the libraries and templates of the exports while the run waits for its fleets."""

import threading
from contextlib import suppress
from importlib import import_module

from maintopt.config.settings import Plan
from maintopt.planning.all_fleets import Progress
from maintopt.publish.report.page import compile_templates


def loading_exporters_meanwhile(progress: Progress, plan: Plan) -> Progress:
    """The same `progress`. Its first call comes as the planning begins, and starts a thread that loads them."""
    thread = threading.Thread(target=_load_exporters, args=(plan,))

    def report(done: int, total: int) -> None:
        if thread.ident is None and done < total:
            thread.start()
        progress(done, total)

    return report


def _load_exporters(plan: Plan) -> None:
    with suppress(Exception):  # the export that needs it will say what is wrong
        if plan.results.excel:
            import_module("xlsxwriter")
        if plan.results.report:
            compile_templates()
