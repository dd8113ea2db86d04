"""Settings as they name a curve, a panel or a line of a table."""

from dataclasses import dataclass
from typing import Any

from randcs.core.words import natural


@dataclass(frozen=True)
class Formula:
    """What a label gives in place of a number that changes along the curve, such as "5% of n"."""

    text: str

    def __str__(self) -> str:
        return self.text


# Pairs of a setting's name and its value or `Formula`. A tuple, so that it can be a dict's key.
Labels = tuple[tuple[str, Any], ...]


def spell(labels: Labels, equals: str = "=") -> str:
    """The labels as text, as in "n=256, eta=0.1", with `equals` between a name and its value."""
    return ", ".join(f"{name}{equals}{shown(value)}" for name, value in labels)


def shown(value: Any) -> str:
    """A setting's value as text, with every digit that it has."""
    if isinstance(value, str | Formula):
        return str(value)
    if value is None:
        return "none"
    return repr(value).removesuffix(".0")


def reading_order(labels: Labels) -> list[Any]:
    """A key that sorts panels, curves or lines by their labels, with numbers by size."""
    return [(name, natural(value)) for name, value in labels]
