"""A bundle of `.m` files that can be called like any solver, and that times itself.

Starting Octave takes as long as many solves, so a solver keeps one child process. It shares that
with no other solver, since two of them may have different files of one name. The messages are
structs, and `m/server/randcs_serve.m` is their other end:

    setup     to Octave, once: the path, the current folder and the threads
    greeting  from Octave, once: its version and its BLAS
    request   to Octave: the call's arguments, a seed, and any package to load first
    reply     from Octave: the call's outputs and its times, or an error's message and stack

Octave's own clock runs around the call alone, so sending the matrix is on no method's time.
"""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array, Result, has_channels
from randcs.trial.clock import Clock, SelfTimed, Software
from randcs.trial.code.failure import Frame
from randcs.trial.octave import wire
from randcs.trial.octave.child import Child, Ended, find_octave
from randcs.trial.octave.reach import Bundle
from randcs.trial.octave.source import NAME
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
        self._session: _Session | None = None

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
        # A worker's warm-up may not have suited this solver, or its process may have died since.
        if not (self._session and self._session.is_warm):
            self._ask(request, threads, clock)
        reply = self._ask(request, threads, clock)
        clock.add(reply["seconds"].item(), reply["cpu_seconds"].item())
        return _result_of(reply)

    def software(self, threads: int) -> Software:
        """Octave's version and BLAS. If it must be started, it gets so many `threads`."""
        greeting = self._open(threads).greeting
        return Software({"octave": greeting["version"]}, greeting["blas"])

    def close(self) -> None:
        """End its process. Another call starts another."""
        if self._session:
            self._session.child.close()
            self._session = None

    def _request(
        self, A: Any, b: Any, keywords: dict[str, Any], rng: np.random.Generator
    ) -> dict[str, Any]:
        source = self._bundle.source
        if "support" in source.needs:  # Octave counts from 1
            keywords = keywords | {"support": keywords["support"] + 1}
        values = [A, b, *(keywords[name] for name in source.variables)]
        seed = rng.integers(2**32, size=_SEED_WORDS)
        return {"arguments": wire.Cell(values), "seed": seed, "package": ""}

    def _ask(
        self, request: dict[str, Any], threads: int | None, clock: Clock | None
    ) -> dict[str, Any]:
        """The reply to a call that went through."""
        session = self._open(threads)
        loaded_packages = set()
        while True:
            reply: dict[str, Any] = self._exchange(session.child, request, clock)
            # MATLAB's toolboxes need no loading, so no solver asks for Octave's packages.
            package = package_to_load(reply)
            if package is None or package in loaded_packages:
                break
            loaded_packages.add(package)
            request = request | {"package": package}
        if "message" in reply:
            raise error_of(reply, session.stage, session.child.output)
        session.is_warm = True
        return reply

    def _open(self, threads: int | None) -> _Session:
        if self._session is None:
            child = Child(find_octave(self._file_name), threads)
            stage = lay_out(self._bundle, child.folder)
            setup = {
                "ahead": [str(folder) for folder in stage.ahead],
                "behind": str(stage.behind),
                "folder": str(stage.current),
                "threads": threads,
            }
            self._session = _Session(child, stage, self._exchange(child, setup, clock=None))
        return self._session

    def _exchange(self, child: Child, message: dict[str, Any], clock: Clock | None) -> Any:
        parcel = list(wire.encode(message))  # first, so that a refusal leaves no half of a message
        try:
            child.send(parcel)
            with clock.running_elsewhere() if clock else nullcontext():
                return child.receive()
        except BaseException as error:  # after Ctrl-C too, it may be in the middle of anything
            output = child.output
            child.close()
            self._session = None
            if isinstance(error, Ended):
                raise OctaveError(str(error), [self.defined_at], output) from None
            raise


def _result_of(reply: dict[str, Any]) -> Result:
    """The call's outputs. One that it has not set is []."""
    iterations = _number("iterations", reply["iterations"])
    converged = _number("converged", reply["converged"])
    return Result.from_x(
        _vector(reply["x"]),
        iterations=None if iterations is None else int(iterations),
        converged=converged != 0,
        extras=_extras(reply["extras"]),
    )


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


def _extras(extras: Any) -> dict[str, float | list[float]]:
    if _is_unset(extras):
        return {}
    if not isinstance(extras, dict):
        raise InputError("extras must be a struct of numbers, as in: extras.restarts = 2")
    numbers: dict[str, float | list[float]] = {}
    for name, value in extras.items():
        if _is_unset(value):
            continue
        if not isinstance(value, np.ndarray) or value.dtype != float or has_channels(value):
            raise InputError(f"extras.{name} must be one real number, or a row or column of them")
        numbers[name] = value.item() if value.size == 1 else value.ravel().tolist()
    return numbers


def _number(name: str, value: Any) -> float | None:
    if _is_unset(value):
        return None
    if not isinstance(value, np.ndarray) or value.size != 1 or value.dtype != float:
        raise InputError(f"{name} must be one real number")
    return float(value.item())


def _is_unset(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.size == 0
