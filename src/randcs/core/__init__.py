"""What every method shares: the result type, input checks and matrix products."""
