"""A figure's `precision`, beside the fixed trials that give bars as short."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bench.harness import command
from bench.timing import show
from randcs import load_results
from randcs.report.analysis.points import Point
from randcs.report.figure import chart_of
from randcs.report.figure_keys import parse_figure

_PHASE = ("experiment=phase", "figures.phase=null")
_FOUCART = ("experiment=foucart", "methods=[htp,niht,sp]")
_FOR_FIVE_PERCENT = 381  # the fewest trials on which every Wilson bar is within ±0.05


@dataclass(frozen=True)
class _Run:
    seconds: float
    rows: int
    points: list[Point]


def transitions() -> None:
    """Four columns of experiment=phase at n = 500, with a precision and on the full grid."""
    _against_the_grid((*_PHASE, "n=500", "k=[0.1,0.3,0.5,0.7]"))


def column() -> None:
    """The middle column of experiment=phase at its own n, with a precision and on the full grid."""
    _against_the_grid((*_PHASE, "k=0.4"))


def _against_the_grid(study: tuple[str, ...]) -> None:
    figure = {"kind": "transitions"}
    grid = _run(study, figure)
    _show_bars("the full grid", grid)
    aimed = (*study, "trials=20", "+figures.transitions.precision=0.025")
    # Points far from the crossing get no trial, so a finer grid is all but free.
    finer = f"s={[step / 50 for step in range(1, 30)]}"
    for what, words in (("on the same grid", aimed), ("at half its step in s/k", (*aimed, finer))):
        ours = _run(words, figure)
        pairs = zip(ours.points, grid.points, strict=True)
        overlaps = [one.low <= other.high and other.low <= one.high for one, other in pairs]
        assert np.mean(overlaps) >= 0.9, "the two sides give different curves"
        _show(what, ours, grid)
        _show_bars(what, ours)


def _show_bars(what: str, run: _Run) -> None:
    """The bars of the 50% points that lie inside the grid."""
    lengths = [_half_length(point) for point in run.points if not np.isnan(point.value)]
    print(
        f"  {len(lengths)} half-lengths, {what}: median {np.median(lengths):.4f}, "
        f"mean {np.mean(lengths):.4f}, longest {max(lengths):.4f}",
        flush=True,
    )


def curve() -> None:
    """Three of experiment=foucart's methods to ±0.05, with a precision and with fixed trials."""
    figure = {"y": "success", "x": "s", "panels": "signal", "success_below": 1e-4}
    study = (*_FOUCART, f"trials={_FOR_FIVE_PERCENT}")
    fixed = _run(study, figure)
    ours = _run((*study, "+figures.foucart.precision=0.05"), figure)
    longest = [max(map(_half_length, side.points)) for side in (ours, fixed)]
    assert max(longest) <= 0.05
    _show("success curves", ours, fixed)
    print("  longest half-length: {:.4f} against {:.4f}".format(*longest))


def _run(words: tuple[str, ...], figure: dict[str, Any]) -> _Run:
    """A whole command but for its report, which is alike on both sides."""
    with tempfile.TemporaryDirectory() as scratch:
        seconds = command(Path(scratch), "randcs", "run", *words, "report=false")
        rows = load_results(Path(scratch) / "results/local")
    return _Run(seconds, len(rows), chart_of(rows, parse_figure(figure)).drawn[0].points)


def _half_length(point: Point) -> float:
    return (point.high - point.low) / 2


def _show(what: str, ours: _Run, theirs: _Run) -> None:
    solves = f"{ours.rows:,} solves against {theirs.rows:,}"
    show(what, np.array(ours.seconds), np.array(theirs.seconds), solves)
