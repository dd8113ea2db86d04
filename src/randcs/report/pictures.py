"""Drawing a report's figures: only those that have changed, and on every core if they are many."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import cache
from importlib import metadata, resources

from randcs import __version__
from randcs.core.digest import digest
from randcs.report.chart import Chart
from randcs.system.children import cores, starting_safely

FORMATS = ("pdf", "svg", "png")
_PANELS_PER_HELPER = 16  # with fewer, starting a process costs more than it saves

Task = tuple[Chart, int]  # with the width in columns


def recipe(chart: Chart) -> str:
    """A digest of all that decides the picture: if it is the same, so are the bytes."""
    numbers = [
        (s.measure.name, s.layout.x, s.layout.fixed, s.points, sorted(set(s.cases["dtype"])))
        for s in chart.summaries
    ]
    text = repr((_drawing_code(), chart.spec, chart.looks, chart.ranges, numbers))
    return digest(text)


def pictures(tasks: list[Task]) -> Iterator[tuple[int, dict[str, bytes]]]:
    """Each task's place, with its files by suffix. Helpers start at one end, we at the other."""
    wanted = sum(len(s.panels) for chart, _ in tasks for s in chart.summaries) // _PANELS_PER_HELPER
    if not wanted or not (count := min(wanted, cores() - 1)):
        yield from enumerate(map(_picture, tasks))
        return
    from joblib.externals.loky import ProcessPoolExecutor

    with starting_safely():
        helpers = ProcessPoolExecutor(count)
        futures = [helpers.submit(_picture, (c.without_rows(), width)) for c, width in tasks]
    try:
        for place, future in reversed([*enumerate(futures)]):
            files = None
            if not future.cancel():
                with suppress(BrokenExecutor):
                    files = future.result()
            yield place, files or _picture(tasks[place])
    finally:
        for future in futures:
            future.cancel()
        helpers.shutdown()


def _picture(task: Task) -> dict[str, bytes]:
    from randcs.plots.saving import render

    return render(task[0].draw(task[1]), FORMATS)


@cache
def _drawing_code() -> list[object]:
    files = sorted(resources.files("randcs.plots").iterdir(), key=lambda file: file.name)
    sources = b"".join(file.read_bytes() for file in files if file.name.endswith(".py"))
    return [digest(sources), metadata.version("matplotlib"), __version__]
