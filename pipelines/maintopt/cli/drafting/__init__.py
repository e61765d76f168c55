"""What `maintopt init` makes of a log."""
