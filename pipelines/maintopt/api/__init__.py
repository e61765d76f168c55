"""The functions that run the whole pipeline. Its single stages are in `planning/stages.py`."""
