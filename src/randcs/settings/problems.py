"""From a config's matrices, sizes, signals and noise to every problem that they make."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError
from randcs.core.settings import (
    Config,
    choice,
    listed,
    mapping,
    number,
    only_keys,
    quoted,
    whole_number,
)
from randcs.problem.matrices import FIXED, KINDS, hold
from randcs.problem.signals import SIGNALS
from randcs.problem.spec import DTYPES, NOISES, Ensemble, Problem, Signal, is_function, paper_k

_FILE_SUFFIXES = (
    ".npy",
    ".npz",
    ".mat",
    ".mtx",
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".gz",
    ".h5",
    ".parquet",
)
_READ: dict[tuple[str, int, int], Ensemble] = {}  # a multirun reads a file once


def problems_of(config: Config) -> Iterator[tuple[Problem, str]]:
    """Each problem, with a dtype to draw it in."""
    seed = whole_number("seed", config["seed"], 0)
    dtypes = [choice("dtype", dtype, DTYPES) for dtype in listed("dtype", config["dtype"])]
    signals = [s for item in mapping("signal", config["signal"]).items() for s in _signals(*item)]
    matrices = [m for item in mapping("matrix", config["matrix"]).items() for m in _matrices(*item)]
    noises = [*_noises(config)]
    for matrix in matrices:
        for (n, s, k), signal, (sigma_w, noise, snr_db), dtype in itertools.product(
            _sizes(config, matrix), signals, noises, dtypes
        ):
            if _is_complex(matrix):
                dtype = {"float64": "complex128", "float32": "complex64"}.get(dtype, dtype)
            yield Problem(n, s, k, signal, sigma_w, noise, seed, matrix, snr_db), dtype


def _sizes(config: Config, matrix: Ensemble) -> Iterator[tuple[int, int, int]]:
    share_of = choice("s_share_of", config["s_share_of"], ("n", "k"))
    if matrix.digest:
        config = config | dict(zip("kn", FIXED[matrix.digest].shape, strict=True))
    for n, k, s in itertools.product(*(listed(key, config[key]) for key in ("n", "k", "s"))):
        n = whole_number("n", int(n) if isinstance(n, float) and n.is_integer() else n)
        if config["skip_impossible"] and _rounds_to_zero(k, n):
            continue
        k = None if k is None else _count("k", k, "n", n)
        if share_of == "k" and k is None:
            raise InputError("s_share_of=k needs a k; give one, such as k=0.5")
        whole = k if k and share_of == "k" else n
        if config["skip_impossible"] and _rounds_to_zero(s, whole):
            continue
        s = _count("s", s, share_of, whole)
        if s > n:
            raise InputError(f"s={s} exceeds n={n}; give a count up to n or a share below 1")
        yield n, s, k or paper_k(n, s)


def _rounds_to_zero(value: Any, whole: int) -> bool:
    return isinstance(value, float) and 0 < value < 1 and round(value * whole) == 0


def _count(name: str, value: Any, whole_name: str, whole: int) -> int:
    if isinstance(value, float) and 0 < value < 1:
        if _rounds_to_zero(value, whole):
            raise InputError(f"{name}={value} of {whole_name}={whole} rounds to 0; give more")
        return round(value * whole)
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(
            f"{name}={value} is neither a count of at least 1 nor a share below 1{quoted(value)}"
        )
    return whole_number(name, value)


def _noises(config: Config) -> Iterator[tuple[float | None, str, float | None]]:
    """sigma_w, the noise and snr_db. An SNR takes the place of sigma_w, and of its scaling."""
    sigmas = [number("sigma_w", sigma) for sigma in listed("sigma_w", config["sigma_w"])]
    ratios = listed("snr_db", config["snr_db"])
    if len(sigmas) > 1 and None not in ratios:
        raise InputError("snr_db takes the place of sigma_w, which has several values; give one")
    for noise, snr_db in itertools.product(listed("noise", config["noise"]), ratios):
        _check_kind("noise", noise, NOISES, "a function such as mine.corrupt")
        if snr_db is None:
            yield from ((sigma, noise, None) for sigma in sigmas)
        else:
            yield None, noise if is_function(noise) else "scaled", _within("snr_db", snr_db, 1000)


def _signals(name: Any, settings: Any) -> list[Signal]:
    _check_kind("signal", name, SIGNALS, "a function such as mine.spikes")
    only_keys(f"signal.{name}.", settings or {}, ("span",) if name == "wide" else ())
    if name != "wide":
        return [Signal(name)]
    at = "signal.wide.span"
    spans = [number(at, span) for span in listed(at, (settings or {}).get("span"))]
    if min(spans) < 1:
        raise InputError(f"{at}={min(spans)} is below 1; it is the largest over the smallest")
    return [Signal(name, span) for span in spans]


def _matrices(name: Any, settings: Any) -> list[Ensemble]:
    only_keys(f"matrix.{name}.", settings or {}, ("rho",) if name == "correlated" else ())
    if name == "correlated":
        at = "matrix.correlated.rho"
        return [
            Ensemble(name, _within(at, rho, 1)) for rho in listed(at, (settings or {}).get("rho"))
        ]
    if name not in KINDS and (fixed := matrix_in(str(name))):
        return [fixed]
    _check_kind("matrix", name, KINDS, "a file, or a function such as mine.draw")
    return [Ensemble(name)]


def matrix_in(name: str) -> Ensemble | None:
    """The matrix in FILE or FILE:VARIABLE, unless the name is a function's."""
    paths = [Path(text).expanduser() for text in (name, name.rpartition(":")[0] or name)]
    if found := next((path for path in paths if path.is_file()), None):
        return _from_file(name, found)
    if paths[1].suffix.lower() in _FILE_SUFFIXES or "/" in name:
        raise InputError(f"matrix={name}: there is no such file")
    return None


def _from_file(name: str, path: Path) -> Ensemble:
    """Rows get published, so they name a file outside the current folder by its last part."""
    from randcs.files.read import read_matrix

    status, here = path.stat(), Path.cwd()
    key = (str(here / name), status.st_mtime_ns, status.st_size)
    if key not in _READ or _READ[key].digest not in FIXED:
        inside = path.resolve().is_relative_to(here.resolve())
        shown = path.resolve().relative_to(here.resolve()).as_posix() if inside else path.name
        variable = "" if path == Path(name).expanduser() else ":" + name.rpartition(":")[2]
        _READ[key] = Ensemble(shown + variable, digest=hold(read_matrix(name)))
    return _READ[key]


def _is_complex(matrix: Ensemble) -> bool:
    if matrix.digest:
        return FIXED[matrix.digest].dtype.kind == "c"
    return matrix.name in KINDS and KINDS[matrix.name].complex


def _check_kind(setting: str, name: Any, kinds: Any, other: str) -> None:
    if not isinstance(name, str) or not (name in kinds or is_function(name)):
        known = ", ".join(sorted(kinds))
        raise InputError(f"{setting}={name} is unknown; choose from {known}, or {other}")


def _within(name: str, value: Any, bound: float) -> float:
    if type(value) not in (int, float) or math.isnan(value) or abs(value) >= bound:
        raise InputError(
            f"{name}={value} is not a number between −{bound} and {bound}{quoted(value)}"
        )
    return float(value) + 0.0  # −0.0 would be another key than 0.0
