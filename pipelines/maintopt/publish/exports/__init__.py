"""The tables in forms that other programs load: CSV files, and tables without lists."""
