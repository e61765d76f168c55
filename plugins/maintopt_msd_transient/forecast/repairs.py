"""What follows a repair, until the life ends.

A repair starts a grade afresh, so its sequel is the same whenever it happens, except that the age limit cuts it short.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from maintopt_core import NEVER, Durations, Floats, Policy, Wear
from maintopt_msd_transient.forecast.life import Ledger, Life
from maintopt_msd_transient.forecast.parcels import Parcels
from maintopt_msd_transient.renewal import Grid

_CELLS = 360
"""In one life, where the age limit counts. The work grows with their square."""


def add_sequels(ledgers: list[Ledger], wear: Wear, policy: Policy, durations: Durations, parcels: int) -> None:
    """Add to each ledger all that its repaired parcels go on to do."""
    targets = [grade - 1 for grade, work in enumerate(policy.on_finding) if work == "repair"]
    if not targets:
        return
    whole = ledgers[0].grid
    limited = any((limits < whole.end).any() for ledger in ledgers for _, limits, _ in ledger.repairs.values())
    grid = Grid.over(min(policy.replace_at_age, whole.end), _CELLS) if limited else whole

    # The sequel of a repair into g is its own run, then the sequels of that run's repairs: X = own + again · X.
    own, again = [], np.zeros((len(targets), len(targets), grid.size))
    for row, grade in enumerate(targets):
        run = Life(wear, policy, durations, grid, parcels).run(
            {grade: Parcels.fresh(policy.inspect_every[grade], NEVER)}
        )
        own.append(run.flows)
        for target, (times, _, shares) in run.repairs.items():
            again[row, targets.index(target)] = grid.spread(times, shares)
    equations = np.eye(len(targets)) - grid.transform(again).transpose(2, 0, 1)
    spectra = (np.linalg.inv(equations) @ grid.transform(np.stack(own)).transpose(2, 0, 1)).transpose(1, 2, 0)

    for grade, spectrum in zip(targets, spectra, strict=True):
        sequel = grid.inverse(spectrum) if limited else None
        for ledger in (ledger for ledger in ledgers if grade in ledger.repairs):
            if sequel is None:
                times, _, shares = ledger.repairs[grade]
                ledger.flows += grid.inverse(spectrum * grid.transform(grid.spread(times, shares)))
            else:
                for row, flow in enumerate(_until_limit(ledger, grade, sequel, grid)):
                    ledger.flows[row] += whole.spread(grid.nodes, flow)


def _until_limit(ledger: Ledger, grade: int, sequel: Floats, grid: Grid) -> Floats:
    """The flows that follow the ledger's repairs into a grade, each up to its own age limit, and the renewals there."""
    times, limits, shares = ledger.repairs[grade]
    size = grid.size
    time, limit = np.minimum(times, grid.end) / grid.step, np.minimum(limits, grid.end) / grid.step
    # The shares by the node of their limit and the node of their repair.
    cells, amounts = [], []
    for repaired, part in ((np.floor(time), 1 - time % 1), (np.floor(time) + 1, time % 1)):
        for limited, portion in ((np.floor(limit), 1 - limit % 1), (np.floor(limit) + 1, limit % 1)):
            cells.append(np.maximum(limited, repaired) * (size + 2) + repaired)
            amounts.append(shares * part * portion)
    table = np.bincount(np.concatenate(cells).astype(np.intp), np.concatenate(amounts), (size + 2) ** 2)
    ending = table.reshape(size + 2, -1)[:, :size].astype(float)
    running = ending[::-1].cumsum(axis=0)[::-1] - ending / 2

    flows = sequel @ _by_lag(running[:size]).T
    levels = sequel[: ledger.failed + 1].cumsum(axis=1) - sequel[: ledger.failed + 1] / 2
    levels[grade] += 1
    emptied = levels @ _by_lag(ending[:size]).T
    flows[: ledger.failed + 1] -= emptied
    flows[ledger.at_age] += emptied[:-1].sum(axis=0)
    flows[ledger.after_failure] += emptied[-1]
    return flows


def _by_lag(table: Floats) -> Floats:
    """Entry [t, lag] is the table's [t, t - lag], or 0 before the start."""
    size = len(table)
    padded = np.hstack([table[:, ::-1], np.zeros((size, size))]).ravel()
    return np.ascontiguousarray(sliding_window_view(padded, size)[size - 1 :: 2 * size - 1][:size])
