"""Plan the missing work, run it, and hand the rows to the store."""
