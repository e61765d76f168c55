"""The plain event simulator, which runs any policy on any wear. Every faster solver is tested against it."""
