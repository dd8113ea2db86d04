"""The swept overrides of a multirun: their exact values, and how many jobs they make."""

import math
import re
from decimal import Decimal
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser

from randcs.core.errors import InputError

_MOST_JOBS = 100_000
_RANGE = {"start": "0", "stop": "", "step": "1"}


def count_jobs(words: list[str]) -> tuple[int, bool]:
    """How many there are, and whether each asks for as many rows as the first."""
    sizes, even = {}, True
    for word in (word for word in words if re.search(r"[,(]", word)):
        if plain := re.fullmatch(r"([^=]+)=([-+.\w]+(?:,[-+.\w]+)+)", word):  # the parser is slow
            sizes[plain[1]] = plain[2].count(",") + 1
        elif (override := OverridesParser.create().parse_override(word)).is_range_sweep():
            span: Any = override.value()
            sizes[override.key_or_group] = max(0, math.ceil((span.stop - span.start) / span.step))
        elif override.is_choice_sweep():
            listed = getattr(override.value(), "list", [word])  # a glob's size is Hydra's to find
            sizes[override.key_or_group] = len(listed)
            even &= "[" not in word and "{" not in word
    jobs = math.prod(sizes.values())
    even &= not any(re.search("trials|experiment|^n$", key) for key in sizes)
    _check_jobs(jobs, "this multirun")
    return jobs, even


def with_exact_ranges(word: str) -> str:
    """Hydra adds binary fractions, so its range(0.1,0.4,0.1) has 0.30000000000000004."""

    def exact(match: re.Match[str]) -> str:
        given = [part.replace(" ", "").rpartition("=") for part in match[1].split(",")]
        names = ("start", "stop", "step") if len(given) > 1 else ("stop",)
        texts = {name or usual: text for usual, (name, _, text) in zip(names, given, strict=False)}
        try:
            start, stop, step = (Decimal(texts.get(n, d)) for n, d in _RANGE.items())
            count = max(0, math.ceil((stop - start) / step))
        except (ArithmeticError, ValueError):
            raise InputError(f"cannot read {match[0]}; write range(START,STOP,STEP)") from None
        _check_jobs(count, match[0])
        if all(re.fullmatch(r"[-+]?[\d_]+", text) for text in texts.values()):
            return match[0]
        return f"choice({','.join(repr(float(start + i * step)) for i in range(count))})"

    quoted = re.match(r"""[^=]*=['"]""", word)
    return word if quoted else re.sub(r"\brange\(([^()]*)\)", exact, word)


def _check_jobs(count: int, what: str) -> None:
    if count == 0:
        raise InputError(f"{what} has no values, so there is nothing to run")
    if count > _MOST_JOBS:
        raise InputError(
            f"{what} makes {count:,} jobs, and the limit is {_MOST_JOBS:,}; "
            "ask for more trials in each, or for fewer points"
        )
