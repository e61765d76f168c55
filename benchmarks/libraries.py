"""The fit's own BFGS, Kaplan-Meier and Turnbull, against scipy's and lifelines' in their place. Times are CPU."""

from functools import partial
from itertools import count
from unittest import mock

import numpy as np
from lifelines import KaplanMeierFitter
from scipy import optimize

import maintopt
from benchmarks.measure import timed
from benchmarks.processes import PROCESSES
from maintopt.config.planfile import read_plan
from maintopt.fit.fleet import fit_histories
from maintopt.fit.grades import bfgs
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import kaplan_meier, turnbull
from maintopt.fit.laws.selection import screen
from maintopt_core import Exponential, Lognormal, Registry, Weibull


def climb_by_scipy(function, here, inverse, tolerance, to_beat):
    """In coordinates in which the first curvature is 1, and giving up as `bfgs.climb` does. No point is taken twice."""
    root, start, steps = np.linalg.cholesky(inverse), np.zeros(len(inverse)), count(1)
    seen = {start.tobytes(): here}

    def at(move):
        if move.tobytes() not in seen:
            seen[move.tobytes()] = function(here.point + root @ move)
        return seen[move.tobytes()]

    def stop_if_done(move):
        if bfgs.is_done(at(move), inverse, next(steps), tolerance, to_beat):
            raise StopIteration

    def loss(move):
        return -at(move).value, -at(move).gradient @ root

    options = {"gtol": tolerance**0.5, "norm": 2, "maxiter": 100}
    return at(optimize.minimize(loss, start, jac=True, method="BFGS", callback=stop_if_done, options=options).x)


def graded_fits(assets, repeats):
    """The nine processes' fits by each BFGS in turn, taking the least time of each."""
    total = np.zeros(2)
    for process in PROCESSES.values():
        plan = read_plan(process.settings(engine="newton"))
        log = maintopt.read_log(plan, process.log(assets, 0)).fleets["all"]
        times = np.zeros((repeats, 2))
        for repeat, which in np.ndindex(times.shape):
            with mock.patch("maintopt.fit.grades.maximum.climb", (bfgs.climb, climb_by_scipy)[which]):
                times[repeat, which] = timed(partial(fit_histories, log, plan.fleet("all"), Registry().laws)).cpu
        total += times.min(axis=0)
    print(f"BFGS, nine fleets of {assets} assets: {total[0]:.2f} s, and {total[1] / total[0]:.2f} times that by scipy")


def side_by_side(name, own, theirs, repeats):
    own, theirs = timed(own, repeats).cpu, timed(theirs, repeats).cpu
    print(f"{name}: {own * 1000:.2f} ms, and {theirs * 1000:.1f} ms by lifelines, {theirs / own:.0f} times as long")


def main():
    times = 1000 * np.random.default_rng(0).weibull(2, 200)
    lives = Lives(entry=np.zeros(200), exit=np.minimum(times, 1400), ended=times < 1400)
    peer = partial(KaplanMeierFitter().fit, lives.exit, lives.ended, entry=lives.entry)
    side_by_side("Kaplan-Meier, 200 lives", partial(kaplan_meier, lives), peer, 21)
    fits = timed(partial(screen, lives, [Exponential, Weibull, Lognormal]), 21).cpu
    print(f"Fitting three families to those lives: {fits * 1000:.2f} ms")

    before, after = np.random.default_rng(1).uniform(0, 200, (2, 200))
    lives = Lives(entry=np.zeros(200), exit=np.maximum(times - before, 0), ended=times > 0, found=times + after)
    peer = partial(KaplanMeierFitter().fit_interval_censoring, lives.exit, lives.found)
    side_by_side("Turnbull, 200 lives", partial(turnbull, lives), peer, 3)

    graded_fits(20, 7)
    graded_fits(200, 3)


if __name__ == "__main__":
    main()
