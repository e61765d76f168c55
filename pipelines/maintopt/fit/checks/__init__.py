"""Holds a fit against a log."""
