"""Runs a function on batches of items: in this process, in others or on Dask. It knows nothing of maintenance.

executors   what a caller uses: `InProcess`, `LocalProcesses`, and in cluster.py `DaskCluster`
pool        on each machine: gives a batch to a worker, and carries on when the worker dies
worker      one worker process, seen from outside
serving     the same process, from inside
processes   starts a fresh interpreter
forking     on Linux: imports once, and forks the workers
memory      the garbage collector's and the allocator's settings
messages    what passes between them
"""
