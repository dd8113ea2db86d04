"""What runs on a dask worker, and what passes between it and the run.

The trials do not run in dask's threads. A dask worker keeps a *session* for the run, which is a
local pool of one process. So a solver that hangs can be killed, its crash spares the dask worker,
and there is one matrix buffer however many threads dask has.

The run calls these functions as dask tasks, one at a time on each worker:

    begin   opens the session, and answers `Opened`
    work    starts a batch, and answers with a `Report`
    poll    answers with the next `Report`; it is called until one says that the batch has ended
    close   ends the session

No call lasts much over half a second, so rows come back as they are made. A session that gets no
call for a while ends itself, since the run may have been killed. `work` and `poll` then answer
`SessionOver`.
"""

import multiprocessing
import pickle
import tempfile
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Generic, TypeVar

import randcs
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.sweep.pools.local import LocalPool
from randcs.sweep.pools.protocol import Batch, Outcome, Resources, Unpacker
from randcs.trial.code.modules import installed_version, version_of
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.problem.workspace import Step

_CALL_SECONDS = 0.5
_POLL_SECONDS = 0.05
_FORGOTTEN_SECONDS = 20

T = TypeVar("T")


class Sealed(Generic[T]):
    """A message that stays pickled until its receiver opens it.

    dask would search every part of a dataclass for futures. And an `Opening` from another version
    of randcs may not unpickle at all, so the versions are compared first.
    """

    def __init__(self, message: T) -> None:
        self._pickled = pickle.dumps(message)

    def open(self) -> T:
        message: T = pickle.loads(self._pickled)
        return message


@dataclass
class Opening:
    """What a session's pool is made of. Later cases are checked against its memory by the run.

    `data` has the contents of the files that the `code` reads.
    """

    resources: Resources
    smallest: Case
    code: Snapshot
    data: dict[Path, bytes]


@dataclass
class Opened:
    """The session is ready for a batch."""


@dataclass
class Report:
    """The outcomes of the batch's next jobs, in their order, and whether those were its last.

    `step` is the one that the next job is in.
    """

    outcomes: list[Outcome]
    batch_ended: bool
    step: Step | None = None


@dataclass
class SessionOver:
    """There is no such session any more."""


Answer = Opened | Report | SessionOver


class _Session:
    """One run's process on one dask worker. The lock keeps it from being closed during a call."""

    def __init__(self, opening: Opening) -> None:
        self._lock = threading.Lock()
        self._is_over = False
        self._called_at = time.monotonic()
        self._matrices: dict[str, Array] = {}
        self._unpacker = Unpacker(self._matrices)
        multiprocessing.current_process().daemon = False  # as dask's are, it could have no child
        self._folder = tempfile.TemporaryDirectory(prefix="randcs-", ignore_cleanup_errors=True)
        code = opening.code
        if opening.data:
            code = code.moved_to(Path(self._folder.name).resolve(), opening.data)
        self._pool = LocalPool(opening.resources, 1, opening.smallest, code, self._matrices)

    def report(self, new_batch: Sealed[Batch] | None) -> Report | SessionOver:
        with self._lock:
            if self._is_over:
                return SessionOver()
            self._called_at = time.monotonic()
            if new_batch:
                self._pool.start(self._unpacker.unpack(new_batch.open()))
            outcomes = []
            while not self._pool.has_room and time.monotonic() < self._called_at + _CALL_SECONDS:
                outcomes += [outcome for _, outcome in self._pool.collect(_POLL_SECONDS)]
            step = next((running.step for running in self._pool.running()), None)
            return Report(outcomes, self._pool.has_room, step)

    def wait_until_forgotten(self) -> None:
        while time.monotonic() - self._called_at < _FORGOTTEN_SECONDS:
            time.sleep(1)

    def close(self) -> None:
        with self._lock:
            self._is_over = True
            self._pool.close()
            self._matrices.clear()
            self._folder.cleanup()


_SESSIONS: dict[str, _Session] = {}


def begin(name: str, versions: dict[str, str], opening: Sealed[Opening]) -> Opened:
    """Open a session, in place of any that has this name.

    Args:
        name: what the run calls it.
        versions: the run's versions of randcs and of the solvers' packages.
        opening: what its pool is made of.

    Raises:
        InputError: if this machine has another version of any of them.
    """
    difference = _first_difference(versions)
    if difference:
        raise InputError(difference)
    close(name)
    session = _Session(opening.open())
    _SESSIONS[name] = session
    threading.Thread(target=_close_when_forgotten, args=(name, session), daemon=True).start()
    return Opened()


def work(name: str, batch: Sealed[Batch]) -> Report | SessionOver:
    """Start a batch in the session of this name, and report its first outcomes."""
    session = _SESSIONS.get(name)
    return session.report(batch) if session else SessionOver()


def poll(name: str) -> Report | SessionOver:
    """Report the next outcomes in the session of this name."""
    session = _SESSIONS.get(name)
    return session.report(None) if session else SessionOver()


def close(name: str) -> None:
    """End the session of this name, if there is one."""
    session = _SESSIONS.pop(name, None)
    if session:
        session.close()


def _close_when_forgotten(name: str, session: _Session) -> None:
    session.wait_until_forgotten()
    if _SESSIONS.get(name) is session:  # and not a later one of the same name
        close(name)


# --- Whether another machine has the same code as this one.

_OWN_PACKAGES = ("randcs", "randcs.baselines", "randcs.conf")  # in a checkout they lie apart


def versions_of(packages: Iterable[str]) -> dict[str, str]:
    """This machine's versions of randcs and of these installed packages, by name."""
    versions = {"randcs": f"{randcs.__version__} ({_own_digest()})"}
    for package in sorted(packages):
        versions[package] = installed_version(package) or "nothing"
    return versions


def _first_difference(runs_versions: dict[str, str]) -> str | None:
    """In words, where this machine differs from the run's `versions_of`, or None if nowhere."""
    ours = versions_of(runs_versions.keys() - {"randcs"})
    for name, theirs in runs_versions.items():
        if ours[name] != theirs:
            return f"its version of {name} is {ours[name]}, and the run's is {theirs}"
    return None


def _own_digest() -> str:
    """Two checkouts may differ under one version number."""
    paths: set[Path] = set()
    for package in _OWN_PACKAGES:
        spec = find_spec(package)
        assert spec and spec.origin
        for pattern in ("*.py", "*.m"):
            paths.update(Path(spec.origin).parent.rglob(pattern))
    texts = []
    for path in paths:
        if not path.name.startswith("."):  # an editor's lock file
            texts.append(path.read_bytes().replace(b"\r\n", b"\n"))
    return version_of(*sorted(texts))
