"""One law, fitted to censored and truncated lives."""
