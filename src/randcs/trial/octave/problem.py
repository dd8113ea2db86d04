"""A bundle of `.m` files that can be called like any `problem` function.

Every method must meet the same problem, on whichever worker. So Octave's generators are seeded from
the trial, and `m/problem` has a clock and a shuffle that follow from it too. A generator may have
yet other ways to differ, and so its first problem is drawn a second time, in another Octave.
"""

import inspect
import keyword
from dataclasses import replace
from typing import Any

import numpy as np

from randcs.core.digest import digest_of_value
from randcs.core.errors import InputError
from randcs.trial.code.failure import Frame
from randcs.trial.octave.bridge import Bridge, as_dense, is_unset
from randcs.trial.octave.child import find_octave
from randcs.trial.octave.reach import Bundle

_ALWAYS_SET = ("rng", "sigma_w", "snr_db")  # where the call names them, if only to []
_A_HANDLE = "function_handle"  # all that the wire brings of one


class OctaveProblem:
    """The call in a `bundle`. Until it is first called it has no process, and can be pickled."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._bridges: dict[tuple[str, ...], Bridge] = {}  # by the variables that the call is given
        self._is_repeatable = False

    @property
    def defined_at(self) -> Frame:
        """The place to give for a failure that has none, such as a wrong shape."""
        return self._bundle.source.defined_at

    @property
    def __signature__(self) -> inspect.Signature:
        """It asks for whatever the call names, as a function asks for its arguments."""
        names = sorted(name for name in {"rng", *self._bundle.words} if not keyword.iskeyword(name))
        by_name, required = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
        return inspect.Signature(
            [
                inspect.Parameter(name, by_name, default=required if name in _ALWAYS_SET else None)
                for name in names
            ]
        )

    def check(self) -> None:
        """Raise `InputError` if Octave is missing."""
        find_octave(self.defined_at.file)

    def __call__(self, *, rng: np.random.Generator, **variables: Any) -> tuple[Any, ...]:
        """A, b, z and the info. Raises `OctaveError` if the call fails, or Octave dies."""
        names = tuple(sorted(variables))
        if names not in self._bridges:
            source = replace(self._bundle.source, needs=names)
            self._bridges[names] = Bridge(replace(self._bundle, source=source))
        bridge = self._bridges[names]
        request = bridge.request([variables[name] for name in names], rng)

        def draw() -> list[Any]:
            outputs: list[Any] = bridge.ask(request, threads=1)["outputs"]  # as in every process
            return outputs

        outputs = draw()
        if not self._is_repeatable:
            bridge.close()
            # The info is not compared, since it may hold a time.
            if digest_of_value(outputs[:3]) != digest_of_value(draw()[:3]):
                raise InputError(
                    "it made another A, b or z when the same trial was drawn again, so the methods "
                    "would not meet the same problems; take out the line that seeds it"
                )
            self._is_repeatable = True
        return _checked(*outputs)


def _checked(A: Any, b: Any, z: Any, info: Any) -> tuple[Any, ...]:
    for name, value in (("A", A), ("b", b), ("z", z)):
        if is_unset(value):
            raise InputError(f"{name} is empty or was never set; set A, b and z in its _call_")
        if isinstance(value, str | dict | list):
            kind = "function handle" if value == _A_HANDLE else "text, a struct or a cell array"
            raise InputError(f"{name} is a {kind}; set it to a matrix in its _call_")
    if not is_unset(info) and not isinstance(info, dict):
        raise InputError("info must be a struct, as in: info.level = 0.1")
    return A, as_dense(b), as_dense(z), {} if is_unset(info) else _for_python(info)


def _for_python(value: Any) -> Any:
    """A number as a number and a column as a flat array, both of which go back as they came."""
    if isinstance(value, dict):
        sendable = {name: item for name, item in value.items() if not _is_a_handle(item)}
        return {name: _for_python(item) for name, item in sendable.items()}
    if isinstance(value, np.ndarray) and value.shape[1:] == (1,):
        return value[0, 0] if len(value) == 1 else value[:, 0]
    return value


def _is_a_handle(value: Any) -> bool:
    return isinstance(value, str) and value == _A_HANDLE
