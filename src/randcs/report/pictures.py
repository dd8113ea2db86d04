"""Drawing a report's figures: only those that have changed, and on every core if they are many."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from randcs import __version__
from randcs.core.children import cores, starting_safely
from randcs.core.digest import digest
from randcs.report.analysis.setups import TIMING
from randcs.report.chart import Chart

FORMATS = ("pdf", "svg", "png")
_PANELS_PER_HELPER = 16  # with fewer, starting a process costs more than it saves


class Drawing(NamedTuple):
    """A chart to draw, and its width in IEEE columns."""

    chart: Chart
    columns: int


def recipe(chart: Chart) -> str:
    """A digest of all that decides the chart's picture: if it is the same, so are the bytes."""
    parts: list[object] = [_drawing_code(), chart.spec, chart.looks, chart.ranges, chart.style]
    parts += [chart.overlay.marks]
    for summary in chart.summaries + chart.derived:
        measure, layout = summary.measure, summary.layout
        parts += [measure.label, measure.scale, layout.x, layout.fixed, layout.usual]
        # A theory is drawn or not by settings that need not be among the labels.
        settings = {repr(setup.without(TIMING).values) for setup in layout.places}
        parts += [summary.points, sorted(settings)]
    return digest(repr(parts))


def pictures(drawings: list[Drawing]) -> Iterator[tuple[int, dict[str, bytes]]]:
    """Yield the index of each of the drawings with its files by suffix, in any order."""
    panels = 0
    for drawing in drawings:
        panels += sum(len(summary.panels) for summary in drawing.chart.summaries)
    helpers = min(panels // _PANELS_PER_HELPER, cores() - 1)
    if helpers:
        yield from _with_helpers(drawings, helpers)
    else:
        for index, drawing in enumerate(drawings):
            yield index, _picture(drawing)


def _with_helpers(drawings: list[Drawing], count: int) -> Iterator[tuple[int, dict[str, bytes]]]:
    """The helpers start at one end and this process at the other, so none waits for another."""
    from joblib.externals.loky import ProcessPoolExecutor

    futures = []
    with starting_safely():
        helpers = ProcessPoolExecutor(count)
        for chart, columns in drawings:
            futures.append(helpers.submit(_picture, Drawing(chart.without_rows(), columns)))
    try:
        for index in reversed(range(len(drawings))):
            files = None
            a_helper_has_it = not futures[index].cancel()
            if a_helper_has_it:
                with suppress(BrokenExecutor):
                    files = futures[index].result()
            yield index, files or _picture(drawings[index])
    finally:
        for future in futures:
            future.cancel()
        helpers.shutdown()


def _picture(drawing: Drawing) -> dict[str, bytes]:
    from randcs.report.plots.frame import render

    return render(drawing.chart.draw(drawing.columns), FORMATS)


@cache
def _drawing_code() -> list[object]:
    sources = b"".join(
        file.read_bytes() for file in sorted(Path(__file__).parent.rglob("[!.]*.py"))
    )
    return [digest(sources), metadata.version("matplotlib"), __version__]
