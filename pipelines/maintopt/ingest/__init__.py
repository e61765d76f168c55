"""From files or a table to validated histories, with every row accounted for."""
