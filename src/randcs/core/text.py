"""Numbers and lists as people read them."""

import re
from collections.abc import Iterable


def three_digits(value: float) -> str:
    return f"{value:.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:.3g}"


def span(texts: Iterable[object], between: str = " to ") -> str:
    """The two ends of a range, as in "3 to 5", or the one if they are the same."""
    return between.join(dict.fromkeys(map(str, texts)))


def in_words(items: Iterable[object]) -> str:
    """As in "a, b and c"."""
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


def natural(value: object) -> list[tuple[str, float]]:
    """A sort key that orders numbers by size, within a text too: eta=2 before eta=10."""
    if isinstance(value, int | float):
        return [("", value)]
    pieces = re.findall(r"(\D*)(\d+\.?\d*(?:e[-+]?\d+)?|$)", str(value))
    return [(text, float(number or 0)) for text, number in pieces]
