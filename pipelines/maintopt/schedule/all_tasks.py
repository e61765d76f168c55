"""Every workload's tasks as one set of columns."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.limits import MAX_TASKS
from maintopt.ingest.rows import firsts
from maintopt.schedule.tasks import Workload
from maintopt.schedule.visits import too_many_tasks


class AllTasks:
    """In the order of the workloads, so that an asset's tasks in each are together and in order."""

    def __init__(self, workloads: Sequence[Workload]) -> None:
        sizes = [len(workload.tasks.asset) for workload in workloads]
        if sum(sizes) > MAX_TASKS:
            raise too_many_tasks()
        self.workloads = workloads
        self.owner = np.repeat(np.arange(len(sizes)), sizes)
        """A position in `workloads`."""
        self.asset = self.column("asset", object)
        self.follows = ~firsts(self.owner, self.asset) & ~self.of_workload("has_fixed_dates")
        """Whether its due date counts from the task before it."""

    def column(self, name: str, kind: type = float) -> NDArray[Any]:
        """A field of `Tasks`, as a new array."""
        values = chain.from_iterable(getattr(workload.tasks, name) for workload in self.workloads)
        return np.fromiter(values, kind, len(self.owner))

    def of_workload(self, flag: str) -> NDArray[np.bool_]:
        """A flag of `Workload`, for each task."""
        return np.array([getattr(workload, flag) for workload in self.workloads], dtype=bool)[self.owner]
