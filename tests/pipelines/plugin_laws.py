"""Laws as a plugin would write them, and a fit that is given them."""

import numpy as np
from scipy import special

import maintopt
from maintopt.config.planfile import read_plan
from maintopt.fit.fleet import fit_histories
from maintopt_core import Law, Positive, Registry


class Gamma(Law):
    family: str = "gamma"
    shape: Positive
    scale: Positive

    @np.errstate(divide="ignore")
    def cumulative_hazard(self, t):
        return -np.log(special.gammaincc(self.shape, np.maximum(t, 0) / self.scale))


class Rayleigh(Law):
    family: str = "rayleigh"
    scale: Positive

    def cumulative_hazard(self, t):
        return (np.maximum(t, 0) / self.scale) ** 2


class Broken(Rayleigh):
    family: str = "broken"

    def cumulative_hazard(self, t):
        raise RuntimeError("no formula")


def laws_with(*plugins):
    registry = Registry()
    for law in plugins:
        registry.load(law.family_name(), lambda law=law: law)
    assert not registry.problems
    return registry.laws


def fitted_with(plugins, table, **keys):
    plan = read_plan(keys)
    (fleet,) = maintopt.read_log({"log": keys.get("log", {})}, table).fleets.values()
    return fit_histories(fleet, plan.fleet(fleet.name), laws=laws_with(*plugins))
