"""What a simulation reports."""

from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.costs import JOBS, Costs, Job
from maintopt_core.showing import short_repr
from maintopt_core.tally import Tally


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """What `simulate` returns: expected amounts per asset, with a row per replicate and a column per period.

    Attributes
    ----------
    times : ndarray
        The periods' edges. A job at an edge counts in the period that ends there, and what is overdue in the first.
    tally : Tally
        The failures, inspections and work.
    downtime : ndarray
        All the time out of service, under work or failed and not yet found.
    grade_shares : ndarray
        At each edge, for all replicates together: the share truly in each grade, and last the share failed unseen.

    Examples
    --------
    >>> from maintopt_core import Fixed, Policy, Wear, simulate
    >>> simulation = simulate(Wear(stages=[Fixed(value=150)]), Policy.without_inspection(), [0, 400, 800])
    >>> simulation.tally.failures.tolist()
    [[2.0, 3.0]]
    """

    times: Floats
    tally: Tally
    downtime: Floats
    grade_shares: Floats

    def cost(self, costs: Costs) -> Floats:
        """Work out the cost per asset in each period.

        Parameters
        ----------
        costs : Costs
            The cost of each job, and of downtime.

        Returns
        -------
        ndarray
            A row per replicate and a column per period. It is NaN where work without a cost is done.

        Examples
        --------
        >>> from maintopt_core import Costs, Fixed, Policy, Wear, simulate
        >>> simulation = simulate(Wear(stages=[Fixed(value=300)]), Policy.without_inspection(), [0, 365, 730])
        >>> simulation.cost(Costs(failure=50)).tolist()
        [[50.0, 50.0]]
        """
        return self.tally.cost(costs, self.downtime)

    def __repr__(self) -> str:
        return short_repr(self)


class Logbook:
    """Adds up the jobs and the time of each run, by replicate and period."""

    def __init__(self, replicate: Ints, times: Floats, grades: int) -> None:
        self._replicate, self._times = replicate, times
        self._sizes = np.bincount(replicate)
        shape = len(self._sizes), len(times) - 1
        self._jobs = {job: np.zeros((*shape, grades)) for job in JOBS}
        self._hidden, self._in_work = np.zeros(shape), np.zeros(shape)
        self._shares = np.zeros((len(times), grades + 1))
        self.period = 0

    def add_jobs(self, job: Job, runs: Ints, grade: Ints | int = 0, amounts: Floats | None = None) -> None:
        """One job for each run, or these `amounts`, by the grade found."""
        counts = self._jobs[job][:, self.period]
        counts += np.bincount(self._replicate[runs] * counts.shape[1] + grade, amounts, counts.size).reshape(
            counts.shape
        )

    def add_hidden_downtime(self, runs: Ints, lengths: Floats) -> None:
        """Time spent failed and not yet found."""
        self._hidden[:, self.period] += np.bincount(self._replicate[runs], lengths, len(self._sizes))

    def add_time_in_work(self, runs: Ints, lengths: Floats) -> None:
        """Time under work. The caller gives only the part that falls within the period."""
        self._in_work[:, self.period] += np.bincount(self._replicate[runs], lengths, len(self._sizes))

    def note_grades(self, edge: int, grade: Ints) -> None:
        """The true grade of every run at one of the times."""
        self._shares[edge] = np.bincount(grade, minlength=self._shares.shape[1]) / len(grade)

    def close(self, *, hidden: bool) -> Simulation:
        """The means per run."""
        per_run = 1 / self._sizes[:, None]
        jobs = {job: floats(counts * per_run[..., None]) for job, counts in self._jobs.items()}
        downtime = floats((self._hidden + self._in_work) * per_run)
        tally = Tally(
            uptime=np.maximum(np.diff(self._times) - downtime, 0),
            hidden_downtime=floats(self._hidden * per_run) if hidden else None,
            failures=jobs["failure"][..., 0],
            age_replacements=jobs["age_replacement"][..., 0],
            inspections=jobs["inspection"],
            services=jobs["service"],
            repairs=jobs["repair"],
            replacements=jobs["replacement"],
            block_replacements=jobs["block_replacement"][..., 0],
        )
        return Simulation(times=self._times, tally=tally, downtime=downtime, grade_shares=self._shares)
