"""Which of a request's figures have a `precision`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from randcs.sweep.request import Request


def precise_figures(request: "Request") -> dict[str, dict[str, Any]]:
    """The keys of each such figure, by its name. A record has them all, a preset's too."""
    figures = request.record.figures
    return {name: keys for name, keys in figures.items() if keys and keys.get("precision")}
