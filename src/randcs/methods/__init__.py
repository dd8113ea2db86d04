"""A method: read its entry, check it, call it on the clock, and score its answer."""
