"""From a config's sizes, kinds, noise levels and parameters to every problem that they make."""

import itertools
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from randcs.core.errors import InputError
from randcs.core.problem import DTYPES, Problem, Value
from randcs.core.values import Config, choice, flag, listed, number, quoted, whole_number
from randcs.inputs.settings.own_parts import Grid, Parameters, combinations
from randcs.inputs.settings.settings_cells import cells_of
from randcs.inputs.settings.settings_kinds import Named, named_by
from randcs.inputs.settings.settings_signatures import Signatures
from randcs.trial.problem.matrices import KINDS

_MOST_DECIBELS = 1000
_COMPLEX_OF = {"float64": "complex128", "float32": "complex64"}


class Drawn(NamedTuple):
    """A problem, and the dtype to draw it in."""

    problem: Problem
    dtype: str


class _Level(NamedTuple):
    """Of the noise. An SNR takes the place of sigma_w."""

    sigma_w: float | None
    snr_db: float | None


@dataclass(frozen=True)
class Problems:
    """Those of one `config`, with its `parameters` and the `signatures` of its functions."""

    config: Config
    parameters: Parameters
    signatures: Signatures

    def __iter__(self) -> Iterator[Drawn]:
        """Each problem. Raises `InputError` on the first setting that cannot be used."""
        stated = listed("problem", self.config["problem"])
        if None in stated:
            yield from self._from_parts()
        functions = [function for function in stated if function is not None]
        if functions:
            for function in self._named("problem", functions):
                yield from self._from_function(function)

    def _from_parts(self) -> Iterator[Drawn]:
        matrices = self._named("matrix", self.config["matrix"])
        signals = self._named("signal", self.config["signal"])
        noises = self._named("noise", self.config["noise"])
        levels = _levels(self.config)
        for matrix in matrices:
            sizes = self.config
            if matrix.file:
                k, n = matrix.file.matrix.shape
                sizes = sizes | {"k": k, "n": n}
            for cell, signal, noise, level in itertools.product(
                cells_of(sizes), signals, noises, levels
            ):
                # An SNR leaves nothing to scale, so those two kinds are one under it.
                is_plain_under_snr = noise.name == "plain" and level.snr_db is not None
                problem = Problem(
                    *cell,
                    signal=signal.name,
                    sigma_w=level.sigma_w,
                    snr_db=level.snr_db,
                    noise="scaled" if is_plain_under_snr else noise.name,
                    matrix=matrix.name,
                    matrix_digest=matrix.file.digest if matrix.file else None,
                )
                grid = matrix.parameters | signal.parameters | noise.parameters
                yield from self._variants(problem, grid, _is_complex(matrix))

    def _from_function(self, function: Named) -> Iterator[Drawn]:
        levels = _levels_taken(self.config, function.name, self.signatures.of(function.name).names)
        for cell, level in itertools.product(cells_of(self.config), levels):
            problem = Problem(
                *cell,
                signal=None,
                sigma_w=level.sigma_w,
                snr_db=level.snr_db,
                noise=None,
                matrix=None,
                function=function.name,
            )
            yield from self._variants(problem, function.parameters, is_complex=False)

    def _variants(self, problem: Problem, grid: Grid, is_complex: bool) -> Iterator[Drawn]:
        """The problem with its seed, at each value of its parameters, and in each form."""
        problem = replace(problem, seed=whole_number("seed", self.config["seed"], 0))
        dtypes = [choice("dtype", dtype, DTYPES) for dtype in listed("dtype", self.config["dtype"])]
        if is_complex:
            dtypes = [_COMPLEX_OF.get(dtype, dtype) for dtype in dtypes]
        operators = [flag("operator", each) for each in listed("operator", self.config["operator"])]
        counts = [whole_number("channels", L) for L in listed("channels", self.config["channels"])]
        for operator, channels in itertools.product(operators, counts):
            formed = replace(problem, operator=operator, channels=channels)
            for values, dtype in itertools.product(combinations(grid), dtypes):
                yield Drawn(with_parameters(formed, values), dtype)

    def _named(self, setting: str, stated: Any) -> list[Named]:
        return named_by(setting, stated, self.parameters, self.signatures)


def with_parameters(problem: Problem, values: dict[str, Value]) -> Problem:
    """The `problem`, with these `values` beside those of the parameters that it has."""
    if not values:
        return problem
    return replace(problem, parameters=tuple(sorted((values | problem.values).items())))


def _is_complex(matrix: Named) -> bool:
    if matrix.file:
        return matrix.file.matrix.dtype.kind == "c"
    return matrix.name in KINDS and KINDS[matrix.name].complex


def _levels(config: Config) -> list[_Level]:
    sigmas = [number("sigma_w", sigma) for sigma in listed("sigma_w", config["sigma_w"])]
    ratios = listed("snr_db", config["snr_db"])
    if len(sigmas) > 1 and None not in ratios:
        raise InputError("snr_db takes the place of sigma_w, which has several values; give one")
    levels = []
    for snr_db in ratios:
        if snr_db is None:
            levels += [_Level(sigma, None) for sigma in sigmas]
        else:
            levels.append(_Level(None, _decibels(snr_db)))
    return levels


def _levels_taken(config: Config, function: str, arguments: tuple[str, ...]) -> list[_Level]:
    """A `problem` function's rows hold only the noise levels that it has an argument for."""
    unused = []
    if "snr_db" not in arguments and config["snr_db"] is not None:
        unused.append("snr_db")
        config = config | {"snr_db": None}
    if "sigma_w" not in arguments and isinstance(config["sigma_w"], list):
        unused.append("sigma_w")
    for name in unused:
        shown = function.removeprefix("__main__.")
        warnings.warn(f"problem={shown} has no argument {name}, so it ignores that", stacklevel=1)

    levels = _levels(config)
    if "sigma_w" not in arguments:
        levels = [level._replace(sigma_w=None) for level in levels]
    return list(dict.fromkeys(levels))


def _decibels(value: Any) -> float:
    if type(value) not in (int, float) or math.isnan(value) or abs(value) >= _MOST_DECIBELS:
        raise InputError(
            f"snr_db={value} is not a number between −{_MOST_DECIBELS} and {_MOST_DECIBELS}"
            f"{quoted(value)}"
        )
    return float(value) + 0.0  # −0.0 would be another key than 0.0
