"""Lets a plugin estimate the wear, and does the rest of the fit around what it gives."""
