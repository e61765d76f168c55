"""The whole `maintopt plan` command with all its files: beside plain scripts, and on the next night; and `--help`.

The races against ReLife and SurPyval need PEERS_PYTHON, a Python with benchmarks/peers/requirements.txt installed.
`make bench` sets it up.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import MAINTOPT, command, compile_sources, verdict

PEERS = Path(__file__).parent / "peers"
RACES = ("lifelines", "relife", "surpyval", "next-night", "help")
AS_OF, DAYS = pd.Timestamp("2026-01-01"), 3650
ONE_DAY = pd.Timedelta(days=1)


def failure_log(fleets, assets=40, seed=0):
    """Synthetic, by age: each asset is renewed by each of about four Weibull failures in ten years."""
    rng, frames = np.random.default_rng(seed), []
    for fleet in range(fleets):
        times = np.cumsum(rng.uniform(800, 950) * rng.weibull(rng.uniform(1.8, 3.5), (assets, 20)), axis=1)
        asset, position = np.nonzero(times < DAYS)
        rows = {
            "asset": [*asset, *range(assets)],
            "time": [*times[asset, position], *[float(DAYS)] * assets],
            "fleet": f"F{fleet:04}",
            "event": ["failure"] * len(asset) + ["end"] * assets,
        }
        frames.append(pd.DataFrame(rows))
    log = pd.concat(frames, ignore_index=True)
    return log.assign(asset=log.asset.map("A{:02}".format))


def dated(log):
    """The same log by date: every asset was installed ten years before `AS_OF`, and is still in service."""
    is_end = log.event == "end"
    days = np.floor(log.time.mask(is_end, 0)) - DAYS
    return log.assign(time=AS_OF + pd.to_timedelta(days, unit="D"), event=log.event.mask(is_end, "install"))


def write_plan(folder, engine, more=""):
    plan = f'[log]\npath = "log.parquet"\n[fit]\nengine = "{engine}"\n[costs]\nreplacement = 1000\nfailure = 5000\n'
    (folder / "plan.toml").write_text(f"{plan}[schedule]\nas_of = {AS_OF.date()}\n{more}")
    return [MAINTOPT, "plan", folder / "plan.toml", "--out", folder / "results"]


def race(folder, contenders, rounds):
    """The median of each contender. In each round all take their turn, from an empty results folder."""
    costs = {name: [] for name in contenders}
    for _ in range(rounds):
        shutil.rmtree(folder / "results", ignore_errors=True)
        for name, words in contenders.items():
            costs[name].append(command(*words))
    medians = {name: sorted(runs)[rounds // 2] for name, runs in costs.items()}
    for name, cost in medians.items():
        print(f"  {name:<12} {cost}")
    return {name: cost.wall for name, cost in medians.items()}


def race_scripts(folder, fleets, engine, pythons, rounds):
    """`pythons` has the interpreter for each peer's script."""
    log = failure_log(fleets)
    log.to_parquet(folder / "log.parquet")
    print(f"{fleets:,} fleets with {(log.event == 'failure').sum() / fleets:.0f} failures each, {engine} engine")
    plan = write_plan(folder, engine)
    scripts = {
        peer: [python, PEERS / f"with_{peer}.py", folder / "log.parquet", folder / f"{peer}.json"]
        for peer, python in pythons.items()
    }
    return race(folder, {"maintopt": plan, "rerun": plan, **scripts}, rounds)


def against_lifelines(folder, rounds):
    wall = race_scripts(folder, 200, "lifelines", {"lifelines": sys.executable}, rounds)
    print(f"  times faster than the lifelines script: {verdict(wall['lifelines'] / wall['maintopt'], at_least=7)}")
    print(f"  rerun's share of the first run: {verdict(wall['rerun'] / wall['maintopt'], at_most=1 / 3)}")


def against_peers(folder, peers, rounds):
    wall = race_scripts(folder, 1000, "newton", dict.fromkeys(peers, os.environ["PEERS_PYTHON"]), rounds)
    if "relife" in peers:
        print(f"  times faster than ReLife: {verdict(wall['relife'] / wall['maintopt'], at_least=3)}")
    if "surpyval" in peers:
        print(f"  times faster than SurPyval with RePyability: {wall['surpyval'] / wall['maintopt']:.3g}")
    for peer in peers:
        compare_optima(folder, peer)


def compare_optima(folder, peer):
    fits, candidates = (pd.read_parquet(folder / "results" / f"{name}.parquet") for name in ("fits", "candidates"))
    weibull = fits[fits.chosen & (fits.family == "weibull")].fleet.unique()
    ours = candidates[candidates.model == "age-replacement"].set_index("fleet").replace_at_age[weibull]
    theirs = pd.Series(json.loads((folder / f"{peer}.json").read_text()))[weibull]
    gaps = (ours / theirs - 1).abs()
    # The others are fleets in which maintopt also sees a second mode, imperfect repair or unlike assets.
    print(f"  of {len(weibull):,} fleets fitted as Weibull, {(gaps < 1e-3).sum():,} have {peer}'s age to within 0.1 %")


def next_night(folder, engine, rounds, fleets=1000):
    """A day later, one asset has failed in every twentieth fleet."""
    log = dated(failure_log(fleets))
    news = pd.DataFrame({"fleet": log.fleet.unique()[::20], "asset": "A00", "time": AS_OF, "event": "failure"})
    log.to_parquet(folder / "log.parquet")
    pd.concat([log, news]).to_parquet(folder / "later.parquet", index=False)
    print(f"{fleets:,} fleets by date, {engine} engine; on the next night {len(news)} have a new failure")
    first = write_plan(folder, engine, "[nightly]\n")
    later = [*first, "--log", folder / "later.parquet", "--as-of", str((AS_OF + ONE_DAY).date())]
    wall = race(folder, {"first night": first, "next night": later}, rounds)
    kept = len(json.loads((folder / "results" / "run.json").read_text())["reused"])
    share = verdict(wall["next night"] / wall["first night"], at_most=0.5)
    print(f"  {kept:,} fleets kept their fit; next night's share of the first: {share}")


def help_against_import():
    ours, theirs = (
        sorted(command(*words) for _ in range(7))[3]
        for words in ([MAINTOPT, "--help"], [sys.executable, "-c", "import lifelines"])
    )
    print(f"maintopt --help {ours}; import lifelines {theirs}; share {verdict(ours.wall / theirs.wall, at_most=1 / 3)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--races", nargs="+", choices=RACES, default=RACES)
    parser.add_argument("--rounds", type=int, default=3, help="each figure is the median of so many runs")
    options = parser.parse_args()
    compile_sources()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "lifelines" in options.races:
            against_lifelines(folder, options.rounds)
        if peers := [peer for peer in ("relife", "surpyval") if peer in options.races]:
            against_peers(folder, peers, options.rounds)
        if "next-night" in options.races:
            for engine in ("lifelines", "newton"):
                next_night(folder, engine, options.rounds)
    if "help" in options.races:
        help_against_import()


if __name__ == "__main__":
    main()
