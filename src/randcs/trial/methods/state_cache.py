"""The states of slow set-ups, kept in the user's cache folder for every worker and every run.

It is never a results folder, which may be a stranger's: to unpickle is to run code. An entry is one
line of JSON, and then the pickle.

Whoever runs a set-up holds its lock, and first writes an entry that says that it crashed. So if it
does, or raises, no other worker of that run tries again. A later run passes over a failure.
"""

import json
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import cloudpickle
import filelock
import platformdirs

from randcs.core.digest import digest
from randcs.core.disk import save_bytes
from randcs.trial.problem.workspace import Prepared

MOST_BYTES = 5 * 10**9  # beside the newest entry


class Entry:
    """The place of the set-up with this `key`, as the workers of one `run` see it.

    A cache that cannot be written to costs time, and nothing else.
    """

    def __init__(self, key: str, run: str) -> None:
        usual = platformdirs.user_cache_dir("randcs", appauthor=False)
        self._folder = Path(os.environ.get("RANDCS_CACHE") or usual) / "states"
        self._path = self._folder / f"{key}.state"
        self._run = run
        self.is_of_an_earlier_run = False  # which `load` finds out

    @contextmanager
    def claimed(self) -> Iterator[bool]:
        """Hold its lock meanwhile. It gives False if another process has that."""
        # A lock's file cannot be deleted safely, so keys share a bounded number of them.
        lock = filelock.FileLock(self._folder / f"{self._path.name[:3]}.lock", timeout=0)
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            yield False
            return
        except (OSError, NotImplementedError):  # the folder is read-only, or its disk has no locks
            pass
        try:
            yield True
        finally:
            lock.release()

    def load(self, *, only_of_this_run: bool) -> Prepared | None:
        """What it holds, or None if that is missing, damaged or outdated."""
        with suppress(Exception):  # unpickling can raise anything
            line, _, pickled = self._path.read_bytes().partition(b"\n")
            head = json.loads(line)
            self.is_of_an_earlier_run = head["run"] != self._run
            is_outdated = self.is_of_an_earlier_run and (only_of_this_run or head["failure"])
            if not is_outdated and head["digest"] == digest(pickled):
                with suppress(OSError):
                    self._path.touch()  # the least recently used go first
                return Prepared(pickle.loads(pickled), float(head["seconds"]), head["failure"])
        return None

    def is_first_to_tell(self) -> bool:
        """Whether no worker of this run has asked this before, so that the user is told once."""
        last_told = self._folder / "last_told"
        with suppress(OSError):
            if last_told.exists() and last_told.read_bytes() == self._run.encode():
                return False
            last_told.write_bytes(self._run.encode())
        return True

    def save(self, prepared: Prepared) -> None:
        """Raises whatever pickling its state does, or `OSError`."""
        pickled = cloudpickle.dumps(prepared.state)
        head = {"run": self._run, "seconds": prepared.seconds, "failure": prepared.failure}
        line = json.dumps(head | {"digest": digest(pickled)}).encode()
        save_bytes(self._path, line + b"\n" + pickled)

    def keep(self, prepared: Prepared, whose: str) -> None:
        """Save the state of a set-up, and make room. If it cannot be, say so of `whose` it is."""
        try:
            self.save(prepared)
        except Exception as error:  # pickling runs the state's own code
            self.clear()
            print(
                f"warning: {whose} will be repeated, as its state cannot be kept: {error}",
                file=sys.stderr,
            )
        with suppress(OSError):  # another process may be making room too
            self._make_room()

    def clear(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def _make_room(self) -> None:
        others: list[Path] = [path for path in self._folder.glob("*.state") if path != self._path]
        size = 0
        for path in sorted(others, key=lambda path: path.stat().st_mtime, reverse=True):
            size += path.stat().st_size
            if size > MOST_BYTES:
                path.unlink()
