"""From cells to values, and rows with a meaning."""
