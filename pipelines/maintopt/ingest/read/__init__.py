"""From files and tables to sheets of cells."""
