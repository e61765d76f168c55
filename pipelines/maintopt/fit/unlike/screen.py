"""Looks for what the plan file leaves out: a column that tells the assets apart, or a change of design.

Both tests rest on residuals, the failures less the cumulative hazard that the fit gives them. Together they raise a
false alarm on about one log in 70.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from maintopt.fit.checks.failures import MORE_THAN_A_SEASON
from maintopt.fit.unlike.design import Design
from maintopt_core import Floats

_COLUMN_ALARM, _CHANGE_ALARM = 0.01, 0.004
_MATTERS = 1.25  # as a ratio of lives
_FEWEST_FAILURES = 10
_FEWEST_EXPECTED = 4.0


@dataclass(frozen=True, kw_only=True)
class Residuals:
    """By asset, or by life."""

    observed: Floats
    expected: Floats
    shape: float
    """A ratio of hazards r is a ratio of lives r^(1 / shape)."""


def telling_column(residuals: Residuals, unused: Mapping[str, NDArray[Any]], named: tuple[str, ...]) -> str:
    """A warning on the unused column that most clearly matters, with the line that would use it; or nothing."""
    if residuals.observed.sum() < _FEWEST_FAILURES or not unused:
        return ""
    tests = {name: _test(residuals, Design.of([name], unused, len(residuals.observed))) for name in unused}
    name = min(tests, key=lambda each: tests[each][0])
    p_value, ratio = tests[name]
    if p_value * len(tests) > _COLUMN_ALARM or ratio < _MATTERS:
        return ""
    line = json.dumps([*named, name], ensure_ascii=False)
    return (
        f'lives differ by a factor of about {ratio:.1f} with the column "{name}"; '
        f"to plan by it, add covariates = {line} under [fit]"
    )


def _test(residuals: Residuals, design: Design) -> tuple[float, float]:
    """An F test of the column against the scatter that it leaves, and the ratio of the longer lives to the shorter.

    Each asset's residual is divided by √expected, so that under the fit all have a variance of 1, or more if the
    assets differ in other ways too.
    """
    watched = residuals.expected > 0
    root = np.sqrt(residuals.expected[watched])
    scaled = (
        residuals.observed[watched] - residuals.expected[watched] * residuals.observed.sum() / residuals.expected.sum()
    ) / root
    supported = [
        term.level is None or residuals.expected @ column >= _FEWEST_EXPECTED
        for term, column in zip(design.terms, design.matrix.T, strict=True)
    ]
    matrix = np.column_stack([np.ones(len(root)), design.matrix[watched][:, supported]])
    effects, _, rank, _ = np.linalg.lstsq(matrix * root[:, None], scaled)
    if rank < 2 or len(root) < 2 * rank + 2:
        return 1.0, 1.0
    rates = 1 + matrix @ effects
    explained = (rates - 1) * root
    scatter = max(float(((scaled - explained) ** 2).sum()) / (len(root) - rank), 1.0)
    p_value = float(scipy.special.fdtrc(rank - 1, len(root) - rank, explained @ explained / (rank - 1) / scatter))
    low, high = np.quantile(np.maximum(rates, 0.02), [0.05, 0.95]).tolist()
    return p_value, float((high / low) ** (1 / residuals.shape))


def design_change(residuals: Residuals, began_ago: Floats, year: float) -> float | None:
    """How long ago new lives began to differ from the earlier ones, if they clearly did.

    Without a change, the running sum of the residuals, in the order in which the lives began, is a Brownian bridge.
    """
    total = float(residuals.observed.sum())
    if total < 2 * _FEWEST_FAILURES:
        return None
    order = np.argsort(began_ago, kind="stable")
    observed = np.cumsum(residuals.observed[order])
    share = np.cumsum(residuals.expected[order]) / residuals.expected.sum()
    between_days = np.diff(began_ago[order], append=np.inf) > 0
    bridge = np.abs(observed - share * total) * between_days / math.sqrt(total)
    if scipy.special.kolmogorov(bridge.max()) > _CHANGE_ALARM:
        return None
    at = int(np.argmax(bridge / np.sqrt(np.maximum(share * (1 - share), 0.05))))
    later = (observed[at] + 0.5) / (share[at] * total + 0.5)
    earlier = (total - observed[at] + 0.5) / ((1 - share[at]) * total + 0.5)
    since, ratio = float(began_ago[order][at]), max(later / earlier, earlier / later) ** (1 / residuals.shape)
    return since if ratio > (_MATTERS if since > year / 2 else MORE_THAN_A_SEASON) else None
