"""A bundle of `.m` files that can be called like any solver, and that times itself.

Starting Octave takes as long as many solves, so a solver keeps its child process, and before each
call undoes what the last one left. It shares that with no other solver, since two of them may have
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
from pathlib import PurePath
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array, Result
from randcs.trial.clock import Clock, SelfTimed, Software
from randcs.trial.code.failure import Frame
from randcs.trial.octave import wire
from randcs.trial.octave.child import Child, Ended, find_octave
from randcs.trial.octave.reach import Bundle
from randcs.trial.octave.source import NAME, OUTPUTS
from randcs.trial.octave.stage import OctaveError, Stage, error_of, lay_out, package_to_load

_SEED_WORDS = 4


@dataclass
class _Session:
    """A child that has been set up. It is warm once a call has gone through, and read the files."""

    child: Child
    stage: Stage
    greeting: dict[str, str]
    is_warm: bool = False


class OctaveSolver(SelfTimed):
    """The call in a `bundle`. Until it is first called it has no process, and can be pickled."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._file_name = PurePath(bundle.source.target).name
        self._own_packages = bundle.packages  # loaded from the start, and so off the clock
        self._sessions: dict[frozenset[str], _Session] = {}  # by their packages

    @property
    def defined_at(self) -> Frame:
        """The place to give for a failure that has none, such as a time limit."""
        return Frame(self._file_name, 1, PurePath(self._file_name).stem)

    def check_settings(self, **keywords: Any) -> None:
        """Raise `InputError` if Octave is missing, or if one of these would have no effect."""
        find_octave(self._file_name)
        source = self._bundle.source
        mentioned = set(NAME.findall(source.call)) | self._bundle.words_of_scripts
        for name in keywords:
            if name not in mentioned and name not in source.needs:
                raise InputError(
                    f"the call of {self._file_name} does not use its setting {name}: "
                    f"it is `{' '.join(source.call.split())}`; give a _call_ that does"
                )

    def __call__(self, A: Any, b: Any, /, **keywords: Any) -> Result:
        """Solve once, untimed and with a fixed seed. `keywords` has the needs and the settings."""
        request = self._request(A, b, keywords, np.random.default_rng(0))
        return _result_of(self._ask(request, threads=None, clock=None))

    def call_timed(
        self,
        A: Any,
        b: Any,
        keywords: dict[str, Any],
        clock: Clock,
        rng: np.random.Generator,
        threads: int,
    ) -> Result:
        """Solve on Octave's clock. Raises `OctaveError` if the call fails, or Octave dies."""
        request = self._request(A, b, keywords, rng)
        reply = self._ask(request, threads, clock)
        clock.add(reply["seconds"].item(), reply["cpu_seconds"].item())
        return _result_of(reply)

    def software(self, threads: int) -> Software:
        """Octave's version and BLAS. If it must be started, it gets so many `threads`."""
        greeting = self._open(self._own_packages, threads).greeting
        return Software({"octave": greeting["version"]}, greeting["blas"])

    def close(self) -> None:
        """End its processes. Another call starts another."""
        for session in self._sessions.values():
            session.child.close()
        self._sessions.clear()

    def _request(
        self, A: Any, b: Any, keywords: dict[str, Any], rng: np.random.Generator
    ) -> dict[str, Any]:
        source = self._bundle.source
        if "support" in source.needs:  # Octave counts from 1
            keywords = keywords | {"support": keywords["support"] + 1}
        values = [A, b, *(keywords[name] for name in source.variables)]
        seed = rng.integers(2**32, size=_SEED_WORDS)
        return {"arguments": wire.Cell(values), "seed": seed}

    def _ask(
        self, request: dict[str, Any], threads: int | None, clock: Clock | None
    ) -> dict[str, Any]:
        """The reply to a call that went through."""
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
            child = Child(find_octave(self._file_name), threads)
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
                raise OctaveError(str(error), [self.defined_at], output) from None
            raise


def _result_of(reply: dict[str, Any]) -> Result:
    """The call's outputs, to be checked as any solver's are. One that it has not set is []."""
    given = {name: reply[name] for name in OUTPUTS if not _is_unset(reply[name])}
    if not isinstance(given.get("extras", {}), dict):
        raise InputError("extras must be a struct of numbers, as in: extras.restarts = 2")
    given["x"] = _vector(reply["x"])
    return Result.from_x(**given)


def _vector(x: Any) -> Array:
    if isinstance(x, dict):
        raise InputError(
            f"x is a struct with the fields {', '.join(x)}; "
            "pick one in _call_, as in: out = NAME(A, b); x = out.FIELD"
        )
    if not isinstance(x, np.ndarray):
        raise InputError("x is not numeric; set it to the answer in _call_")
    if x.size == 0:
        raise InputError("x is empty or was never set; set it in _call_, as in: x = NAME(A, b)")
    is_row_or_column = x.size == max(x.shape)
    return x.ravel() if is_row_or_column else x


def _is_unset(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size == 0
