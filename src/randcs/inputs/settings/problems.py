"""From a config's sizes, kinds, noise levels and parameters to every problem that they make."""

import itertools
import json
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from randcs.core.errors import InputError
from randcs.core.problem import (
    DTYPES,
    SETTINGS,
    Problem,
    Value,
    count_of,
    is_function,
    is_share,
    paper_k,
)
from randcs.core.values import (
    Config,
    choice,
    listed,
    mapping,
    number,
    only_keys,
    quoted,
    whole_number,
)
from randcs.inputs.settings.matrix_file import MatrixFile, matrix_file
from randcs.inputs.settings.own_parts import Grid, Parameters, Signatures, combinations
from randcs.trial.code.data_files import stated_globs
from randcs.trial.methods.entries import OF_AN_M_FILE, split_entry
from randcs.trial.octave.source import is_m_file, parse_problem
from randcs.trial.problem import KINDS_OF
from randcs.trial.problem.matrices import MATRICES
from randcs.trial.problem.own_functions import POSITIONAL


class Cell(NamedTuple):
    """The signal's length, its nonzeros, and the rows of a matrix."""

    n: int
    s: int
    k: int


def cells_of(config: Config) -> Iterator[Cell]:
    """A cell for each combination of the `config`'s n, k and s, but for those to be skipped."""
    share_of = choice("s_share_of", config["s_share_of"], ("n", "k"))
    values = [listed(key, config[key]) for key in ("n", "k", "s")]
    for n, k, s in itertools.product(*values):
        try:
            yield _cell(n, k, s, share_of)
        except _RoundsToZero:
            if not config["skip_impossible"]:
                raise


class _RoundsToZero(InputError):
    pass


def _cell(n: Any, k: Any, s: Any, share_of: str) -> Cell:
    if isinstance(n, float) and n.is_integer():  # as 1e4
        n = int(n)
    n = whole_number("n", n)
    if k is not None:
        k = _count("k", k, "n", n)
    elif share_of == "k":
        raise InputError("s_share_of=k needs a k; give one, such as k=0.5")
    s = _count("s", s, share_of, k if share_of == "k" else n)
    if s > n:
        raise InputError(f"s={s} exceeds n={n}; give a count up to n or a share below 1")
    return Cell(n, s, k or paper_k(n, s))


def _count(name: str, value: Any, whole_name: str, whole: int) -> int:
    if is_share(value):
        count = count_of(value, whole)
        if count == 0:
            raise _RoundsToZero(f"{name}={value} of {whole_name}={whole} rounds to 0; give more")
        return count
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(
            f"{name}={value} is neither a count of at least 1 nor a share below 1{quoted(value)}"
        )
    return whole_number(name, value)


# --- What `matrix`, `signal`, `noise` and `problem` name: built-in kinds, files and functions.

_EXAMPLES = {
    "matrix": "mine.draw",
    "signal": "mine.spikes",
    "noise": "mine.corrupt",
    "problem": "mine.make",
}


@dataclass(frozen=True)
class Named:
    """One value of such a setting.

    Attributes:
        name: as the rows have it.
        parameters: the values of those that it takes.
        file: the file, if it is a matrix from one.
    """

    name: str
    parameters: Grid = field(default_factory=dict)
    file: MatrixFile | None = None


def _named_by(
    setting: str, stated: Any, parameters: Parameters, signatures: Signatures
) -> list[Named]:
    """Check what a setting names.

    Args:
        setting: matrix, signal or noise.
        stated: its part of the config. For the first two that is each name with its settings.
        parameters: the study's.
        signatures: tells what a function of the user's takes.

    Returns:
        An item for each name.

    Raises:
        InputError: a name is unknown, or its settings are given the wrong way.
    """
    kinds = KINDS_OF[setting]
    found = []
    for name, settings in _with_settings(setting, stated).items():
        if name in kinds:
            at = f"{setting}.{name}"
            only_keys(f"{at}.", settings, tuple(kinds[name].parameters))
            found.append(Named(name, parameters.of_kind(kinds[name], at, settings)))
            continue
        try:
            file = matrix_file(name) if setting == "matrix" else None
        except InputError:
            if not name.endswith(".m"):  # such a file may hold plain numbers
                raise
            file = None
        if file:
            found.append(Named(file.name, file=file))
        elif is_m_file(name):
            raise InputError(
                f"{setting}={name}: a .m file cannot be a {setting} alone; have one make all of A, "
                "b and z, and give it as problem=FILE.m"
            )
        elif not is_function(name):
            raise _unknown(setting, name)
        elif parameters.given:
            arguments = signatures.of(name, after=len(POSITIONAL[setting]))
            found.append(Named(name, parameters.taken_by(arguments.names)))
        else:  # nothing has to be imported yet
            found.append(Named(name))
    return found


def _with_settings(setting: str, stated: Any) -> dict[str, Config]:
    if setting == "noise":
        names = listed(setting, stated)
        for name in names:
            if isinstance(name, dict):
                raise _wrong_way(setting, name)
        return {str(name): {} for name in names}

    entries = {str(name): settings or {} for name, settings in mapping(setting, stated).items()}
    for name, settings in entries.items():
        is_built_in = name in KINDS_OF[setting]
        is_plain = isinstance(settings, dict) and not {"_target_", "_sweep_"} & settings.keys()
        if not is_plain or (settings and not is_built_in):
            raise _wrong_way(setting, entries)
    return entries


def _wrong_way(setting: str, stated: Config) -> InputError:
    """Say how to write what the user meant, in whichever of Hydra's ways they have nested it."""
    names: list[str] = []
    values: Config = {}
    nodes = [("", stated)]
    for path, node in nodes:  # it grows as it is read
        for key, value in node.items():
            if key == "_target_":
                names.append(str(value))
            elif not isinstance(value, dict):
                values[str(key)] = value
            else:
                # On the command line, the dot in mine.draw has made two levels of it.
                dotted = path if key == "_sweep_" else f"{path}.{key}".lstrip(".")
                nodes.append((dotted, value))
                if value or is_function(dotted):
                    names.append(dotted)
    functions = [name for name in names if is_function(name)]
    name = (functions or names or [_EXAMPLES[setting]])[-1]
    how = f"write `{setting}: {name}`"
    if values:
        pairs = ", ".join(f"{key}: {json.dumps(value)}" for key, value in values.items())
        first = next(iter(values))
        how += (
            f" and, beside it, `parameters: {{{pairs}}}` (as an override, +parameters.{first}=...)"
        )
    return InputError(f"{setting} takes only a name here; {how}")


def _unknown(setting: str, name: str) -> InputError:
    choices = [f"a function such as {_EXAMPLES[setting]}"]
    if setting == "matrix":
        choices.insert(0, "a file")
    if setting == "problem":
        choices.append("a .m file")
    if setting in KINDS_OF:
        choices.insert(0, ", ".join(sorted(KINDS_OF[setting])))
    verb = "choose from" if setting in KINDS_OF else "give"
    return InputError(f"{setting}={name} is unknown; {verb} {', or '.join(choices)}")


# --- Every combination of those.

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
        for entry in functions:
            yield from self._from_function(self._whole(entry))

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

    def _whole(self, stated: Any) -> Problem:
        """What one value of `problem` says: a name, or an entry with that as its `_target_`."""
        entry = stated if isinstance(stated, dict) else {"_target_": stated}
        reserved, settings = split_entry(entry)
        if settings or "_sweep_" in reserved:
            raise _wrong_way("problem", entry)
        target = str(entry.get("_target_"))
        is_for_octave = is_m_file(target)
        only_keys("problem.", reserved, ("_target_", "_files_", *(OF_AN_M_FILE * is_for_octave)))
        if "_target_" not in entry:
            raise InputError("problem._target_ is missing; name the function or the .m file")
        if not is_function(target):
            raise _unknown("problem", target)
        files = stated_globs("problem._files_", entry.get("_files_"))
        problem = Problem(1, 1, 1, None, noise=None, matrix=None, function=target, files=files)
        if not is_for_octave:
            return problem

        # Most runs have no such problem, and are spared these imports.
        from randcs.trial.octave.problem import OctaveProblem
        from randcs.trial.octave.reach import gather

        source = parse_problem(entry)
        call = json.dumps({"_call_": source.call, "_path_": source.path})
        problem = replace(problem, problem_entry=call)
        self.signatures.add(problem.functions["problem"], OctaveProblem(gather(source)))
        return problem

    def _from_function(self, whole: Problem) -> Iterator[Drawn]:
        arguments = self.signatures.of(whole.functions["problem"]).names
        levels = _levels_taken(self.config, str(whole.function), arguments)
        grid = self.parameters.taken_by(arguments)
        for cell, level in itertools.product(cells_of(self.config), levels):
            problem = replace(whole, **cell._asdict(), **level._asdict())
            yield from self._variants(problem, grid, is_complex=False)

    def _variants(self, problem: Problem, grid: Grid, is_complex: bool) -> Iterator[Drawn]:
        """The problem with its seed, at each value of its parameters, and in each form."""
        problem = replace(problem, seed=whole_number("seed", self.config["seed"], 0))
        dtypes = [choice("dtype", dtype, DTYPES) for dtype in listed("dtype", self.config["dtype"])]
        if is_complex:
            dtypes = [_COMPLEX_OF.get(dtype, dtype) for dtype in dtypes]
        for plain_settings in combinations(self._values_of_plain_settings()):
            formed = replace(problem, **plain_settings)
            if formed.matrix_digest:  # a file's is fixed anyway, so the rows are the same
                formed = replace(formed, fixed_matrix=False)
            for values, dtype in itertools.product(combinations(grid), dtypes):
                yield Drawn(with_parameters(formed, values), dtype)

    def _values_of_plain_settings(self) -> dict[str, list[Any]]:
        """Those that need no more than their own check."""
        values = {}
        for name, setting in SETTINGS.items():
            if setting.check:
                values[name] = [setting.check(name, one) for one in listed(name, self.config[name])]
        return values

    def _named(self, setting: str, stated: Any) -> list[Named]:
        return _named_by(setting, stated, self.parameters, self.signatures)


def with_parameters(problem: Problem, values: dict[str, Value]) -> Problem:
    """The `problem`, with these `values` beside those of the parameters that it has."""
    if not values:
        return problem
    return replace(problem, parameters=tuple(sorted((values | problem.values).items())))


def _is_complex(matrix: Named) -> bool:
    if matrix.file:
        return matrix.file.matrix.dtype.kind == "c"
    return matrix.name in MATRICES and MATRICES[matrix.name].complex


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
