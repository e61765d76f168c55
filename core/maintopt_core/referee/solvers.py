"""Which solver prices a policy. Each gives a `Tally` of amounts, which `Prices.of` turns into money."""

from enum import Enum, auto

from maintopt_core.policy import Policy, Practice
from maintopt_core.referee import blocks, by_stays, by_virtual_age, closed_form
from maintopt_core.wear import Wear


class Solver(Enum):
    """Each has a module of its name."""

    CLOSED_FORM = auto()
    """One grade, evident failure, and no inspections."""
    BLOCKS = auto()
    """The same, under block replacement."""
    BY_STAYS = auto()
    """Fixed or listed inspections on any wear, simulated a stay at a step."""
    BY_VIRTUAL_AGE = auto()
    """Imperfect work and overhauls, which the three above decline."""
    BY_EVENTS = auto()
    """Anything, through the plain event simulator."""


_SHORTCUTS = {
    Solver.CLOSED_FORM: closed_form.covers,
    Solver.BLOCKS: blocks.covers,
    Solver.BY_STAYS: by_stays.covers,
    Solver.BY_VIRTUAL_AGE: by_virtual_age.covers,
}


def solver_for(wear: Wear, policy: Policy | Practice) -> Solver:
    """The fastest that covers the policy on this wear."""
    return next((solver for solver, covers in _SHORTCUTS.items() if covers(wear, policy)), Solver.BY_EVENTS)
