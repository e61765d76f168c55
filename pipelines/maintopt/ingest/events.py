"""The events of a log, numbered in the order in which those at one time apply."""

INSTALL, START, FAILURE, INSPECTION, SERVICE, REPAIR, REPLACEMENT, END, RETIRE, READING = range(10)
NAMES = ("install", "start", "failure", "inspection", "service", "repair", "replacement", "end", "retire", "reading")
"""A reading only shows that the asset exists, and perhaps its meter."""
NO_GRADE = -1
