"""A policy's true cost rate, from whole lives simulated visit by visit. It calls no code of maintopt."""

import numpy as np

BATCHES = [200, 2000, *[20_000] * 150]
"""Small at first: an asset that is repaired again and again lives so long that a few lives are enough."""


def true_cost_rate(process, policy, *, precision=0.0015):
    """The cost of all lives over their length, to this relative standard error."""
    rng, costs, lengths = np.random.default_rng(0), np.zeros(0), np.zeros(0)
    for size in BATCHES:
        lives = Lives(process, policy, size, rng)
        while len(going := np.flatnonzero(~lives.ended)):
            lives.step(going)
        costs, lengths = np.append(costs, lives.cost), np.append(lengths, lives.age)
        rate = costs.sum() / lengths.sum()
        if np.std(costs - rate * lengths) * np.sqrt(len(costs)) < precision * costs.sum():
            break
    return rate


class Lives:
    """A batch of assets from new. Methods take `at`, the positions of those concerned."""

    def __init__(self, process, policy, size, rng):
        self.wear, self.prices, self.policy, self.rng = process.wear, process.costs, policy, rng
        self.failed = len(self.wear.stages)
        listed = policy.inspect_at or [()] * self.failed
        waits = [[*np.diff(times, prepend=0), wait] for times, wait in zip(listed, policy.inspect_every, strict=True)]
        self.waits = np.array([np.pad(own, (0, max(map(len, waits)) - len(own)), mode="edge") for own in waits])
        self.delays = np.array(policy.replace_after or [np.inf] * self.failed)
        self.age, self.cost, self.changes_at, self.inspect_at, self.replace_at = np.zeros((5, size))
        self.grade, self.next_grade, self.known, self.inspections = np.zeros((4, size), dtype=int)
        self.ended = np.zeros(size, dtype=bool)
        self.enter(np.arange(size))
        self.learn(np.arange(size))

    def enter(self, at):
        """Draws how each stay ends."""
        self.changes_at[at] = np.inf
        for grade, law in enumerate(self.wear.stages):
            own = at[self.grade[at] == grade]
            if law.family == "weibull":
                stay = law.scale * self.rng.weibull(law.shape, len(own))
            else:
                stay = self.rng.lognormal(law.mu, law.sigma, len(own))
            rates = self.wear.shock_rates
            shock = self.rng.exponential(1 / rates[grade], len(own)) if rates else np.inf
            self.changes_at[own] = self.age[own] + np.minimum(stay, shock)
            self.next_grade[own] = np.where(shock < stay, self.failed, grade + 1)

    def learn(self, at):
        """The crew comes to know a new grade, which starts its own timetable."""
        self.known[at], self.inspections[at] = self.grade[at], 0
        self.inspect_at[at] = self.age[at] + self.waits[self.grade[at], 0]
        self.replace_at[at] = np.minimum(self.age[at] + self.delays[self.grade[at]], self.policy.replace_at_age)

    def step(self, at):
        visit = np.minimum(self.inspect_at[at], self.replace_at[at])
        changes, now = self.changes_at[at] < visit, np.minimum(self.changes_at[at], visit)
        down = self.grade[at] == self.failed
        self.cost[at] += down * (now - self.age[at]) * 24 * self.prices.get("downtime_per_hour", 0)
        self.age[at] = now
        replacing = ~changes & (self.replace_at[at] <= self.inspect_at[at] * (1 + 1e-9))
        self.cost[at[~changes & ~replacing]] += self.prices["inspection"]
        self.end(at[~changes & down], "failure")
        self.end(at[replacing & ~down], "replacement")
        self.inspect(at[~changes & ~replacing & ~down])
        self.wear_on(at[changes])

    def wear_on(self, at):
        self.grade[at] = self.next_grade[at]
        self.enter(at)
        if self.wear.failure == "evident":
            self.end(at[self.grade[at] == self.failed], "failure")

    def inspect(self, at):
        missed = (self.grade[at] == 1) & (self.known[at] == 0) & (self.rng.random(len(at)) >= self.wear.detection)
        found = np.where(missed, 0, self.grade[at])
        same, work = found == self.known[at], np.array(self.policy.on_finding)[found]
        self.inspections[at] += 1
        self.inspect_at[at] += self.waits[found, np.minimum(self.inspections[at], self.waits.shape[1] - 1)]
        if len(repaired := at[work == "repair"]):
            self.cost[repaired] += self.prices["repair"]
            self.grade[repaired] -= 1
            self.enter(repaired)
        self.learn(at[~same | (work == "repair")])
        self.end(at[work == "replacement"], "replacement")

    def end(self, at, job):
        self.cost[at] += self.prices[job]
        self.ended[at] = True
