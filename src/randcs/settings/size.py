"""How many rows a config asks for, known before any of them is planned."""

import math
import os
from typing import Any

from randcs.core.errors import InputError
from randcs.core.settings import Config, listed, mapping, whole_number
from randcs.methods.entry import entry_of

MOST_ROWS = 10_000_000
_LISTS = ("s", "sigma_w", "r0", "budget", "noise", "dtype", "snr_db")


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"this asks for {rows:,} rows, and the limit for one command is {MOST_ROWS:,}; "
            "give fewer trials or points, or split it with first_trial"
        )


def rows_asked(config: Config) -> int:
    """The product of the lists' lengths, so points that are left out or listed twice count too."""
    entries = mapping("method", config["method"])
    methods = [(name, entry_of(name, entries)) for name in listed("methods", config["methods"])]
    sizes = [n for n in listed("n", config["n"]) if isinstance(n, int | float)] or [1]
    trials = [
        sum(_points(entry.get("_sweep_")) * trials_of(config, name, n) for name, entry in methods)
        for n in sizes
    ]
    matrices = sum(
        _points(settings) * (min(trials) if _is_file(name) else sum(trials) * _length(config["k"]))
        for name, settings in mapping("matrix", config["matrix"]).items()
    )
    signals = sum(map(_points, mapping("signal", config["signal"]).values()))
    return matrices * signals * math.prod(_length(config[key]) for key in _LISTS)


def trials_of(config: Config, method: str, n: float) -> int:
    count, most = _count("trials", config["trials"], n), config["method"][method].get("_trials_")
    return count if most is None else min(count, _count(f"method.{method}._trials_", most, n))


def _count(name: str, trials: Any, n: float) -> int:
    """One count, or a count per n, of which the nearest n's applies."""
    if isinstance(trials, dict) and trials:
        trials = trials[min(trials, key=lambda size: abs(whole_number(f"{name}: n", size) - n))]
    return whole_number(name, trials)


def _points(settings: Any) -> int:
    return math.prod(map(_length, settings.values())) if isinstance(settings, dict) else 1


def _length(value: Any) -> int:
    return len(value) if isinstance(value, list) else 1


def _is_file(name: Any) -> bool:
    """A file sets n and k itself."""
    return any(os.path.isfile(text) for text in (str(name), str(name).rpartition(":")[0]))  # noqa: PTH113
