"""What to run, and where. `run` plans the missing work, hands it to a pool, and stores the rows."""
