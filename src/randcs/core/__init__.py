"""What every room shares: a problem's settings, the result, checks of input, and the machine."""
