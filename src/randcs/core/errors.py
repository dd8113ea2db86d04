"""The one exception that the command line shows without a traceback."""


class InputError(ValueError):
    """Something the caller gave cannot be used. The message names the value and the way out."""
