"""Plan the missing work, hand it to a pool, and hand the rows to the store."""
