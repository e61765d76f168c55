"""What a fit reports: estimates with bounds, and the refusal to fit."""

import math

from maintopt_core import Parameters

Z95 = 1.959963984540054
MIN_EVENTS = 3
"""With fewer failures, or exits from a grade, even a mean is known only to within a factor of ten."""


class InsufficientData(Exception):
    """Raised when a fleet's records are too few to fit. The message says what is missing.

    Attributes
    ----------
    estimates : tuple
        What could be estimated all the same, as rows of fits.parquet.
    warnings : tuple of str
        The doubts that the fit had raised by then.

    Examples
    --------
    >>> import maintopt
    >>> try:
    ...     maintopt.fit_lives([0, 0], ["S", "S"]).b10_life
    ... except maintopt.InsufficientData as error:
    ...     print(error)
    no asset was watched for any length of time; give install dates, or when records began
    """

    estimates: tuple["Estimate", ...] = ()
    warnings: tuple[str, ...] = ()


class Estimate(Parameters):
    """One row of fits.parquet."""

    quantity: str
    family: str
    parameter: str
    estimate: float
    lower: float | None = None
    upper: float | None = None
    chosen: bool = True
    log_likelihood: float | None = None
    aicc: float | None = None
    weight: float | None = None
    """Of a row of the belief: the chance that its form is the right one."""


def aicc(log_likelihood: float, parameters: int, events: float) -> float:
    """Akaike's criterion for small samples. Censored lives say little, so the sample's size is its events."""
    spare = events - parameters - 1
    correction = 2 * parameters * (parameters + 1) / spare if spare > 0 else math.inf
    return -2 * log_likelihood + 2 * parameters + correction
