"""How a method appears."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from randcs.analysis.labels import spell
from randcs.analysis.layout import Place
from randcs.core.text import in_words


@dataclass(frozen=True)
class Look:
    """`note` is a sentence for captions. A `featured` method is drawn bolder, and on top."""

    label: str
    color: str
    marker: str
    note: str = ""
    featured: bool = False


Looks = Mapping[str, Look]  # by method, in the order of legends and tables


def curve_label(place: Place, looks: Looks) -> str:
    """The legend's name for the curve through this place."""
    label = looks[place.method].label
    return f"{label} ({spell(place.variant)})" if place.variant else label


def labels_of(methods: Collection[str], looks: Looks) -> str:
    """The labels of some methods, as in "A, B and C", in the order of the legend."""
    return in_words(look.label for method, look in looks.items() if method in methods)
