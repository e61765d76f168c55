"""One fleet's fit at a split, against what its log shows after it."""

import math
from dataclasses import asdict

import numpy as np

from maintopt.config.settings import Plan, covariate_column
from maintopt.fit.checks.backtest import compare_counts
from maintopt.fit.checks.ranking import score_ranking
from maintopt.fit.fleet import FleetFit
from maintopt.fit.unlike.typical_time import in_typical_time
from maintopt.fit.visits import gather
from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats, floats
from maintopt_core.simulator.outlook import expected_failures


def backtest_fleet(fit: FleetFit, before: FleetLog, later: FleetLog, plan: Plan) -> list[dict[str, object]]:
    """A row for each count. The last is that of the failures, and also tells how well the assets were ranked."""
    known = dict(zip(before.assets, before.now.tolist(), strict=True))
    cut, seed = np.array([known.get(asset, -math.inf) for asset in later.assets]), plan.seed
    factors = _life_factors(fit, later, plan.fleet(later.name).fit.covariates)
    counts = compare_counts(in_typical_time(later, factors), cut / factors, fit.fleet.wear, fit.grades, seed)
    rows: list[dict[str, object]] = [{**asdict(count), "within": count.within} for count in counts]
    rows[-1] |= _ranked(fit, later, cut, seed)
    return rows


def _life_factors(fit: FleetFit, later: FleetLog, covariates: tuple[str, ...]) -> Floats:
    """An asset that came after the split has the median factor of those with the same covariates, or else 1."""
    if fit.fleet.assets.life_factor is None:
        return np.ones(len(later.assets))
    own = dict(zip(fit.in_service.names, fit.fleet.assets.life_factor.tolist(), strict=True))
    columns = [later.attributes.get(covariate_column(covariate)) for covariate in covariates]
    kinds = {
        asset: repr([values[at] for values in columns if values is not None]) for at, asset in enumerate(later.assets)
    }
    alike: dict[str, list[float]] = {}
    for asset, factor in own.items():
        alike.setdefault(kinds[asset], []).append(factor)
    return floats([own.get(asset) or np.median(alike.get(kind, [1.0])) for asset, kind in kinds.items()])


def _ranked(fit: FleetFit, later: FleetLog, cut: Floats, seed: int) -> dict[str, object]:
    """The assets in service at the split: by the failures that the fit expects of each, and by their past ones."""
    position = {asset: at for at, asset in enumerate(later.assets)}
    serving = np.array([position[asset] for asset in fit.in_service.names], dtype=np.int64)
    watched = np.maximum(later.end - cut, 0)[serving]
    if not watched.any() or fit.fleet.practice is None:
        return {}
    visits = gather(later)
    failed = np.maximum(visits.failures, visits.reading == len(fit.grades) if fit.grades else 0)
    after = visits.age > cut[visits.asset] + 1e-9
    past, future = (floats(np.bincount(visits.asset, failed * part, len(cut)))[serving] for part in (~after, after))
    horizons = np.full(len(serving), float(np.median(watched[watched > 0])))  # a retirement couldn't be foreseen
    ours = score_ranking(expected_failures(fit.fleet, fit.fleet.practice, horizons, seed), future)
    by_past = score_ranking(past, future)
    if ours is None or by_past is None:
        return {}
    return asdict(ours) | {f"past_{name}": value for name, value in asdict(by_past).items()}
