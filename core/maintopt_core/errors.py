"""The errors that are meant for users to read."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A `ValueError` for input that can't be used. The message names the place, the value and the remedy.

    Examples
    --------
    >>> from maintopt_core import Costs, InputError
    >>> try:
    ...     Costs.parse({"failur": 9000}, source="plan.toml", key="costs")
    ... except InputError as error:
    ...     print(error)
    plan.toml: costs: unknown key "failur"; did you mean "failure"?
    """


class NotApplicable(Exception):
    """Raised by a model or an estimator that doesn't suit a fleet. The message says why, and the run goes on.

    Examples
    --------
    >>> from maintopt_core import Exponential, FittedFleet, NotApplicable, Wear
    >>> fleet = FittedFleet(name="pumps", wear=Wear(stages=[Exponential(scale=500)]))
    >>> try:
    ...     fleet.require("failure")
    ... except NotApplicable as reason:
    ...     print(reason)
    it needs costs.failure, which neither the plan file nor the log gives
    """


def suggestion(word: str, known: Iterable[str]) -> str:
    """Word the remedy for a name that isn't known, to end an error message.

    Parameters
    ----------
    word : str
        What the user wrote.
    known : iterable of str
        The names that would do.

    Returns
    -------
    str
        It offers the nearest known name, or else lists them all.

    Examples
    --------
    >>> from maintopt_core import suggestion
    >>> print(suggestion("weibul", ["weibull", "lognormal"]))
    did you mean "weibull"?
    """
    names = list(known)
    nearest = get_close_matches(word.lower(), names, n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"use one of: {', '.join(names)}"
