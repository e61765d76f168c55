"""Splits a log in `fleet=NAME` folders into partitions that can be read apart, and give what the whole would."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from maintopt.config.pooled import Borrowed
from maintopt.config.settings import Plan
from maintopt.ingest.clean.name_variants import alike, case_key
from maintopt.ingest.read.files import File
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.sources import plain_files
from maintopt.planning.stored import StoredFleet
from maintopt_core import Registry


@dataclass(frozen=True, kw_only=True)
class Partition:
    """The files of one fleet, or of a few whose names are so alike that they must be read together to be compared."""

    fleets: tuple[str, ...]
    files: tuple[File, ...]
    others: frozenset[str] | None
    """Given to the first partition alone, which also stands for the register's fleets that are not among these."""
    earlier: Mapping[str, StoredFleet]
    """The last run's results that may be its own, by name."""
    borrowed: Mapping[str, Borrowed] = field(default_factory=dict)
    """For those of its fleets that are in a pool."""


def find_partitions(plan: Plan, earlier: Mapping[str, StoredFleet], registry: Registry) -> list[Partition]:
    """Empty unless the log is Parquet in the `fleet=NAME` folders of several fleets."""
    files = _files_by_fleet(plan, registry)
    groups = _alike_groups(sorted(files))
    if len(groups) < 2:
        return []
    position = {case_key(name): index for index, group in enumerate(groups) for name in group}
    own: list[dict[str, StoredFleet]] = [{} for _ in groups]
    for name, stored in earlier.items():
        key = case_key(name)  # a component's is FLEET/COMPONENT
        own[position.get(key, position.get(key.rpartition("/")[0], 0))][name] = stored
    return [
        Partition(
            fleets=tuple(group if plan.log.exact_names else {case_key(name): name for name in group}.values()),
            files=tuple(file for name in group for file in files[name]),
            others=frozenset(files) if index == 0 else None,
            earlier=own[index],
        )
        for index, group in enumerate(groups)
    ]


def _files_by_fleet(plan: Plan, registry: Registry) -> dict[str, list[File]]:
    if plan.log.files or not plan.log.path:
        return {}
    named = plan.log.columns.fleet
    keys = {"fleet"} if named is None else {header_key(name) for name in named if len(named) == 1}
    files: dict[str, list[File]] = {}
    for file in plain_files(plan.log, registry) or ():
        fleet = next((value.strip() for key, value in file.partitions if header_key(key) in keys), "")
        if not fleet or not file.path.lower().endswith((".parquet", ".parq", ".pq")):
            return {}
        files.setdefault(fleet, []).append(file)
    return files


def _alike_groups(names: list[str]) -> list[list[str]]:
    """Every name once, with those that differ from it only in case, zeros or punctuation."""
    texts = ["", *names]  # as ingest numbers names, with the blank first
    together = [[texts[code] for code in group] for group in alike(texts)]
    grouped = {name for group in together for name in group}
    return sorted(together + [[name] for name in names if name not in grouped])
