"""From rows to each asset's history."""
