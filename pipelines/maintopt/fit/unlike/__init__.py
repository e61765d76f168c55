"""Assets that differ: by what is known of them, by their own record, or by when they were fitted."""
