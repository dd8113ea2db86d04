"""A method's set-up: what it asks for, and running it once for each distinct value of that.

Its *identity* is a digest of those values. That seeds its `rng`, so a state does not depend on
which trial or worker came first. Its *key* adds the code, and is what its state is kept by.
"""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

import randcs
from randcs.core.digest import digest, digest_of_value
from randcs.core.imports import locate
from randcs.core.result import Array
from randcs.core.values import whole_number
from randcs.trial.code.arguments import arguments_of
from randcs.trial.code.failure import ForeignError, definition, describe_failure
from randcs.trial.code.snapshot import IN_FORCE, Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.methods.needs import (
    FOR_A_SETUP,
    POINT_NEEDS,
    as_signs,
    is_named_by_the_study,
    offered,
)
from randcs.trial.problem.draws import Draws
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError, parameters_taken
from randcs.trial.problem.workspace import Prepared

WORTH_KEEPING_SECONDS = 1.0
_OF_ONE_TRIAL = ""  # the place of the last state that served a single trial, whatever its case


class SetupError(ForeignError):
    """A set-up failed, here or in another worker, with the columns of this `failure`."""

    def __init__(self, failure: dict[str, Any]) -> None:
        super().__init__(failure["error"], frames=[], output="")
        self.traceback = failure["traceback"] or ""


class SetupElsewhere(Exception):
    """Another process is running this set-up. It is no failure: the trial must wait."""


class Setup:
    """The set-up of a `case`'s method, for one `instance`."""

    def __init__(self, case: Case, instance: Instance) -> None:
        self._case = case
        self._instance = instance
        self._step = case.method.setup_step
        self._function = locate(self._step.function)
        self._code = IN_FORCE[-1] if IN_FORCE else Snapshot()
        self._drawn = 0

        arguments = arguments_of(self._function)
        self._keywords = case.method.for_the_setup()
        self._asked = []
        for name in arguments.names:
            # Any other default stands. In train(A, k=3), k is not the number of rows.
            is_wanted = name in arguments.required or (
                arguments.defaults[name] is None and name in (*FOR_A_SETUP, *POINT_NEEDS)
            )
            if name in self._keywords:
                continue
            if name in FOR_A_SETUP and is_wanted and name not in instance.problem.values:
                self._asked.append(name)
            elif is_wanted or is_named_by_the_study(name, instance):
                self._keywords[name] = offered(name, self._step.setting, instance, case.kernels)

    @cached_property
    def _identity(self) -> str:
        instance = self._instance
        parts: list[object] = [instance.problem.seed, self._case.dtype]
        for name, value in sorted(self._keywords.items()):
            parts.append((name, digest_of_value(value) or (self._case.key, instance.trial)))
        if "A" in self._asked or "draw" in self._asked:
            parts.append(instance.matrix_identity)
        if "draw" in self._asked:
            problem = instance.problem
            parameters = parameters_taken(problem, "problem", "matrix", "signal", "noise")
            point = problem.columns | {"matrix": None}  # a file may go by several names
            parts.append((point, parameters, self._case.method.gets_signs))
        return digest(repr(parts), size=16)

    @cached_property
    def key(self) -> str:
        """Equal for two trials only if one state serves both."""
        names = [self._step.function, *sorted(self._case.globs)]
        if "A" in self._asked or "draw" in self._asked:
            names += self._instance.problem.functions.values()
        code = [(self._code.versions.get(name), self._code.details.get(name)) for name in names]
        # The same code in another folder may read other data.
        place = (self._code.home, sys.version_info[:2], randcs.__version__)
        form = self._case.method.sparse
        return digest(repr((self._step.function, self._identity, code, place, form)), size=16)

    def prepared(self, matrix: Callable[[], Any]) -> Prepared:
        """Its state: from memory, from the cache, or made now. `matrix` gives its A.

        Raises:
            SetupError: it has failed in this run.
            SetupElsewhere: another process is running it.
        """
        workspace = self._instance.workspace
        key = self.key + str(self._case.is_redone)
        prepared = dict(workspace.states.values()).get(key)
        is_of_one_trial = bool({"A", "draw"} & {*self._asked}) and not self._case.shares_a_matrix
        if prepared is None:
            began = time.perf_counter()
            with workspace.watching(self._step):
                prepared = self._from_the_cache_or_anew(matrix)
            prepared = prepared._replace(state=_read_only(prepared.state))
            if not is_of_one_trial:
                workspace.seconds_of_setups += time.perf_counter() - began
        workspace.states[_OF_ONE_TRIAL if is_of_one_trial else self._case.key] = (key, prepared)
        if prepared.failure:
            raise SetupError(prepared.failure) from prepared.cause
        return prepared

    def _from_the_cache_or_anew(self, matrix: Callable[[], Any]) -> Prepared:
        from randcs.trial.methods.state_cache import Entry  # most runs are spared its imports

        entry = Entry(self.key, self._code.run)
        with entry.claimed() as is_ours:
            if not is_ours:
                raise SetupElsewhere
            prepared = entry.load(only_of_this_run=self._case.is_redone)
            if prepared:
                if entry.is_of_an_earlier_run and entry.is_first_to_tell():
                    print(
                        f"{self._step} is taken from the cache. If data that it reads is new, "
                        f'list that under _files_, or add "redo=[{self._case.method.name}]".',
                        file=sys.stderr,
                    )
                return prepared
            crash = self._failure("crashed its worker, or ran out of memory", None)
            with suppress(OSError):
                entry.save(Prepared(None, 0, crash))
            prepared = self._run(matrix)
            if prepared.failure or prepared.seconds > WORTH_KEEPING_SECONDS:
                entry.keep(prepared, whose=str(self._step))
            else:
                entry.clear()
            return prepared

    def _run(self, matrix: Callable[[], Any]) -> Prepared:
        makers: dict[str, Callable[[], Any]] = {
            "A": matrix,
            "rng": lambda: Draws.of("set-up", self._identity).generator(0),
            "draw": lambda: self._draw,
        }
        keywords = self._keywords | {name: makers[name]() for name in self._asked}
        began = time.perf_counter()
        try:
            return Prepared(self._function(**keywords), time.perf_counter() - began)
        except ProblemError:
            raise
        except (Exception, SystemExit) as error:
            failure = describe_failure(error)
            described = self._failure(f"raised {failure['error']}", failure["traceback"])
            return Prepared(None, 0, described, error)

    def _failure(self, what: str, traceback: str | None) -> dict[str, Any]:
        return {
            "error": f"{self._step} {what}",
            "traceback": traceback or definition(self._function),
        }

    def _draw(self, count: int) -> tuple[Array, Array]:
        """New measurements and signals on this A, a column each: k × count and n × count."""
        numbers = range(self._drawn, self._drawn + whole_number("draw's count", count))
        self._drawn = numbers.stop
        examples = [self._instance.example(number) for number in numbers]
        B = np.stack([example.measurements() for example in examples], axis=-1)
        Z = np.stack([example.z for example in examples], axis=-1)
        return as_signs(B) if self._case.method.gets_signs else B, Z.astype(B.dtype)


def _read_only(state: Any) -> Any:
    """With its NumPy arrays locked, since a solver that wrote to one would spoil later trials."""
    if type(state) in (tuple, list):
        return type(state)(map(_read_only, state))
    if type(state) is dict:
        return {name: _read_only(item) for name, item in state.items()}
    if type(state) is np.ndarray:
        state = state.view()
        state.flags.writeable = False
    return state
