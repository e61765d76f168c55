"""The whole `maintopt plan` command, with its report, beside plain scripts; a rerun; and `--help`.

PEERS_PYTHON is a Python with benchmarks/peers/requirements.txt installed; `make bench` sets it up.
"""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import MAINTOPT, command, verdict

PEERS = Path(__file__).parent / "peers"
ROUNDS = 3


def write_log(path, fleets, seed=0):
    """Synthetic: 40 assets a fleet, renewed by each of about 170 Weibull failures in ten years."""
    rng, frames = np.random.default_rng(seed), []
    for fleet in range(fleets):
        times = np.cumsum(rng.uniform(800, 950) * rng.weibull(rng.uniform(1.8, 3.5), (40, 20)), axis=1)
        asset, position = np.nonzero(times < 3650)
        rows = {"asset": [*asset, *range(40)], "time": [*times[asset, position], *[3650.0] * 40]}
        frames.append(pd.DataFrame(rows).assign(fleet=f"F{fleet:04}", event=["failure"] * len(asset) + ["end"] * 40))
    log = pd.concat(frames, ignore_index=True)
    log.assign(asset=log.asset.map("A{:02}".format)).to_parquet(path)
    return (log.event == "failure").sum() / fleets


def prepare(folder, fleets, engine):
    failures = write_log(folder / "log.parquet", fleets)
    plan = f'[log]\npath = "log.parquet"\n[fit]\nengine = "{engine}"\n[costs]\nreplacement = 1000\nfailure = 5000\n'
    (folder / "plan.toml").write_text(plan + "[schedule]\nas_of = 2026-01-01\n")
    print(f"{fleets:,} fleets with {failures:.0f} failures each, {engine} engine")


def race(folder, peers):
    """The median of each contender over some rounds, in each of which all take their turn."""
    plan = [MAINTOPT, "plan", folder / "plan.toml", "--out", folder / "results"]
    costs = {}
    for _ in range(ROUNDS):
        shutil.rmtree(folder / "results", ignore_errors=True)
        scripts = {
            n: [python, PEERS / f"with_{n}.py", folder / "log.parquet", folder / f"{n}.json"]
            for n, python in peers.items()
        }
        for name, words in {"maintopt": plan, "rerun": plan, **scripts}.items():
            costs.setdefault(name, []).append(command(*words))
    medians = {name: sorted(runs)[ROUNDS // 2] for name, runs in costs.items()}
    for name, cost in medians.items():
        print(f"  {name:<10} {cost}")
    return medians


def same_optima(folder, peer):
    fits, candidates = (pd.read_parquet(folder / "results" / f"{name}.parquet") for name in ("fits", "candidates"))
    weibull = fits[fits.chosen & (fits.family == "weibull")].fleet.unique()
    ours = candidates[candidates.model == "age-replacement"].set_index("fleet").replace_at_age[weibull]
    theirs = pd.Series(json.loads((folder / f"{peer}.json").read_text()))[weibull]
    gap = (ours / theirs - 1).abs().max()
    print(f"  on the {len(weibull):,} fleets fitted as Weibull, ages differ from {peer}'s by {gap:.1e} at most")


def main():
    peers_python = os.environ["PEERS_PYTHON"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prepare(folder, 200, "lifelines")
        cost = race(folder, {"lifelines": sys.executable})
        speedup = cost["lifelines"].wall / cost["maintopt"].wall
        print(f"  times faster than the lifelines script: {verdict(speedup, at_least=5)}")
        print(f"  rerun's share of the first run: {verdict(cost['rerun'].wall / cost['maintopt'].wall, at_most=1 / 3)}")
        prepare(folder, 1000, "newton")
        cost = race(folder, {"relife": peers_python, "surpyval": peers_python})
        print(f"  times faster than ReLife: {verdict(cost['relife'].wall / cost['maintopt'].wall, at_least=2)}")
        print(f"  times faster than SurPyval with RePyability: {cost['surpyval'].wall / cost['maintopt'].wall:.3g}")
        same_optima(folder, "relife")
        same_optima(folder, "surpyval")
    ours, theirs = (
        sorted(command(*words) for _ in range(7))[3]
        for words in ([MAINTOPT, "--help"], [sys.executable, "-c", "import lifelines"])
    )
    print(f"maintopt --help {ours}; import lifelines {theirs}; share {verdict(ours.wall / theirs.wall, at_most=1 / 3)}")


if __name__ == "__main__":
    main()
