"""A progress bar on a terminal or in a notebook, and plain lines anywhere else."""

import html
import sys
import time
from collections import Counter
from datetime import timedelta
from typing import Any, Self

from randcs.store.schema import Row
from randcs.sweep.forecast import Forecast
from randcs.sweep.spec import Job

_SLOW_SECONDS = 60


class Progress:
    """Counts rows, names a job that takes long, and gives the time left once that can be known."""

    def __init__(self, jobs: list[Job], width: int) -> None:
        self._total, self._done, self._errors = len(jobs), 0, 0
        cases = {job.case.key: job.case for job in jobs}
        sizes = {key: case.rows * case.problem.n for key, case in cases.items()}
        self._forecast = Forecast(Counter(job.case.key for job in jobs), sizes, width)
        self._shown = time.monotonic()
        self._display = (
            _Notebook() if _in_a_notebook() else _Bar() if sys.stderr.isatty() else _Lines()
        )

    def __enter__(self) -> Self:
        self._display.open(self._total)
        return self

    def __exit__(self, *_: object) -> None:
        self._display.update(self._done, self._total, self._count())
        self._display.close()

    def finished(self, job: Job, row: Row) -> None:
        self._done += 1
        self._errors += row["status"] != "ok"
        cost, cold = row.get("_cost", 0), row.get("_cold", True)
        self._forecast.add(job.case.key, cost, time.monotonic(), warmed_up=cold)

    def given_up(self, jobs: list[Job]) -> None:
        self._total -= len(jobs)
        for key in {job.case.key for job in jobs}:
            self._forecast.drop(key)
        name = jobs[0].case.method.name
        print(f"Stopped {name}: its first trials all failed in the same way.", flush=True)

    def show(self, running: list[tuple[Job, float]]) -> None:
        if time.monotonic() - self._shown < self._display.pause or self._done >= self._total:
            return
        self._shown, left = time.monotonic(), self._forecast.seconds_left()
        text = self._count() + (", estimating" if left is None else f", about {_clock(left)} left")
        for (case, trial), seconds in running:
            if seconds >= _SLOW_SECONDS:
                where = f"n={case.problem.n}, s={case.problem.s}, trial {trial}"
                text += f"; {case.method.name} ({where}) has run for {_clock(seconds)}"
        self._display.update(self._done, self._total, text)

    def _count(self) -> str:
        failed = f", {self._errors:,} failed" if self._errors else ""
        return f"{self._done:,} of {self._total:,} rows{failed}"


class _Lines:
    pause = 10.0

    def open(self, total: int) -> None:
        pass

    def update(self, done: int, total: int, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class _Bar(_Lines):
    pause = 0.5

    def open(self, total: int) -> None:
        from rich import console, progress

        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TextColumn("{task.description}", markup=False),
            progress.TimeElapsedColumn(),
            console=console.Console(stderr=True),
            refresh_per_second=2,
        )
        self._task = self._bar.add_task("starting", total=total)
        self._bar.start()

    def update(self, done: int, total: int, text: str) -> None:
        self._bar.update(self._task, completed=done, total=total, description=text)

    def close(self) -> None:
        self._bar.stop()


class _Notebook(_Lines):
    """An HTML bar, which needs no widgets."""

    pause = 0.5

    def open(self, total: int) -> None:
        display = sys.modules["IPython.display"].display
        self._handle: Any = display({"text/plain": "starting"}, raw=True, display_id=True)

    def update(self, done: int, total: int, text: str) -> None:
        bar = f'<progress value="{done}" max="{total}"></progress> {html.escape(text)}'
        self._handle.update({"text/html": bar, "text/plain": text}, raw=True)


def _in_a_notebook() -> bool:
    return "IPython.display" in sys.modules and hasattr(
        sys.modules["IPython"].get_ipython(), "kernel"
    )


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))
