"""Places a few tasks at once and optimally, as an integer flow through (task, anchor) nodes, solved by HiGHS."""

import numpy as np

from maintopt.schedule.problem import UNPLACED, Problem
from maintopt_core.arrays import Ints

MAX_TASKS = 12
_MAX_ARCS = 6000
_MAX_NODES = 2000  # of branch and bound: a limit on time would make the answer depend on the machine


def place_exactly(problem: Problem) -> Ints | None:
    """The cheapest days, or None if the problem is too large."""
    if len(problem.gap) > MAX_TASKS:
        return None
    from scipy import optimize, sparse

    arcs: list[tuple[int, int, int, int, float]] = []  # task, anchor, day, the next task's anchor, cost
    anchors = [0]
    for task in range(len(problem.gap)):
        anchors, reached, one = anchors if problem.follows[task] else [0], set(), np.array([task])
        for anchor in anchors:
            due, first, last = problem.window(one, np.array([anchor]))
            days = problem.workdays[(problem.workdays >= first) & (problem.workdays <= last)]
            arcs += [
                (task, anchor, day, day, cost)
                for day, cost in zip(days.tolist(), problem.cost(one, due, days), strict=True)
            ]
            arcs.append((task, anchor, UNPLACED, int(due[0]), problem.unplaced_cost[task]))
            reached |= {*days.tolist(), int(due[0])}
            if len(arcs) > _MAX_ARCS:
                return None
        anchors = sorted(reached)

    nodes = {node: row for row, node in enumerate(dict.fromkeys(arc[:2] for arc in arcs))}
    flow = sparse.lil_array((len(nodes), len(arcs)))
    load = sparse.lil_array((int(problem.workdays[-1]) + 1, len(arcs)))
    for column, (task, anchor, day, onward, _) in enumerate(arcs):
        flow[nodes[task, anchor], column] = 1
        if len(problem.with_successor(np.array([task]))):
            flow[nodes[task + 1, onward], column] = -1
        if day != UNPLACED:
            load[day, column] = problem.hours[task]
    supply = np.array([not problem.follows[task] for task, _ in nodes], dtype=float)
    result = optimize.milp(
        np.array([arc[4] for arc in arcs]) * (1e6 / problem.unplaced_cost.max()),
        integrality=np.ones(len(arcs)),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(flow.tocsr(), supply, supply),
            optimize.LinearConstraint(load.tocsr(), 0, np.clip(problem.room, 0, problem.hours.sum())),
        ],
        options={"mip_rel_gap": 0, "node_limit": _MAX_NODES},
    )
    return np.array([arcs[i][2] for i in np.flatnonzero(result.x > 0.5)], dtype=np.int64) if result.success else None
