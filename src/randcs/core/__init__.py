"""What every room shares: the result type, the input error, and checks of input."""
