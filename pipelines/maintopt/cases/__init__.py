"""One model with known parameters, from a case file."""
