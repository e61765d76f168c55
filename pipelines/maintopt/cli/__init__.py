"""The maintopt command."""
