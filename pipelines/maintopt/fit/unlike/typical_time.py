"""A log as it would read if every asset were a typical one."""

from dataclasses import replace

from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats


def in_typical_time(log: FleetLog, factors: Floats) -> FleetLog:
    """Each asset's ages are divided by its life factor."""
    return replace(
        log, start=log.start / factors, end=log.end / factors, now=log.now / factors, age=log.age / factors[log.asset]
    )
