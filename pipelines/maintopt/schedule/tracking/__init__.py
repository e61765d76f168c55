"""Follows each task from one run to the next: its id, and what has become of it."""
