"""What a worker tells its pool while the user's code runs: which code, and when to give up on it.

Once a worker has crashed or hangs, it can say nothing. So it says these things beforehand.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from randcs.sweep.pools.pools_limit import WARM_UP_SECONDS
from randcs.sweep.pools.protocol import Deadline, DeadlineLifted, InStep, Send
from randcs.trial.methods.solving import Clock
from randcs.trial.problem.problem_workspace import Step


class Announcer:
    """Gives its news to `send`.

    Attributes:
        time_limit: the seconds that a solve or a step may take.
    """

    def __init__(self, send: Send) -> None:
        self.time_limit: float | None = None
        self._send = send
        self._warm_steps: set[Step] = set()

    def clock(self) -> Clock:
        """A new clock for a solve. Under a time limit, there is a deadline while it runs."""
        return Clock(self._follow_the_clock if self.time_limit else None)

    @contextmanager
    def step(self, step: Step) -> Iterator[None]:
        """Pin whatever happens in the block on this `step`."""
        self._send(InStep(step))
        if self.time_limit:
            # A function may have to be imported and compiled when it is first called.
            least = 0 if step in self._warm_steps else WARM_UP_SECONDS
            self._send(Deadline(time.monotonic() + max(self.time_limit, least)))
        try:
            yield
        finally:
            self._warm_steps.add(step)
            if self.time_limit:
                self._send(DeadlineLifted())
            self._send(InStep(None))

    def _follow_the_clock(self, seconds_spent: float | None) -> None:
        """The clock gives the seconds so far as it starts, and None as it stops."""
        if seconds_spent is None or self.time_limit is None:
            self._send(DeadlineLifted())
        else:
            self._send(Deadline(time.monotonic() + self.time_limit - seconds_spent))
