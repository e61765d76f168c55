"""What the summary, the report and the workbook all draw from the tables."""
