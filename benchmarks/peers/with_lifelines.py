"""Per fleet: three families with lifelines, the best by AIC, and the replacement age with scipy."""

import numpy as np
from lifelines import ExponentialFitter, LogNormalFitter, WeibullFitter
from lives import FAILURE, REPLACEMENT, run
from scipy import optimize


def best_age(times, failed):
    fits = [fitter().fit(times, failed) for fitter in (ExponentialFitter, WeibullFitter, LogNormalFitter)]
    best = min(fits, key=lambda fit: fit.AIC_)

    def cost_rate(age):
        grid = np.linspace(age * 1e-6, age, 200)
        survival = best.survival_function_at_times(grid).to_numpy()
        return (FAILURE * (1 - survival[-1]) + REPLACEMENT * survival[-1]) / np.trapezoid(survival, grid)

    return optimize.minimize_scalar(cost_rate, bounds=(times.mean() / 100, times.max()), method="bounded").x


run(best_age)
