"""report.html, in the order of its reader's questions."""
