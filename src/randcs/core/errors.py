"""The one exception that the command line shows without a traceback."""

_LONGEST_LINE = 2_000  # characters
_KEPT_AT_EACH_END = 400


class InputError(ValueError):
    """Something the caller gave cannot be used. The message names the value and the way out."""

    def __str__(self) -> str:
        """The message. A line that quotes a huge value loses its middle."""
        return "\n".join(map(_without_middle, super().__str__().split("\n")))


def _without_middle(line: str) -> str:
    if len(line) <= _LONGEST_LINE:
        return line
    return f"{line[:_KEPT_AT_EACH_END]} … {line[-_KEPT_AT_EACH_END:]}"
