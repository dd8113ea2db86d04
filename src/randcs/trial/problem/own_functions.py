"""Calling the user's functions behind a problem, and checking what they return.

A matrix, a signal or a noise gets three arguments by position. A whole `problem` gets its own by
name. Each also gets, by name, any parameter that it has an argument for. A signal and a problem
may ask for `channels`, and a problem for `operator`, `fixed_matrix` and `trial`.
"""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.checks import NUMBER_KINDS, is_sparse, is_sparse_or_operator
from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.problem import SETTINGS, Problem
from randcs.core.result import Array, as_numpy, has_channels
from randcs.trial.code.arguments import arguments_of
from randcs.trial.code.failure import definition, describe_failure, place_of
from randcs.trial.problem import KINDS_OF
from randcs.trial.problem.workspace import Made, Step, Workspace

POSITIONAL = {
    "matrix": ("rng", "k", "n"),
    "signal": ("rng", "n", "s"),
    "noise": ("rng", "Az", "sigma"),
    "problem": (),
}


class ProblemError(InputError):
    """A trial's problem could not be drawn. That is no method's failure, so it ends the run."""


def check_functions(problem: Problem) -> None:
    """Raise `InputError` unless each of the user's functions behind a `problem` can be called."""
    for setting, name in problem.functions.items():
        step = Step(setting, name)
        function = locate(name)
        if problem.problem_entry:
            function.check()
        keywords = _keywords(step, function, problem, rng=None, trial=0)
        try:
            inspect.signature(function).bind(*POSITIONAL[setting], **keywords)
        except TypeError as error:
            raise InputError(_how_to_call(step, function, keywords, error)) from None
        except ValueError:  # compiled functions may have no signature
            continue


def _how_to_call(step: Step, function: Any, keywords: Mapping[str, Any], error: Exception) -> str:
    positional = POSITIONAL[step.setting]
    required = arguments_of(function, after=len(positional)).required
    for name in required:
        if name not in keywords:
            key = name if name in ("sigma_w", "snr_db") else f"+parameters.{name}"
            return f"{step} asks for {name}, which has no value; give it one with {key}=VALUE"
    usual = ", ".join(positional or ("rng", "n", "k", "s"))
    return f"{step} must be a function of ({usual}): {error}"


def _keywords(
    step: Step, function: Any, problem: Problem, rng: Any, trial: int | None
) -> dict[str, Any]:
    offered: dict[str, Any] = dict(problem.values)
    if step.setting == "problem":
        offered |= {"rng": rng, "n": problem.n, "k": problem.k, "s": problem.s, "trial": trial}
        offered |= {name: getattr(problem, name) for name, own in SETTINGS.items() if own.check}
    if not offered and step.setting != "signal":  # reading a signature is slow
        return {}
    arguments = arguments_of(function, after=len(POSITIONAL[step.setting]))
    if step.setting == "problem":
        offered |= _noise_levels(problem, arguments.required)
        if not problem.fixed_matrix and "fixed_matrix" not in arguments.required:
            del offered["fixed_matrix"]  # an argument with a default is then the function's own
        offered |= problem.values  # a study may have had a parameter before we had that setting
    # In a study of one vector, an argument of this name that has a default is the function's own.
    if step.setting == "signal" and (problem.channels > 1 or "channels" in arguments.required):
        offered["channels"] = problem.channels
    return {name: offered[name] for name in arguments.names if name in offered}


def parameters_taken(problem: Problem, *settings: str) -> dict[str, Any]:
    """Those of a `problem`'s parameters that the kinds or functions of these `settings` take."""
    names: set[str] = set()
    for setting in settings if problem.values else ():
        if setting in problem.functions:
            names.update(arguments_of(locate(problem.functions[setting])).names)
        elif problem.columns[setting] in KINDS_OF.get(setting, ()):
            names.update(KINDS_OF[setting][problem.columns[setting]].parameters)
    return {name: value for name, value in problem.parameters if name in names}


def _noise_levels(problem: Problem, required: tuple[str, ...]) -> dict[str, float | None]:
    """The level that is set. A function that insists on both gets None for the other."""
    levels = {"sigma_w": problem.sigma_w, "snr_db": problem.snr_db}
    if all(level is None for level in levels.values()):
        return {}
    return {name: level for name, level in levels.items() if level is not None or name in required}


@dataclass(frozen=True)
class OwnFunctions:
    """The user's functions behind one `trial` of a `problem`, whose answers `dtype` must hold.

    Each method raises `ProblemError`, with the function's name and line, if the function raises or
    returns something else than it should.
    """

    problem: Problem
    trial: int | None
    dtype: np.dtype[Any]
    workspace: Workspace

    def matrix(self, rng: np.random.Generator) -> Array:
        """A, drawn from `rng`."""
        shape = (self.problem.k, self.problem.n)
        return self._array("matrix", self._call("matrix", rng, *shape), shape)

    def signal(self, rng: np.random.Generator) -> Array:
        """z, drawn from `rng`."""
        answer = self._call("signal", rng, self.problem.n, self.problem.s)
        return self._signal("signal", answer, self.problem.shape_of_z)

    def noise(self, rng: np.random.Generator, Az: Array, sigma: float) -> Array:
        """b, drawn from `rng` for the noiseless `Az` and the noise level `sigma`."""
        return self._array("noise", self._call("noise", rng, Az.copy(), sigma), Az.shape)

    def whole(self, rng: np.random.Generator) -> Made:
        """A, b, z and the info of a `problem` function, drawn from `rng`."""
        answer = self._call("problem", rng)
        if not isinstance(answer, tuple | list) or len(answer) not in (3, 4):
            expected = "expected (A, b, z) or (A, b, z, info)"
            raise self._wrong_answer("problem", f"{_described(answer)}; {expected}")
        A, b, z = map(as_numpy, answer[:3])
        info = answer[3] if len(answer) == 4 else {}
        if not isinstance(info, Mapping):
            raise self._wrong_answer("problem", f"as info {_described(info)}; expected a dict")
        shape = self.problem.shape_of_z
        if self.problem.channels == 1 and isinstance(z, np.ndarray) and has_channels(z):
            shape = (self.problem.n, z.shape[1])
        A = self._matrix_of_a_problem(A)
        z = self._signal("problem", z, shape, "as z ")
        b = self._array("problem", b, (self.problem.k, *shape[1:]), "as b ")
        made = Made(A, b, z, dict(info))
        if self.problem.fixed_matrix:
            first = self.workspace.promised.setdefault((self.problem, self.dtype), made.digest)
            if made.digest != first:
                fault = "another A than before, and fixed_matrix=true promises that it never does"
                raise self._wrong_answer("problem", f"{fault}; make A without rng")
        return made

    def _matrix_of_a_problem(self, A: Any) -> Any:
        shape = (self.problem.k, self.problem.n)
        if not is_sparse_or_operator(A):
            if self.problem.operator:
                fault = "as A a dense array, and operator=true promises none; give operator=false"
                raise self._wrong_answer("problem", fault)
            return self._array("problem", A, shape, "as A ")

        from randcs.trial.problem.operators import (  # which imports SciPy
            OwnOperator,
            fault_of_products,
        )

        if getattr(A, "shape", None) != shape:
            fault = f"as A shape {getattr(A, 'shape', None)}; expected {shape}"
            raise self._wrong_answer("problem", fault)
        if is_sparse(A):
            A = A.tocsc()
            self._array("problem", A.data, A.data.shape, "as A ")
            return A.astype(self.dtype)
        with self._blamed("problem"):
            operator = OwnOperator(A, self.dtype)
            fault_found = fault_of_products(operator)
        self._array("problem", np.zeros(1, operator.dtype), (1,), "as A ")  # which may be complex
        if fault_found:
            raise self._wrong_answer("problem", f"as A an operator whose {fault_found}")
        return operator

    def _step(self, setting: str) -> Step:
        return Step(setting, self.problem.functions[setting])

    def _call(self, setting: str, rng: np.random.Generator, *others: Any) -> Any:
        step = self._step(setting)
        with self._blamed(setting):
            function = locate(step.function)
            positional = (rng, *others) if POSITIONAL[setting] else ()
            keywords = _keywords(step, function, self.problem, rng, self.trial)
            return as_numpy(function(*positional, **keywords))

    @contextmanager
    def _blamed(self, setting: str) -> Iterator[None]:
        """Pin whatever goes wrong inside the block on the user's function."""
        step = self._step(setting)
        try:
            with self.workspace.watching(step):
                yield
        except (Exception, SystemExit) as error:
            failure = describe_failure(error)
            said = f"raised {' '.join(failure['error'].split())}"
            if isinstance(error, InputError) and self.problem.problem_entry:  # our own words
                said, failure["traceback"] = f"cannot be used: {error}", None
            raise ProblemError(located(f"{step} {said}", failure["traceback"])) from error

    def _signal(self, setting: str, answer: Any, shape: tuple[int, ...], role: str = "") -> Array:
        if len(shape) == 2 and _fault_of(answer, shape[:1], self.dtype) is None:
            fault = f"one vector; expected {shape}, since channels={shape[1]}, which it may ask for"
            raise self._wrong_answer(setting, role + fault)
        z = self._array(setting, answer, shape, role)
        if not z.any():
            raise self._wrong_answer(setting, f"{role}only zeros; there is nothing to find")
        return z

    def _array(self, setting: str, answer: Any, shape: tuple[int, ...], role: str = "") -> Array:
        fault = _fault_of(answer, shape, self.dtype)
        if fault:
            raise self._wrong_answer(setting, role + fault)
        return np.reshape(answer, shape)

    def _wrong_answer(self, setting: str, what: str) -> ProblemError:
        step = self._step(setting)
        return ProblemError(located(f"{step} returned {what}", definition(locate(step.function))))


def located(message: str, traceback: str | None) -> str:
    """The `message`, with the user's file and line from a stored `traceback`, if it has one."""
    place = place_of(traceback or "")
    return f"{message}, at {place}" if place else message


def _fault_of(answer: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str | None:
    """Why the answer is no finite array of this shape that `dtype` can hold, or None if it is."""
    if is_sparse_or_operator(answer):
        return f"a {type(answer).__name__}; only the A of a whole `problem` may be other than dense"
    try:
        array = np.asarray(answer)
    except ValueError:
        return "parts that differ in length"
    if array.dtype.kind not in NUMBER_KINDS:
        return f"{_described(answer)}; expected an array of numbers"
    is_row_or_column = len(shape) == 1 and array.shape in ((*shape, 1), (1, *shape))
    if array.shape != shape and not is_row_or_column:
        return f"shape {array.shape}; expected {shape}"
    if not (np.abs(array) <= np.finfo(dtype).max).all():
        return f"NaN or infinity, or a number too large for {dtype}"
    if array.dtype.kind == "c" and dtype.kind != "c":
        return "complex numbers; give dtype=complex128"
    return None


def _described(answer: Any) -> str:
    if answer is None:
        return "None"
    if isinstance(answer, tuple | list):
        return f"a {type(answer).__name__} of {len(answer)}"
    return f"one {type(answer).__name__}"
