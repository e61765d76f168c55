"""From maintenance records to the best inspection and replacement schedule for each fleet.

Start with `plan`. Names load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maintopt.api.backtest import backtest
    from maintopt.api.compare import compare
    from maintopt.api.fit_lives import fit_lives
    from maintopt.api.life_analysis import LifeAnalysis
    from maintopt.api.plan import plan
    from maintopt.api.schedule import make_schedule
    from maintopt.cases.case import CaseResult, evaluate, optimize
    from maintopt.fit.estimates import InsufficientData
    from maintopt.fit.life.figures import Bounded
    from maintopt.planning.stages import choose_policy, fit_fleet, read_log
    from maintopt.publish.results import IncompleteResults, Results, StoredResults, read_results
    from maintopt_core import InputError

    __version__: str

__all__ = [
    "Bounded",
    "CaseResult",
    "IncompleteResults",
    "InputError",
    "InsufficientData",
    "LifeAnalysis",
    "Results",
    "StoredResults",
    "__version__",
    "backtest",
    "choose_policy",
    "compare",
    "evaluate",
    "fit_fleet",
    "fit_lives",
    "make_schedule",
    "optimize",
    "plan",
    "read_log",
    "read_results",
]

_HOMES = {
    "maintopt.api.backtest": ("backtest",),
    "maintopt.api.fit_lives": ("fit_lives",),
    "maintopt.api.life_analysis": ("LifeAnalysis",),
    "maintopt.fit.life.figures": ("Bounded",),
    "maintopt.api.compare": ("compare",),
    "maintopt.cases.case": ("CaseResult", "evaluate", "optimize"),
    "maintopt.fit.estimates": ("InsufficientData",),
    "maintopt.api.plan": ("plan",),
    "maintopt.publish.results": ("IncompleteResults", "Results", "StoredResults", "read_results"),
    "maintopt.planning.stages": ("choose_policy", "fit_fleet", "read_log"),
    "maintopt.api.schedule": ("make_schedule",),
    "maintopt_core": ("InputError",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
