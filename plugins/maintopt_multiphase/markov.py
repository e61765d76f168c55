"""The multiphase Markov process: a matrix exponential per phase, then the maintenance matrix."""

import numpy as np

from maintopt_core import NEVER, SAME_MOMENT, Floats, RenewalTransform, floats, transient_distribution
from maintopt_multiphase.amounts import StateAmounts, long_run, maintenance_matrix, resting_grades

_SETTLED = 1e9  # lives and intervals, after which the start no longer shows in the averages
_MAX_PHASES = 1e15  # the most that a float counts exactly
_STEPS, _MAX_STEPS = 2048, 8192
"""Of the lattice over the horizon: as a rule, and where more would put every inspection on a node."""


def markov_amounts(rates: Floats, waits: Floats, hidden: bool, horizon: float) -> StateAmounts:
    """The amounts from new, for `waits` by policy and resting grade. Per unit of time if the horizon is never."""
    generator = np.diag(np.append(-rates, 0.0)) + np.diag(rates, 1)
    if horizon > _SETTLED * (1 / rates).sum() and horizon > _SETTLED * waits.max():
        ends, time = _phases(generator, waits)
        time[..., -1] *= hidden
        return long_run(time, ends).over(1.0 if horizon == NEVER else horizon)
    waits = np.minimum(waits, 2 * horizon)
    periodic = (waits == waits[:, :1]).all(axis=1) & hidden
    time, found = np.empty((2, len(waits), len(generator)))
    time[periodic], found[periodic] = _periodic(generator, waits[periodic, 0], horizon)
    for row in np.flatnonzero(~periodic):
        time[row], found[row] = _on_lattice(generator, waits[row], hidden, horizon)
    return StateAmounts(time, found).over(horizon)


def _phases(generator: Floats, waits: Floats) -> tuple[Floats, Floats]:
    """For a phase from each resting grade: the chance of each state at its end, and the time spent in each."""
    grades = np.arange(waits.shape[-1])
    ends, time = transient_distribution(generator, waits)
    return ends[..., grades, grades, :], time[..., grades, grades, :]


def _periodic(generator: Floats, interval: Floats, horizon: float) -> tuple[Floats, Floats]:
    """With one interval and hidden failure all phases are alike, and their sum comes by repeated doubling."""
    grades = len(generator) - 1
    resting = resting_grades(grades)
    count = np.minimum(np.floor(horizon / interval + SAME_MOMENT), _MAX_PHASES)
    remainder = np.clip(horizon - count * interval, 0, interval)
    (ends, _), (time, last_time) = (
        part[:, :, :resting] for part in transient_distribution(generator, np.stack([interval, remainder]))
    )
    chain, gains = ends @ maintenance_matrix(grades), np.concatenate([time, ends], axis=2)
    start, total = np.tile(np.eye(1, resting), (len(interval), 1, 1)), np.zeros_like(gains[:, :1])
    while count.any():  # `chain` and `gains` cover 1, 2, 4... phases, and are applied at each binary digit of the count
        odd = (count % 2 == 1)[:, None, None]
        total, start = total + odd * (start @ gains), np.where(odd, start @ chain, start)
        gains, chain, count = gains + chain @ gains, chain @ chain, count // 2
    return (total[..., : grades + 1] + start @ last_time)[:, 0], total[:, 0, grades + 1 :]


def _on_lattice(generator: Floats, waits: Floats, hidden: bool, horizon: float) -> tuple[Floats, Floats]:
    """Where phases differ in length, solve the Markov renewal equation for their starts on a lattice of times.

    A start that falls between two nodes is shared between them so as to keep its mean.
    """
    step = _lattice_step(waits, hidden, horizon)
    nodes, grades = int(horizon / step + SAME_MOMENT) + 1, np.arange(len(waits))
    ends, whole_time = _phases(generator, waits)

    def time_until(first: float, count: int) -> Floats:
        """The time in each state of a phase cut short at first, first + step, and so on."""
        running = (first + step * np.arange(count))[:, None] < waits
        return np.where(running[..., None], _marched(generator, first, step, count)[:, grades], whole_time)

    at = step * np.arange(nodes + 1)[:, None]
    # K(t): the chance that a phase ends at t, by the grade that it starts in and the one that it leads to.
    due = np.maximum(1 - np.abs(at[:-1] - waits) / step, 0)
    kernel = due[..., None] * (ends @ maintenance_matrix(len(generator) - 1))
    if not hidden:
        # A failure starts a phase when it happens, not when the inspection is due. Its share at each node is the
        # second difference of the time for which it has happened.
        failed_for = time_until(0.0, nodes + 1)[..., -1] + ends[:, -1] * np.maximum(at - waits, 0)
        kernel[..., 0] += np.diff(failed_for, 2, axis=0, prepend=0) / step - due * ends[:, -1]
    starts = np.maximum(_renewals(kernel), 0)

    # Each phase adds its time up to the horizon, and its finding if that comes by then.
    time = np.einsum("nr,nrs->s", starts, time_until(max(horizon - at[-2, 0], 0), nodes)[::-1])
    found = (starts * (at[:-1] + waits * (1 - SAME_MOMENT) <= horizon)).sum(axis=0) @ ends
    if not hidden:
        time[-1], found[-1] = 0, time[-2] * generator[-2, -1]
    return floats(time), floats(found)


def _lattice_step(waits: Floats, hidden: bool, horizon: float) -> float:
    """A whole fraction of the first interval, and if possible of the others too, which makes the lattice exact."""
    phases = horizon / waits[0]
    if phases > _MAX_STEPS:
        return horizon / _STEPS
    usual = int(np.ceil(_STEPS / phases))
    parts = np.arange(1 if hidden else usual, max(int(_MAX_STEPS / phases), usual) + 1)
    multiples = parts[:, None] * waits / waits[0]
    exact = parts[(np.abs(multiples - multiples.round()) < SAME_MOMENT).all(axis=1)]
    return float(waits[0] / (exact[0] if len(exact) else usual))


def _marched(generator: Floats, first: float, step: float, count: int) -> Floats:
    """The integral of exp(Q t) up to t = first, first + step, and so on."""
    (chances, stride), (time, stride_time) = transient_distribution(generator, floats([first, step]))
    chances, time = chances[None], time[None]
    while len(time) < count:
        time, chances = (
            np.concatenate([time, time + chances @ stride_time]),
            np.concatenate([chances, chances @ stride]),
        )
        stride_time, stride = stride_time + stride @ stride_time, stride @ stride
    return floats(time[:count])


def _renewals(kernel: Floats) -> Floats:
    """The phases that start at each node, by resting grade: the first row of the power series (I - K(z))⁻¹."""
    nodes, grades = kernel.shape[:2]
    series = RenewalTransform(nodes)
    transposed = np.eye(grades) - series.transform(kernel.transpose(1, 2, 0)).T
    first_row = np.asarray(np.linalg.solve(transposed, np.eye(grades)[0]), dtype=np.complex128)
    return series.inverse(first_row.T).T
