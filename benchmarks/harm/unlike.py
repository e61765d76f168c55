"""Fleets without grades whose assets, or their parts, are not all one thing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks.harm.kind import Part
from benchmarks.harm.laws import WeibullLife
from benchmarks.harm.practice import YEAR, Practice
from benchmarks.harm.records import asset_name, installation_days
from benchmarks.harm.renewal import AGES, RenewalFleet, RenewedAsset, log_of, renewal_cost


@dataclass(frozen=True)
class UnlikeFleet(RenewalFleet):
    """Each asset is replaced at its own age, where the plan gives it one."""

    makes: tuple[str, ...] = ()
    """One for each asset, if the log has a column that tells them apart."""

    def write_log(self, rng):
        log = super().write_log(rng)
        if self.makes:
            log["make"] = log.asset.map({asset_name(n): make for n, make in enumerate(self.makes)})
        return log

    def cost_rate(self, practice):
        own = dict(practice.asset_ages)
        ages = [own.get(asset_name(n), practice.replace_at_age) for n in range(len(self.laws))]
        practices = [replace(practice, replace_at_age=age) for age in ages]
        return np.mean([renewal_cost(*asset, self.costs) for asset in zip(self.laws, practices, strict=True)])

    def best_cost_rate(self):
        return np.mean([min(renewal_cost(law, Practice(age), self.costs) for age in AGES) for law in self.laws])


@dataclass(frozen=True, kw_only=True)
class RedesignedFleet(RenewalFleet):
    """`laws` are those of the present design, which alone counts in the long run. No column marks the change."""

    old_law: WeibullLife
    years_since_change: float

    def assets_today(self, rng):
        installed = installation_days(rng, len(self.laws), self.years)
        assets = [RenewedAsset(rng, asset_name(n), self.old_law, day) for n, day in enumerate(installed)]
        for asset, law in zip(assets, self.laws, strict=True):
            asset.run_until(-self.years_since_change * YEAR, self.today)
            asset.law = law
            asset.run_until(0, self.today)
        return assets


@dataclass(frozen=True)
class Machines:
    """Each component fails and is renewed on its own. A machine's installation names no component."""

    components: dict[str, WeibullLife]
    costs: dict
    machines: int
    years: float

    @property
    def parts(self):
        return tuple(Part(RenewalFleet((law,), self.costs), component=name) for name, law in self.components.items())

    def write_log(self, rng):
        installed, logs = installation_days(rng, self.machines, self.years), []
        for part in self.parts:
            law = self.components[part.component]
            assets = [RenewedAsset(rng, asset_name(n), law, day) for n, day in enumerate(installed)]
            for asset in assets:
                asset.run_until(0, part.truth.today)
            log = log_of(assets)
            logs.append(log.assign(component=np.where(log.event == "install", None, part.component)))
        return pd.concat(logs).drop_duplicates()


@dataclass(frozen=True)
class SisterFleets:
    """Several fleets of one truth in one log."""

    each: RenewalFleet
    fleets: int

    @property
    def costs(self):
        return self.each.costs

    @property
    def parts(self):
        return tuple(Part(self.each, suffix=f"-{n:02}") for n in range(self.fleets))

    def write_log(self, rng):
        logs = [self.each.write_log(rng).assign(fleet=part.suffix) for part in self.parts]
        return pd.concat([log.assign(asset=log.asset + log.fleet) for log in logs])
