"""Stands a few nodes in for the many times that a run's assets have spent in a grade when it is found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats, Ints, floats
from maintopt_smp_cbm.ages import Lumps
from maintopt_smp_cbm.stays import TINY

_MOST_STRETCH = 2


@dataclass(frozen=True)
class Sightings:
    """Assets that an inspection meets in a grade: from `mass` (row, start, state), `chance` (row, state, group) leads
    to `ages` (row, start, group). A state is a lead cell, or a node."""

    ages: Lumps
    mass: Floats
    chance: Floats
    spent: Floats
    """The time in the grade by then, shaped like `chance`."""


def on_nodes(parts: Sequence[Sightings], runs: int, count: int, oldest: float) -> tuple[Floats, Floats]:
    """`count` times in the grade for each run, and the mass at each of them, with a row for each lump of the parts.

    Each time is shared between the two nodes around it. That keeps the mean and adds to the variance, so the nodes
    are then drawn together until the variance is right too.
    """
    run = np.concatenate([np.repeat(part.ages.owner, part.spent[0].size) for part in parts])
    spent = np.minimum(np.concatenate([part.spent.ravel() for part in parts]), oldest)
    weight = np.concatenate([(part.mass.sum(axis=1)[..., None] * part.chance).ravel() for part in parts])
    weight = weight / (np.bincount(run, weight, runs) + TINY)[run]
    mean = floats(np.bincount(run, weight * spent, runs) + 1e-30 * oldest)
    variance = floats(np.bincount(run, weight * (spent - mean[run]) ** 2, runs))

    # The nodes are even in ln(1 + time / mean), and reach as many standard deviations as there are gaps.
    reach = np.log1p(np.minimum(mean + (count - 1) * np.sqrt(variance), oldest) / mean)
    nodes = mean[:, None] * np.expm1(reach[:, None] * np.linspace(0, 1, count))
    below = np.minimum(np.log1p(spent / mean[run]) / reach[run] * (count - 1), count - 2).astype(np.int64)
    low, high = nodes[run, below], nodes[run, below + 1]
    to_upper = np.clip((spent - low) / (high - low), 0, 1)

    cell = run * count + below
    shares = np.bincount(cell, weight * (1 - to_upper), nodes.size)
    shares += np.bincount(cell + 1, weight * to_upper, nodes.size)
    nodes = _with_moments(nodes, floats(shares.reshape(runs, count)), mean, variance)
    return np.clip(nodes, 0, oldest), _masses(parts, below, to_upper, count)


def _with_moments(nodes: Floats, shares: Floats, mean: Floats, variance: Floats) -> Floats:
    """The nodes, moved and stretched so that under these shares they have this mean and variance."""
    centred = nodes - (shares * nodes).sum(axis=1, keepdims=True)
    stretch = np.sqrt(variance / ((shares * centred**2).sum(axis=1) + 1e-12 * mean**2 + TINY))
    return floats(mean[:, None] + centred * np.minimum(stretch, _MOST_STRETCH)[:, None])


def _masses(parts: Sequence[Sightings], below: Ints, to_upper: Floats, count: int) -> Floats:
    """By lump and node, when each chance is shared between the node `below` its time and the next."""
    chance = np.concatenate([part.chance.ravel() for part in parts])
    by_node, each = np.zeros((len(chance), count)), np.arange(len(chance))
    by_node[each, below], by_node[each, below + 1] = chance * (1 - to_upper), chance * to_upper
    pieces = np.split(by_node, np.cumsum([part.chance.size for part in parts])[:-1])
    masses = [part.mass @ piece.reshape(*part.chance.shape[:2], -1) for part, piece in zip(parts, pieces, strict=True)]
    return np.concatenate([mass.reshape(-1, count) for mass in masses])
