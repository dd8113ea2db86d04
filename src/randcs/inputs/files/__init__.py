"""Users' data files. `shapes` reads a problem, and `load` has a reader for each format."""
