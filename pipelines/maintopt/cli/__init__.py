"""The maintopt command."""

from maintopt.cli.program import app, main, script

__all__ = ["app", "main", "script"]
