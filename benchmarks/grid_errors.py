"""The error that three-stage and multiphase owe to their grids: random cases, solved again on much finer ones."""

from unittest.mock import patch

import numpy as np

from maintopt_core import NEVER, Costs, Exponential, Weibull, stack
from maintopt_multiphase import Multiphase, markov
from maintopt_three_stage import ThreeStage, cycle

THREE_STAGE_CASES, MULTIPHASE_CASES = 500, 60
FINER = 3
"""Further halvings of each cell, or of each step of the lattice."""


def three_stage_error(rng):
    """The largest error among the chances that a cycle ends in failure, in a severe defect, or at the age limit."""
    stages = [Weibull(shape=0.4 * (7 / 0.4) ** rng.random(), scale=10 ** rng.uniform(0, 6)) for _ in range(3)]
    model = ThreeStage(stages=stages, detection=rng.random())
    life = sum(stage.mean() for stage in stages)
    decision = {
        "interval": life * 10 ** rng.uniform(-2, 0.3),
        "intervals_to_replacement": rng.choice([1, 2, 5, 20, NEVER]),
    }
    usual, halvings = model.details(decision)["renewal_probabilities"], cycle._halvings
    with patch.object(cycle, "_halvings", lambda *given: halvings(*given) + FINER):
        fine = model.details(decision)["renewal_probabilities"]
    return max(abs(usual[ending] - fine[ending]) for ending in usual)


def multiphase_error(rng):
    """The relative error of the cost rate over a horizon, with an interval per grade."""
    means = 10 ** rng.uniform(1.7, 3, 4)
    model = Multiphase(
        stages=[Exponential(scale=mean) for mean in means],
        failure=str(rng.choice(["hidden", "evident"])),
        horizon=means.sum() * rng.uniform(1, 10),
        costs=Costs(inspection=100, repair=1000, failure=20000),
    )
    decisions = stack([{"inspect_every": means.sum() * 10 ** rng.uniform(-2, -0.5, 4)}])
    usual = model.evaluate(decisions).cost_rate[0]
    with patch.multiple(markov, _STEPS=markov._STEPS * 2**FINER, _MAX_STEPS=markov._MAX_STEPS * 2**FINER):
        return abs(usual / model.evaluate(decisions).cost_rate[0] - 1)


def main():
    for name, error, cases in (
        ("three-stage, error of a probability", three_stage_error, THREE_STAGE_CASES),
        ("multiphase, relative error of the cost rate", multiphase_error, MULTIPHASE_CASES),
    ):
        rng = np.random.default_rng(0)
        median, most, worst = np.quantile([error(rng) for _ in range(cases)], [0.5, 0.95, 1])
        print(f"{name}, in {cases} cases: median {median:.1e}, 95 % within {most:.1e}, worst {worst:.1e}")


if __name__ == "__main__":
    main()
