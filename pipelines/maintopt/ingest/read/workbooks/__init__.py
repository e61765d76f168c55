"""What calamine does not tell of a workbook, or must not be left to find out, read from each format's own parts."""
