"""A pattern search from the best decisions, which needs no gradient and evaluates each round in one batch."""

from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats
from maintopt_core.model import Effort
from maintopt_core.optimizer.encoding import Encoding
from maintopt_core.optimizer.scorer import Score, Scorer

_FIRST_STEP = 0.04
_MAX_ROUNDS = 200
_MAX_HOPS = 6
_TIE = 1e-9
"""Losses this close are equal, and then never is the plainer answer."""


@dataclass
class _Climber:
    genes: Floats
    score: Score
    momentum: Floats
    step: float = _FIRST_STEP


def polish(scorer: Scorer, encoding: Encoding, effort: Effort, seed: int) -> Floats:
    """Refine the leaders' real values, try the winner's discrete neighbours, and return the best genes."""
    rng = np.random.default_rng(seed)
    done: set[bytes] = set()
    for hop in range(_MAX_HOPS):
        leaders = [g for g in scorer.leaders(effort.polished) if g.tobytes() not in done]
        if hop and not leaders:
            break
        done.update(genes.tobytes() for genes in _climb(scorer, encoding, leaders, effort.tolerance, rng))
        scorer(encoding.neighbours(scorer.leaders(1)[0]))
    return _plainest(scorer, encoding, scorer.leaders(1)[0])


def _climb(
    scorer: Scorer, encoding: Encoding, starts: list[Floats], tolerance: float, rng: np.random.Generator
) -> list[Floats]:
    climbers = [_Climber(genes, scorer(genes[None])[0], np.zeros_like(genes)) for genes in starts]
    for _ in range(_MAX_ROUNDS):
        active = [c for c in climbers if c.step > tolerance and (encoding.real & (c.genes <= encoding.top)).any()]
        if not active:
            break
        trials = [_trials(climber, encoding, rng) for climber in active]
        scores = iter(scorer(np.vstack(trials)))
        for climber, rows in zip(active, trials, strict=True):
            score, row = min((next(scores), row) for row in range(len(rows)))
            gain = climber.score[1] - score[1] if score[0] == climber.score[0] else np.inf
            if score < climber.score:
                climber.momentum = 0.5 * climber.momentum + rows[row] - climber.genes
                climber.genes, climber.score = rows[row], score
            if score > climber.score or not gain > tolerance**2 * abs(score[1]):
                climber.step /= 4
    return [climber.genes for climber in climbers]


def _trials(climber: _Climber, encoding: Encoding, rng: np.random.Generator) -> Floats:
    moving = encoding.real & (climber.genes <= encoding.top)
    directions = np.eye(len(moving))[moving]
    if len(directions) > 1:  # slanted moves follow a valley, or the edge of a constraint
        slanted = rng.standard_normal((len(directions), len(moving))) * moving
        directions = np.vstack([directions, slanted / np.linalg.norm(slanted, axis=1, keepdims=True)])
    moves = np.vstack([climber.step * directions, -climber.step * directions, climber.momentum, 3 * climber.momentum])
    return np.where(moving, np.clip(climber.genes + moves, 0, encoding.top), climber.genes)


def _plainest(scorer: Scorer, encoding: Encoding, genes: Floats) -> Floats:
    shortfall, loss = scorer(genes[None])[0]
    for i in np.flatnonzero(encoding.free & (encoding.top < 1) & (genes <= encoding.top)):
        never = genes.copy()
        never[i] = 1.0
        if scorer(never[None])[0] <= (shortfall, loss + _TIE * abs(loss)):
            genes = never
    return genes
