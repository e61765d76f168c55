"""Runs work in this process, in others or on Dask. It knows nothing of maintenance."""
