"""Tables that are not one row per event: life tables and surveys."""
