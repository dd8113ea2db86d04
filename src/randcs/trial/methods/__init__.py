"""A method and the measures of its answer: read their entries, check them, call them."""
