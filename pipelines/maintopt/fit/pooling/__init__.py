"""Fleets that borrow strength from each other."""
