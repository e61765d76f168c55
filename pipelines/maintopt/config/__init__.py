"""Plan files, limits, units and plugins: what every stage is told before it starts."""
