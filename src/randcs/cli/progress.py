"""The progress of a run: the time that it still needs, and a bar or plain lines that show it."""

import html
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import timedelta
from typing import Protocol, Self

from randcs.sweep.pools.pool import Running
from randcs.sweep.pools.protocol import Finished, Job
from randcs.sweep.queue import distinct_cases

# --- The time that a sweep still needs.
#
# Cases differ a thousandfold in cost, so the share of rows done says little. Each case is foreseen
# from its own trials instead, where a job's cost is its time in a warm worker. How fast the pool
# gets through such time is measured from the last warm-up on, so that starting and compiling are
# not taken for the pace of the whole run.

_SETTLED_SECONDS = 2.0  # the pace is measured over this long at least
_MOST_GUESSED_SHARE = 0.2


class Forecast:
    """The forecast for one sweep on `width` workers. Cases go by their keys."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._sizes: dict[str, float] = {}
        self._jobs_left: Counter[str] = Counter()
        self._jobs_done: Counter[str] = Counter()
        self._seconds_spent: defaultdict[str, float] = defaultdict(float)
        self._last_warm_up_at = 0.0
        self._last_job_at = 0.0
        self._work_since_warm_up = 0.0

    def expect(self, counts: Mapping[str, int], sizes: Mapping[str, float]) -> None:
        """These jobs are to be run, beside any that were expected before.

        Args:
            counts: the number of jobs of each case.
            sizes: the number of entries in each case's matrix.
        """
        self._jobs_left.update(counts)
        self._sizes.update(sizes)

    def add(self, case: str, seconds: float, now: float, *, warmed_up: bool) -> None:
        """A job of this case has ended `now`, at a cost of `seconds`, perhaps after a warm-up."""
        self._jobs_left[case] -= 1
        self._jobs_done[case] += 1
        self._seconds_spent[case] += seconds
        self._last_job_at = now
        if warmed_up:
            self._last_warm_up_at = now
            self._work_since_warm_up = 0.0
        else:
            self._work_since_warm_up += seconds

    def drop(self, case: str) -> None:
        """The other jobs of this case will not be run."""
        self._jobs_left[case] = 0

    def seconds_left(self) -> float | None:
        """The forecast, or None while it could be wrong by more than a factor of two."""
        elapsed = self._last_job_at - self._last_warm_up_at
        if not self._work_since_warm_up or elapsed < _SETTLED_SECONDS:
            return None

        known_work = 0.0
        worst_seconds_per_entry = 0.0
        for case, done in self._jobs_done.items():
            cost = self._seconds_spent[case] / done
            known_work += self._jobs_left[case] * cost
            worst_seconds_per_entry = max(worst_seconds_per_entry, cost / self._sizes[case])

        # A case with no trial yet can only be guessed at, from the size of its matrix.
        unseen = [case for case in self._jobs_left if case not in self._jobs_done]
        unseen_entries = sum(self._jobs_left[case] * self._sizes[case] for case in unseen)
        if unseen_entries * worst_seconds_per_entry > _MOST_GUESSED_SHARE * known_work:
            return None

        pace = min(self._width, self._work_since_warm_up / elapsed)
        return known_work / pace


# --- A progress bar on a terminal or in a notebook, and plain lines anywhere else.

_SLOW_JOB_SECONDS = 60


class Progress:
    """Counts rows, names a job that takes long, and gives the time left once that can be known.

    It is a sweep's `Watcher`, inside a `with` block. Nobody knows how many rounds a sweep in rounds
    will take, so there the bar and the time left are those of the round under way.

    Args:
        jobs: all that are to be run, apart from any rounds.
        width: the number of workers.
    """

    def __init__(self, jobs: list[Job], width: int) -> None:
        self._round: int | None = None
        self._done_in_earlier_rounds = 0
        self._failed = 0
        self._stopped_methods: set[str] = set()
        self._zero_answers = _ZeroAnswers()
        self._forecast = Forecast(width)
        self._shown_at = time.monotonic()
        self._expect(jobs)

    def _expect(self, jobs: list[Job]) -> None:
        self._total = len(jobs)
        self._done = 0
        self._zero_answers.follow(jobs)
        counts = Counter(job.case.key for job in jobs)
        sizes = {case.key: case.rows * case.problem.n for case in distinct_cases(jobs)}
        self._forecast.expect(counts, sizes)

    def __enter__(self) -> Self:
        self._display = _open_display(self._total)
        return self

    def __exit__(self, *_: object) -> None:
        self._display.update(self._done, self._total, self._count())
        self._display.close()
        self._zero_answers.warn()

    def next_round(self, number: int, jobs: list[Job]) -> None:
        self._round = number
        self._done_in_earlier_rounds += self._done
        self._expect(jobs)

    def finished(self, job: Job, outcome: Finished) -> None:
        self._done += 1
        if outcome.columns["status"] != "ok":
            self._failed += 1
        else:
            self._zero_answers.note(job, outcome)
        cost = outcome.cost or 0
        self._forecast.add(job.case.key, cost, time.monotonic(), warmed_up=outcome.warmed_up)

    def given_up(self, jobs: list[Job]) -> None:
        self._total -= len(jobs)
        for case in distinct_cases(jobs):
            self._forecast.drop(case.key)
            name = case.method.name
            if name not in self._stopped_methods:
                self._stopped_methods.add(name)
                print(f"Stopped {name}: its first trials all failed in the same way.", flush=True)

    def show(self, running: list[Running]) -> None:
        is_too_soon = time.monotonic() - self._shown_at < self._display.seconds_between_updates
        if is_too_soon or self._done >= self._total:
            return
        self._shown_at = time.monotonic()
        text = f"{self._count()}, {self._time_left()}"
        for job, seconds, step in running:
            if step and step.is_setup:
                text += f"; the set-up of {job.case.method.name} has run for {_duration(seconds)}"
            elif seconds >= _SLOW_JOB_SECONDS:
                text += f"; {_describe(job)} has run for {_duration(seconds)}"
        self._display.update(self._done, self._total, text)

    def _count(self) -> str:
        text = f"{self._done:,} of {self._total:,} rows"
        if self._round:
            in_all = self._done_in_earlier_rounds + self._done
            text = f"round {self._round}: {text} ({in_all:,} in all)"
        if self._failed:
            text += f", {self._failed:,} failed"
        return text

    def _time_left(self) -> str:
        seconds = self._forecast.seconds_left()
        if seconds is None:
            return "estimating"
        if self._round:
            return f"about {_duration(seconds)} left in this round"
        return f"about {_duration(seconds)} left"


class _ZeroAnswers:
    """Finds the user's methods that answer x = 0 in every trial.

    A solver may fail so in silence, and its rows would pass for those of a poor method.
    """

    def __init__(self) -> None:
        self._followed: set[str] = set()
        self._counts: dict[str, int] = {}  # of those with no other answer yet

    def follow(self, jobs: list[Job]) -> None:
        for case in distinct_cases(jobs):
            name = case.method.name
            if case.method.is_users_own and name not in self._followed:
                self._followed.add(name)
                self._counts[name] = 0

    def note(self, job: Job, outcome: Finished) -> None:
        name = job.case.method.name
        if name not in self._counts:
            return
        found_nothing = not outcome.columns["jaccard"] and not outcome.columns["false_positives"]
        if found_nothing:
            self._counts[name] += 1
        else:
            del self._counts[name]

    def warn(self) -> None:
        for name, count in self._counts.items():
            if count:
                print(
                    f"warning: {name} answered x = 0 in every trial ({count:,}); "
                    "check its call and its settings",
                    file=sys.stderr,
                )


def _describe(job: Job) -> str:
    problem = job.case.problem
    return f"{job.case.method.name} (n={problem.n}, s={problem.s}, trial {job.trial})"


def _duration(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))


class _Display(Protocol):
    seconds_between_updates: float

    def update(self, done: int, total: int, text: str) -> None: ...

    def close(self) -> None: ...


def _open_display(total: int) -> _Display:
    if _in_a_notebook():
        return _NotebookBar()
    if sys.stderr.isatty():
        return _TerminalBar(total)
    return _Lines()


def _in_a_notebook() -> bool:
    """A notebook has IPython loaded already, so it is never imported here."""
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")


class _Lines:
    """For a log file, where nothing can be overwritten."""

    seconds_between_updates = 10.0

    def update(self, done: int, total: int, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        pass


class _TerminalBar:
    seconds_between_updates = 0.5

    def __init__(self, total: int) -> None:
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


class _NotebookBar:
    """An HTML bar, which needs no widgets."""

    seconds_between_updates = 0.5

    def __init__(self) -> None:
        display = sys.modules["IPython.display"].display
        self._handle = display({"text/plain": "starting"}, raw=True, display_id=True)

    def update(self, done: int, total: int, text: str) -> None:
        bar = f'<progress value="{done}" max="{total}"></progress> {html.escape(text)}'
        self._handle.update({"text/html": bar, "text/plain": text}, raw=True)

    def close(self) -> None:
        pass
