"""Importing this module loads what planning needs, for a worker that is started ahead of its work."""

from importlib import import_module

from maintopt.planning.records import FleetResult
from maintopt_core import Registry

import_module("maintopt.planning.execution")
import_module("maintopt.planning.batches")
Registry.installed()
FleetResult.model_rebuild()
import_module("scipy.special")
