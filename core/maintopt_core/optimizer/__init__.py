"""Finds a model's best decision."""
