"""Finds the package's public names on first use, so that the command line starts quickly."""

from importlib import import_module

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


def load(name: str) -> object:
    """The package's `__getattr__`."""
    if name == "__version__":
        return import_module("importlib.metadata").version("maintopt")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'maintopt' has no attribute {name!r}")


def listed() -> list[str]:
    """The package's `__dir__`."""
    return list(import_module("maintopt").__all__)
