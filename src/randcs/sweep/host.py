"""What a dask worker does: keep one process of ours, and report on it when asked.

The trials run in that process, as they would locally. So it can be ended when a solver hangs, its
crash spares the dask worker, and there is one matrix buffer however many threads dask has.
"""

import multiprocessing
import pickle
import threading
import time
from typing import Any, NamedTuple

from randcs.code.snapshot import Snapshot
from randcs.code.versions import differences
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.methods.case import Case
from randcs.sweep.local import LocalPool
from randcs.sweep.pool import Lost
from randcs.sweep.spec import Job, Resources

_CALL_SECONDS = 0.5  # so no thread of dask's waits on a solver, and rows come back as they are made
_FORGOTTEN_SECONDS = 20  # without a call; the run may have been killed

Report = list[dict[str, Any] | Lost]


class Opening(NamedTuple):
    resources: Resources
    smallest: Case
    code: Snapshot


class _Session:
    """One run's process on one worker."""

    def __init__(self, name: str, opening: Opening) -> None:
        self.lock, self.called = threading.Lock(), time.monotonic()
        self.matrices: dict[str, Array] = {}
        multiprocessing.current_process().daemon = False  # as dask's are, it could have no child
        self.pool = LocalPool(opening.resources, 1, opening.smallest, opening.code, self.matrices)
        threading.Thread(target=self._outwait, args=(name,), daemon=True).start()

    def _outwait(self, name: str) -> None:
        while time.monotonic() - self.called < _FORGOTTEN_SECONDS:
            time.sleep(1)
        close(name, self)


_SESSIONS: dict[str, _Session] = {}


def begin(name: str, versions: dict[str, str], opening: bytes) -> bool:
    """Nothing is unpickled before the versions are known to agree."""
    if fault := differences(versions):
        raise InputError(fault)
    close(name)
    _SESSIONS[name] = _Session(name, pickle.loads(opening))
    return True


def work(name: str, parcel: bytes | None) -> bytes | None:
    """Start any jobs in the parcel. Returns the next outcomes, and whether the batch has ended.

    None means that the session is over.
    """
    if not (session := _SESSIONS.get(name)):
        return None
    with session.lock:
        if _SESSIONS.get(name) is not session:
            return None
        session.called, report = time.monotonic(), Report()
        if parcel:
            cases, pairs, matrices = pickle.loads(parcel)
            session.matrices |= matrices
            session.pool.start([Job(cases[key], trial) for key, trial in pairs])
        while not session.pool.has_room and time.monotonic() < session.called + _CALL_SECONDS:
            report += (outcome for _, outcome in session.pool.collect(0.05))
        return pickle.dumps((report, session.pool.has_room))


def close(name: str, only: _Session | None = None) -> None:
    if (session := _SESSIONS.get(name)) and only in (None, session):
        with session.lock:
            _SESSIONS.pop(name, None)
            session.pool.close()
            session.matrices.clear()
