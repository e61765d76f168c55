"""Fleets whose inspections record grades."""
