"""Results as tables, as files in a folder, and read back from one."""
