"""One policy's figures by one method, and by the paper's five models side by side."""

from dataclasses import replace
from typing import Any

import numpy as np

from maintopt_core import NEVER, Durations, Floats
from maintopt_multiphase.amounts import StateAmounts
from maintopt_multiphase.process import MEMORYLESS, MultiphaseProcess, is_spread
from maintopt_multiphase.simulation import histories

_MOST_SIMULATED = 300
"""Repairs and failures in a history. With more, a simulation is slow and hardly differs from the long run."""
_BATCHES = 100


def number(value: Any) -> float | None:
    """A plain number; None for one that is undefined, or never."""
    return float(value) if np.isfinite(value) else None


def figures(process: MultiphaseProcess, waits: Floats) -> dict[str, Any]:
    """One policy's figures, with their standard errors if they are simulated."""
    errors = None
    if process.method == "simulation":
        runs = histories(
            process.stages, process.finite(waits), process.hidden, process.horizon, process.runs, process.seed
        )
        amounts = StateAmounts(runs.time.mean(axis=0, keepdims=True), runs.found.mean(axis=0, keepdims=True))
        errors = _standard_errors(process, runs)
    else:
        amounts = process.amounts(waits[None])
    return {
        **_plain({name: column[0] for name, column in _columns(process, amounts).items()}),
        "standard_errors": errors,
    }


def _columns(process: MultiphaseProcess, amounts: StateAmounts) -> dict[str, Any]:
    tally, outcomes = amounts.tally(process.hidden), process.priced(amounts)
    assert tally.inspections is not None
    downtime = tally.downtime(process.durations)
    span = tally.uptime + downtime
    return {
        "cost_rate": outcomes.cost_rate,
        "availability": outcomes.availability,
        "grade_shares": np.column_stack([amounts.time[:, :-1], downtime]) / span[:, None],
        "work_share": (downtime - amounts.time[:, -1]) / span,
        "inspections": tally.inspections.sum(axis=1),
        "repairs": amounts.repairs,
        "failures": amounts.failures,
    }


def _plain(row: dict[str, Any]) -> dict[str, Any]:
    return {name: [number(each) for each in value] if np.ndim(value) else number(value) for name, value in row.items()}


def _standard_errors(process: MultiphaseProcess, runs: StateAmounts) -> dict[str, Any]:
    """By the jackknife over batches of histories, since the rates are ratios of means."""
    starts = np.linspace(0, process.runs, _BATCHES, endpoint=False).astype(int)
    time, found = (each.sum(axis=0) - np.add.reduceat(each, starts) for each in (runs.time, runs.found))
    columns = _columns(process, StateAmounts(time, np.maximum(found, 0)).over(process.horizon))
    return _plain({name: column.std(axis=0) * np.sqrt(_BATCHES - 1) for name, column in columns.items()})


def comparison(process: MultiphaseProcess, waits: Floats) -> dict[str, dict[str, Any]]:
    """The five models' figures. `method` and `sojourns` say how each was in fact solved."""
    simulated = replace(process, method="simulation")
    rough = replace(process, method="embedded-chain").amounts(waits[None])
    long = process.horizon == NEVER or (rough.repairs + rough.failures)[0] > _MOST_SIMULATED
    if process.method != "simulation" and long:
        resolved = all(map(is_spread, process.stages))
        simulated = replace(process, method="semi-markov" if resolved else "embedded-chain")
    models = {
        "markov": replace(process, method="markov"),
        "simulation-instant": replace(simulated, durations=Durations()),
        "simulation-timed": simulated,
        "equivalent-chain": replace(process, method="equivalent-chain"),
        "embedded-chain": replace(process, method="embedded-chain"),
    }
    rows = {
        name: {
            "method": model.method,
            "sojourns": "exponential" if model.method in MEMORYLESS else "as given",
            **figures(model, waits),
        }
        for name, model in models.items()
    }
    for name, against in (("equivalent-chain", "markov"), ("embedded-chain", "simulation-timed")):
        rows[name]["error"] = {"against": against, **_relative_errors(rows[name], rows[against])}
    return rows


def _relative_errors(row: dict[str, Any], exact: dict[str, Any]) -> dict[str, float | None]:
    pairs = {name: (row[name], exact[name]) for name in ("cost_rate", "repairs", "failures")}
    pairs["unavailability"] = row["grade_shares"][-1], exact["grade_shares"][-1]
    return {name: ours / theirs - 1 if ours is not None and theirs else None for name, (ours, theirs) in pairs.items()}
