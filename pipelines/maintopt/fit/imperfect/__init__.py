"""Work that leaves an asset neither as new nor as old, in logs without grades."""
