"""A progress bar on a terminal, and plain lines anywhere else."""

import sys
import time
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from typing import Self

from randcs.store.schema import Row
from randcs.sweep.forecast import Forecast
from randcs.sweep.spec import Job


class Progress:
    """Counts rows, and says how long the rest will take once that can be known."""

    def __init__(self, jobs: list[Job], width: int) -> None:
        self._total, self._done, self._errors = len(jobs), 0, 0
        sizes = {job.case.key: job.case.rows * job.case.problem.n for job in jobs}
        self._forecast = Forecast(Counter(job.case.key for job in jobs), sizes, width)
        self._shown = time.monotonic()
        self._bar = None
        if sys.stderr.isatty():
            from rich import console, progress

            self._bar = progress.Progress(
                progress.BarColumn(),
                progress.TextColumn("{task.description}"),
                progress.TimeElapsedColumn(),
                console=console.Console(stderr=True),
                refresh_per_second=2,
            )
            self._task = self._bar.add_task("starting", total=self._total)

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def advance(self, job: Job, row: Row) -> None:
        self._done += 1
        self._errors += row["status"] != "ok"
        now = time.monotonic()
        self._forecast.add(job.case.key, row.get("_cost", 0), now, warmed_up=row.get("_cold", True))
        if now - self._shown < (0.5 if self._bar else 10) and self._done < self._total:
            return
        self._shown = now
        text = f"{self._done:,} of {self._total:,} rows"
        text += f", {self._errors:,} failed" if self._errors else ""
        if self._done < self._total:
            left = self._forecast.seconds_left()
            text += (
                ", estimating" if left is None else f", about {timedelta(seconds=round(left))} left"
            )
        if self._bar:
            self._bar.update(self._task, completed=self._done, description=text)
        else:
            with suppress(OSError):  # the sweep outlives a closed terminal or pipe
                print(text, file=sys.stderr, flush=True)
