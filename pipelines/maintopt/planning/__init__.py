"""Each fleet and system, from its history to its plan."""
