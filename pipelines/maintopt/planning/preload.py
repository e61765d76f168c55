"""Importing this module loads what planning needs, for a worker that is started ahead of its work."""

from importlib import import_module

from maintopt_core import Registry

import_module("maintopt.planning.execution")
import_module("maintopt.planning.batches")
Registry.installed()
import_module("scipy.special")
import_module("scipy.optimize")
