"""Numbers and lists as people read them."""

import re
from collections.abc import Iterable

# "eta=0.5, tol=1e-6" falls into ("eta=", "0.5"), (", tol=", "1e-6") and ("", "").
_TEXT_THEN_NUMBER = re.compile(
    r"""
    (\D*)
    ( \d+\.?\d* (?:e[-+]?\d+)? | $ )  # the last piece of text has no number after it
    """,
    re.VERBOSE,
)


def three_digits(value: float) -> str:
    """Write `value` with three significant digits, but as 1234 in place of 1.23e+03."""
    if 999.5 <= abs(value) < 1e9:  # 999.5 is the first to round to 1e+03
        return f"{value:.0f}"
    return f"{value:.3g}"


def span(texts: Iterable[object], between: str = " to ") -> str:
    """Join a range's two ends with `between`, as in "3 to 5", or give one if they are the same."""
    distinct = dict.fromkeys(map(str, texts))
    return between.join(distinct)


def in_words(items: Iterable[object]) -> str:
    """Join one or more `items` as in "a, b and c"."""
    *others, last = map(str, items)
    if not others:
        return last
    return f"{', '.join(others)} and {last}"


def without_capital(words: str) -> str:
    """Return a label as it stands inside a sentence. An abbreviation keeps its capitals."""
    is_abbreviation = words[:2].isupper()
    return words if is_abbreviation else words[0].lower() + words[1:]


def natural(value: object) -> list[tuple[str, float]]:
    """Return a sort key that orders numbers by size, within a text too: eta=2 before eta=10."""
    if isinstance(value, int | float):
        return [("", value)]
    pieces = _TEXT_THEN_NUMBER.findall(str(value))
    return [(text, float(number or 0)) for text, number in pieces]
