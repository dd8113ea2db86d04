"""What the methods are written over: products, compiled loops, least squares, thresholds."""
