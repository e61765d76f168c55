"""The genetic algorithm: DEAP's tournament, simulated binary crossover and polynomial mutation, with elitism."""

import random
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from deap import base, tools

from maintopt_core.arrays import Floats, floats
from maintopt_core.model import Effort
from maintopt_core.optimizer.encoding import Encoding
from maintopt_core.optimizer.scorer import Scorer

_CROSSOVER = 0.9
_SPREAD = 8.0  # DEAP's eta: low enough that children still explore, since the polish does the fine work
_JUMP = 0.15  # the chance that a child has one gene drawn anew, which is how choices and nevers change
_ELITE = 2
_GAIN = 1e-4  # a relative gain smaller than this is left to the polish
_global_random = threading.RLock()


class _Fitness(base.Fitness):  # type: ignore[misc]
    weights = (-1.0, -1.0)


class _Individual(list[float]):
    def __init__(self, genes: Iterable[float]) -> None:
        super().__init__(genes)
        self.fitness = _Fitness()


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """DEAP draws from the global `random`, so borrow it and hand it back as it was."""
    with _global_random:
        state = random.getstate()
        random.seed(seed)
        try:
            yield
        finally:
            random.setstate(state)


def evolve(scorer: Scorer, encoding: Encoding, effort: Effort, starts: Sequence[Floats], seed: int) -> None:
    """Search the unit cube. The scorer keeps what was found."""
    size = len(encoding.variables)
    rng = np.random.default_rng(seed)
    count = 2 * effort.population
    strata = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T  # a Latin hypercube
    first = np.vstack([*starts, (strata + rng.random((count, size))) / count])
    with _seeded(seed):
        population = tools.selBest(_scored(scorer, [_Individual(row) for row in first.tolist()]), effort.population)
        record, stale = population[0].fitness.values, 0
        for _ in range(effort.generations):
            children = _scored(scorer, _breed(population, np.flatnonzero(encoding.free).tolist()))
            population = tools.selBest(population[:_ELITE] + children, effort.population)
            shortfall, loss = population[0].fitness.values
            if shortfall < record[0] * (1 - _GAIN) or loss < record[1] - _GAIN * abs(record[1]):
                record, stale = (shortfall, loss), 0
            elif (stale := stale + 1) >= effort.patience:
                return


def _scored(scorer: Scorer, individuals: list[_Individual]) -> list[_Individual]:
    for individual, score in zip(individuals, scorer(floats(individuals)), strict=True):
        individual.fitness.values = score
    return individuals


def _breed(population: list[_Individual], free: list[int]) -> list[_Individual]:
    children = [_Individual(parent) for parent in tools.selTournament(population, len(population), tournsize=2)]
    for one, other in zip(children[::2], children[1::2], strict=False):
        if random.random() < _CROSSOVER:
            tools.cxSimulatedBinaryBounded(one, other, eta=_SPREAD, low=0.0, up=1.0)
    for child in children:
        tools.mutPolynomialBounded(child, eta=_SPREAD, low=0.0, up=1.0, indpb=min(0.5, 1 / len(free)))
        if random.random() < _JUMP:
            child[random.choice(free)] = random.random()
    return children
