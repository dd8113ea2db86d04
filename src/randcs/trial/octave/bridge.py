"""The call in a bundle of `.m` files, made in Octave: what a solver and a problem both run over.

Starting Octave takes as long as many solves, so a bridge keeps its child process, and before each
call undoes what the last one left. It shares that with no other bridge, since two of them may have
different files of one name. The messages are structs, and `m/server/randcs_serve.m` is their other
end:

    setup     to Octave, once: the path, the packages, the current folder and the threads
    greeting  from Octave, once: its version and its BLAS
    readers   to Octave: scripts that reset persistent variables; it answers with []
    request   to Octave: the call's arguments and a seed
    reply     from Octave: the call's outputs and its times, or an error's message and stack

MATLAB's toolboxes need no loading, so its solvers do not ask for Octave's packages. A call that
fails for lack of one starts again in another child, which has it. To load it in the first would
change what later calls see, and to unload it each time would cost many solves.

Octave's own clock runs around the call alone, so sending the matrix is on no method's time.
"""

from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.checks import is_sparse
from randcs.trial.clock import Clock
from randcs.trial.octave import wire
from randcs.trial.octave.child import Child, Ended, find_octave
from randcs.trial.octave.reach import Bundle
from randcs.trial.octave.stage import OctaveError, Stage, error_of, lay_out, package_to_load

_SEED_WORDS = 4


@dataclass
class _Session:
    """A child that has been set up. It is warm once a call has gone through, and read the files."""

    child: Child
    stage: Stage
    greeting: dict[str, str]
    is_warm: bool = False


class Bridge:
    """The call in a `bundle`. Until it is first asked it has no process, and can be pickled."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._defined_at = bundle.source.defined_at
        self._own_packages = bundle.packages  # loaded from the start, and so off the clock
        self._sessions: dict[frozenset[str], _Session] = {}  # by their packages

    def greeting(self, threads: int) -> dict[str, str]:
        """Octave's `version` and `blas`. If it must be started, it gets so many `threads`."""
        return self._open(self._own_packages, threads).greeting

    def close(self) -> None:
        """End its processes. Another call starts another."""
        for session in self._sessions.values():
            session.child.close()
        self._sessions.clear()

    def request(self, inputs: list[Any], rng: np.random.Generator) -> dict[str, Any]:
        """What asks for a call on these `inputs`, with a seed from `rng`."""
        return {"arguments": wire.Cell(inputs), "seed": rng.integers(2**32, size=_SEED_WORDS)}

    def ask(
        self, request: dict[str, Any], threads: int | None, clock: Clock | None = None
    ) -> dict[str, Any]:
        """The reply to a call that went through. Any other raises `OctaveError`."""
        packages = self._own_packages
        while True:
            session = self._open(packages, threads)
            reply = self._call_afresh(session, request, clock)
            package = package_to_load(reply)
            if package is None or package in packages:
                break
            packages |= {package}
        # A worker's warm-up may not have suited this solver, or its process may have died since.
        if clock and not session.is_warm and "message" not in reply:
            reply = self._call_afresh(session, request, clock)
        if "message" in reply:
            raise error_of(reply, session.stage, session.child.output)
        session.is_warm = True
        return reply

    def _call_afresh(
        self, session: _Session, request: dict[str, Any], clock: Clock | None
    ) -> dict[str, Any]:
        session.stage.undo_writes()
        if session.stage.stateful:
            with session.stage.as_if_edited() as readers:
                self._exchange(session.child, {"readers": readers}, clock=None)
        reply: dict[str, Any] = self._exchange(session.child, request, clock)
        return reply

    def _open(self, packages: frozenset[str], threads: int | None) -> _Session:
        if packages not in self._sessions:
            child = Child(find_octave(self._defined_at.file), threads)
            stage = lay_out(self._bundle, child.folder)
            setup = {
                "ahead": [str(folder) for folder in stage.ahead],
                "behind": str(stage.behind),
                "packages": wire.Cell(sorted(packages)),
                "folder": str(stage.current),
                "threads": threads,
            }
            greeting = self._exchange(child, setup, clock=None)
            self._sessions[packages] = _Session(child, stage, greeting)
        return self._sessions[packages]

    def _exchange(self, child: Child, message: dict[str, Any], clock: Clock | None) -> Any:
        parcel = list(wire.encode(message))  # first, so that a refusal leaves no half of a message
        try:
            child.send(parcel)
            with clock.running_elsewhere() if clock else nullcontext():
                return child.receive()
        except BaseException as error:  # after Ctrl-C too, it may be in the middle of anything
            output = child.output
            child.close()
            self.close()
            if isinstance(error, Ended):
                raise OctaveError(str(error), [self._defined_at], output) from None
            raise


def is_unset(output: Any) -> bool:
    """Whether an `output` is [], as it is if the call has not set it."""
    return isinstance(output, np.ndarray) and output.size == 0


def as_dense(output: Any) -> Any:
    """An `output` with full arrays in place of its sparse ones, those of a struct too."""
    if isinstance(output, dict):
        return {name: as_dense(field) for name, field in output.items()}
    return output.toarray() if is_sparse(output) else output
