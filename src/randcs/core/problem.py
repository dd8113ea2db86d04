"""What defines a problem, apart from its random draws, and the table of its settings.

`SETTINGS` is the one place that lists them. The stored columns, a case's key, the keys of a config,
and all that a figure says of a setting are derived from it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from enum import Enum, auto
from functools import cached_property
from pathlib import PurePath
from typing import Any, NamedTuple, Self

from randcs.core.digest import digest
from randcs.core.values import flag, whole_number

DTYPES = ("float64", "float32", "complex128", "complex64")

Value = int | float | str  # of a parameter


class Term(NamedTuple):
    """What figures call a setting or a parameter.

    Attributes:
        words: its name on an axis.
        symbol: the LaTeX source of its symbol.
        in_a_sentence: its name there, if that is another.
        scale: that of its axis. With None, its values decide.
    """

    words: str = ""
    symbol: str = ""
    in_a_sentence: str = ""
    scale: str | None = None


class Part(Enum):
    """What a setting belongs to. A study's parameters are listed between the first two."""

    SHAPE = auto()
    CONDITIONS = auto()
    TIMING = auto()  # it moves the time, and not the answer


@dataclass(frozen=True)
class Setting:
    """A setting that every row has a column for.

    Attributes:
        default: its value unless a config gives one, and in the rows of an older format.
        since: the store's format that added its column. A setting that is younger than format 1
            enters a case's key only away from its default, so that stored rows keep their keys.
        check: takes its name and a value from a config, and returns the value or refuses it. With
            one, it is swept with no further code. The others depend on each other.
        is_in_config: whether a config has a key of its name.
        may_be_absent: whether an empty cell says that it does not apply, and is not a value.
        is_granted: whether a reader takes its default for granted, so that no caption says it.
        is_said: whether a caption ever says it.
        is_an_axis: whether a figure that states no x may take it.
    """

    type: type
    part: Part
    default: Any = None
    term: Term = Term()  # noqa: RUF009 (a tuple)
    since: int = 1
    check: Callable[[str, Any], Any] | None = None
    is_in_config: bool = True
    may_be_absent: bool = False
    is_granted: bool = False
    is_said: bool = True
    is_an_axis: bool = True


_UNSEEN: dict[str, Any] = {"is_said": False, "is_an_axis": False}

# In the order in which they are read out.
SETTINGS = {
    "n": Setting(int, Part.SHAPE, term=Term("Signal length", "n")),
    "s": Setting(int, Part.SHAPE, term=Term("Sparsity", "s")),
    "k": Setting(int, Part.SHAPE, term=Term("Rows", "k", "number of rows")),
    "budget": Setting(float, Part.SHAPE, term=Term("Total measurements, in units of k")),
    "problem": Setting(str, Part.SHAPE, since=3, may_be_absent=True),
    "problem_entry": Setting(
        str, Part.SHAPE, since=4, is_in_config=False, may_be_absent=True, **_UNSEEN
    ),
    "matrix": Setting(
        str,
        Part.SHAPE,
        default="gaussian",
        term=Term("Matrix", in_a_sentence="kind of matrix"),
        since=2,
        may_be_absent=True,
    ),
    "matrix_digest": Setting(
        str, Part.SHAPE, since=2, is_in_config=False, may_be_absent=True, **_UNSEEN
    ),
    "signal": Setting(
        str,
        Part.SHAPE,
        default="binary",
        term=Term("Signal", in_a_sentence="kind of signal"),
        may_be_absent=True,
    ),
    "sigma_w": Setting(
        float,
        Part.CONDITIONS,
        default=0.1,
        term=Term("Noise level", r"\sigma_w"),
        may_be_absent=True,
    ),
    "snr_db": Setting(
        float,
        Part.CONDITIONS,
        term=Term("SNR (dB)", in_a_sentence="SNR", scale="linear"),
        since=2,
        may_be_absent=True,
    ),
    "noise": Setting(str, Part.CONDITIONS, default="scaled", may_be_absent=True),
    "channels": Setting(
        int,
        Part.CONDITIONS,
        default=1,
        term=Term("Channels", "L", "number of channels"),
        since=3,
        check=whole_number,
        is_granted=True,
    ),
    "fixed_matrix": Setting(
        bool, Part.CONDITIONS, default=False, since=4, check=flag, is_granted=True
    ),
    "operator": Setting(bool, Part.CONDITIONS, default=False, since=3, check=flag, is_granted=True),
    "dtype": Setting(str, Part.CONDITIONS, default="float64", is_granted=True),
    "seed": Setting(int, Part.CONDITIONS, default=0, **_UNSEEN),
    "study": Setting(str, Part.CONDITIONS, **_UNSEEN),
    "kernels": Setting(str, Part.TIMING, default="tuned", is_said=False),
    "threads": Setting(int, Part.TIMING, default=1, is_said=False),
    "cpu": Setting(str, Part.TIMING, is_in_config=False, **_UNSEEN),
    "trace": Setting(bool, Part.TIMING, default=False, since=3, **_UNSEEN),
}


def settings_in(*parts: Part) -> tuple[str, ...]:
    """The names of the settings of these `parts`, in their order."""
    return tuple(name for name, setting in SETTINGS.items() if setting.part in parts)


def defaults_since(version: int) -> dict[str, Any]:
    """The default of each setting that came with this `version` of the format, or later."""
    return {name: own.default for name, own in SETTINGS.items() if own.since >= version}


def paper_k(n: int, s: int) -> int:
    """The paper's rows per matrix, ⌈2·s·ln n⌉, for a signal of length `n` with `s` nonzeros."""
    return max(1, math.ceil(2 * s * math.log(n)))


def paper_r0(n: int) -> int:
    """The paper's number of rounds, ⌈ln n⌉, for a signal of length `n`."""
    return max(1, math.ceil(math.log(n)))


def is_share(value: Any) -> bool:
    """Whether a `value` of s or k is a share, and not a count."""
    return isinstance(value, float) and 0 < value < 1


def count_of(share: float, whole: int) -> int:
    """The count that a `share` of a `whole` stands for."""
    return round(share * whole)


def is_function(name: str) -> bool:
    """Whether the `name` of a matrix, signal or noise is the dotted one of a user's function."""
    return "." in name


def name_in_fingerprints(function: str, entry: str | None) -> str:
    """That of a `problem` function. A `.m` file has one for each `entry`, as in make.m#3fa1c2."""
    return f"{PurePath(function).name}#{digest(function, entry, size=3)}" if entry else function


@dataclass(frozen=True)
class Problem:
    """b = Az + w, where z has length n and about s nonzeros, and A has k rows.

    Attributes:
        signal, noise, matrix: each a built-in kind, or the dotted name of a user's function. The
            matrix may be a file too. They are None where `function` takes their place.
        sigma_w, snr_db: the noise level. At most one of them is set.
        matrix_digest: that of a file's numbers, under which `matrices.FIXED` holds them.
        function: the user's function that makes all of A, b and z, or their `.m` file.
        problem_entry: for such a file, the JSON of its `_call_` and its `_path_`.
        parameters: the study's parameters that are taken in its trials, as sorted pairs of a name
            and a value. A solver or a measure may be what takes them.
        operator: whether A is known not to be dense: a fast transform, or a `function`'s promise.
        channels: the columns of z and b. At 1 they are vectors, unless a `function` has its own.
        fixed_matrix: whether its trials share one drawn A, or a `function` promises that they do.
        files: the globs of the data that its `function` reads.
    """

    n: int
    s: int
    k: int
    signal: str | None = SETTINGS["signal"].default
    sigma_w: float | None = SETTINGS["sigma_w"].default
    noise: str | None = SETTINGS["noise"].default
    seed: int = SETTINGS["seed"].default
    matrix: str | None = SETTINGS["matrix"].default
    snr_db: float | None = None
    matrix_digest: str | None = None
    function: str | None = None
    parameters: tuple[tuple[str, Value], ...] = ()
    operator: bool = SETTINGS["operator"].default
    channels: int = SETTINGS["channels"].default
    fixed_matrix: bool = SETTINGS["fixed_matrix"].default
    files: tuple[str, ...] = ()
    problem_entry: str | None = None

    @classmethod
    def of_columns(cls, row: Mapping[str, Any], parameters: Mapping[str, Value]) -> Self:
        """The problem whose `columns` are in this `row`, with these `parameters`."""
        settings = {attribute: row[column] for column, attribute in _ATTRIBUTES.items()}
        return cls(**settings, parameters=tuple(sorted(parameters.items())))

    @property
    def columns(self) -> dict[str, Any]:
        """Its settings, as a stored row has them."""
        return {column: getattr(self, attribute) for column, attribute in _ATTRIBUTES.items()}

    @property
    def shape_of_z(self) -> tuple[int, ...]:
        return (self.n,) if self.channels == 1 else (self.n, self.channels)

    @property
    def has_one_matrix(self) -> bool:
        """Whether all its trials are known to have the same A."""
        return self.fixed_matrix or bool(self.matrix_digest)

    @property
    def may_repeat_its_matrix(self) -> bool:
        """Whether they might: a function of the user's may return the same A each time."""
        return self.has_one_matrix or not self.functions.keys().isdisjoint(["problem", "matrix"])

    @cached_property
    def values(self) -> dict[str, Value]:
        """The parameters, by name."""
        return dict(self.parameters)

    @cached_property
    def functions(self) -> dict[str, str]:
        """The user's functions behind it, by the setting that names each."""
        if self.function:
            return {"problem": name_in_fingerprints(self.function, self.problem_entry)}
        names = {"signal": self.signal, "noise": self.noise}
        if not self.matrix_digest:  # a file's name has a dot too
            names["matrix"] = self.matrix
        return {setting: name for setting, name in names.items() if name and is_function(name)}


# The attribute of a `Problem` that holds each of its settings.
_ATTRIBUTES = {own.name: own.name for own in fields(Problem) if own.name in SETTINGS}
_ATTRIBUTES["problem"] = "function"
