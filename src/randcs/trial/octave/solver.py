"""A bundle of `.m` files that can be called like any solver, and that times itself."""

from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array, Result
from randcs.trial.clock import Clock, SelfTimed, Software
from randcs.trial.code.failure import Frame
from randcs.trial.octave.bridge import Bridge, as_dense, is_unset
from randcs.trial.octave.child import find_octave
from randcs.trial.octave.reach import Bundle


class OctaveSolver(SelfTimed):
    """The call in a `bundle`. Until it is first called it has no process, and can be pickled."""

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._bridge = Bridge(bundle)

    @property
    def defined_at(self) -> Frame:
        """The place to give for a failure that has none, such as a time limit."""
        return self._bundle.source.defined_at

    def check_settings(self, **keywords: Any) -> None:
        """Raise `InputError` if Octave is missing, or if one of these would have no effect."""
        file, source = self.defined_at.file, self._bundle.source
        find_octave(file)
        for name in keywords:
            if name not in self._bundle.words and name not in source.needs:
                raise InputError(
                    f"the call of {file} does not use its setting {name}: "
                    f"it is `{' '.join(source.call.split())}`; give a _call_ that does"
                )

    def __call__(self, A: Any, b: Any, /, **keywords: Any) -> Result:
        """Solve once, untimed and with a fixed seed. `keywords` has the needs and the settings."""
        request = self._request(A, b, keywords, np.random.default_rng(0))
        return self._result_of(self._bridge.ask(request, threads=None), A)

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
        reply = self._bridge.ask(request, threads, clock)
        clock.add(reply["seconds"].item(), reply["cpu_seconds"].item())
        return self._result_of(reply, A)

    def software(self, threads: int) -> Software:
        """Octave's version and BLAS. If it must be started, it gets so many `threads`."""
        greeting = self._bridge.greeting(threads)
        return Software({"octave": greeting["version"]}, greeting["blas"])

    def close(self) -> None:
        """End its processes. Another call starts another."""
        self._bridge.close()

    def _request(
        self, A: Any, b: Any, keywords: dict[str, Any], rng: np.random.Generator
    ) -> dict[str, Any]:
        source = self._bundle.source
        if "support" in source.needs:  # Octave counts from 1
            keywords = keywords | {"support": keywords["support"] + 1}
        return self._bridge.request([A, b, *(keywords[name] for name in source.variables)], rng)

    def _result_of(self, reply: dict[str, Any], A: Any) -> Result:
        """The call's outputs, to be checked as any solver's are."""
        outputs = zip(self._bundle.source.outputs, reply["outputs"], strict=True)
        given = {name: as_dense(value) for name, value in outputs if not is_unset(value)}
        if not isinstance(given.get("extras", {}), dict):
            raise InputError("extras must be a struct of numbers, as in: extras.restarts = 2")
        x, support = given.pop("x", np.empty(0)), given.pop("support", np.empty(0))
        if is_unset(x) and "support" in self._bundle.source.outputs:
            n = (A[0] if isinstance(A, list) else A).shape[1]
            return Result(None, _from_zero(support, n), **given)
        return Result.from_x(_vector(x), **given)


def _from_zero(support: Any, n: int) -> Array:
    """The indices in a `support` that counts from 1, or that is n logicals."""
    places = np.ravel(support)
    if places.dtype == bool and len(places) == n:
        return np.flatnonzero(places)
    if places.dtype.kind != "f" or not np.isin(places, np.arange(1, n + 1)).all():
        raise InputError(f"support must hold whole numbers from 1 to {n}, or be {n} logicals")
    return np.asarray(places - 1, int)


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
