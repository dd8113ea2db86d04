"""A progress bar on a terminal, and plain lines anywhere else."""

import sys
import time
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from typing import Self

from randcs.store.schema import Row
from randcs.sweep.spec import Job


class Progress:
    """Counts rows, and foresees the time left case by case: cells differ a thousandfold in cost."""

    def __init__(self, jobs: list[Job]) -> None:
        self._total, self._done, self._errors = len(jobs), 0, 0
        self._left = Counter(job.case.key for job in jobs)
        self._size = {job.case.key: job.case.rows * job.case.problem.n for job in jobs}
        self._cost: dict[str, float] = {}  # the latest job's seconds, since the first warms up
        self._busy = 0.0
        self._began = self._shown = time.monotonic()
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

    def advance(self, job: Job, row: Row, seconds: float) -> None:
        self._done += 1
        self._errors += row["status"] != "ok"
        self._left[job.case.key] -= 1
        self._cost[job.case.key] = seconds
        self._busy += seconds
        now = time.monotonic()
        if now - self._shown < (0.5 if self._bar else 10) and self._done < self._total:
            return
        self._shown = now
        left = timedelta(seconds=round(self._work_left() * (now - self._began) / self._busy))
        errors = f", {self._errors:,} failed" if self._errors else ""
        text = f"{self._done:,} of {self._total:,} rows{errors}, about {left} left"
        if self._bar:
            self._bar.update(self._task, completed=self._done, description=text)
        else:
            with suppress(OSError):  # the sweep outlives a closed terminal or pipe
                print(text, file=sys.stderr, flush=True)

    def _work_left(self) -> float:
        per_entry = sum(self._cost.values()) / sum(self._size[key] for key in self._cost)
        return sum(
            count * self._cost.get(key, per_entry * self._size[key])
            for key, count in self._left.items()
        )
