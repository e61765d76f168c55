"""From maintenance records to the best inspection and replacement schedule for each fleet.

Start with `plan`. Each name is loaded on first use.
"""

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
else:
    from maintopt.api.names import listed as __dir__  # noqa: F401
    from maintopt.api.names import load as __getattr__  # noqa: F401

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
