"""Fleets whose log has failures and no grades."""
