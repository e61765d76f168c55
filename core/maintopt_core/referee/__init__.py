"""Prices any policy on any wear, so that the proposals of different models can be compared."""
