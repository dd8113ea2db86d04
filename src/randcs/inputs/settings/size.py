"""How many rows a config asks for, known before any of them is planned."""

import math
from typing import Any

from randcs.core.errors import InputError
from randcs.core.problem import SETTINGS
from randcs.core.values import Config, listed, mapping, whole_number

MOST_ROWS = 10_000_000
_COUNTED_APART = ("n", "k", "matrix", "signal")  # a file of a matrix sets some, and kinds nest


def check_rows(rows: int) -> None:
    """Raise `InputError` if so many `rows` are too many for one command."""
    if rows > MOST_ROWS:
        raise InputError(
            f"this asks for {rows:,} rows, and the limit for one command is {MOST_ROWS:,}; "
            "give fewer trials or points, or split it with first_trial"
        )


def rows_asked(config: Config) -> int:
    """The most rows that a `config` can ask for: the product of the lengths of its lists.

    So points that are left out, are listed twice or do not take a parameter count too.
    """
    # These import NumPy, which --help should not wait for.
    from randcs.inputs.settings.matrix_file import path_in
    from randcs.trial.methods.entries import entry_of

    entries = mapping("method", config["method"])
    sizes = [n for n in listed("n", config["n"]) if isinstance(n, int | float)] or [1]
    trials_by_size = [0] * len(sizes)
    for name in listed("methods", config["methods"]):
        variants = _combinations(entry_of(name, entries).get("_sweep_"))
        for place, n in enumerate(sizes):
            trials_by_size[place] += variants * trials_of(config, name, n)

    rows = 0
    for name, settings in mapping("matrix", config["matrix"]).items():
        if path_in(str(name)):  # a file sets n and k itself
            rows += min(trials_by_size)
        else:
            rows += _combinations(settings) * sum(trials_by_size) * _length(config["k"])
    signals = mapping("signal", config["signal"]).values()
    rows *= sum(_combinations(settings) for settings in signals)
    rows *= _combinations(config["parameters"])
    settings = [name for name, setting in SETTINGS.items() if setting.is_in_config]
    others = [name for name in ("r0", *settings) if name not in _COUNTED_APART]
    return rows * math.prod(_length(config[name]) for name in others)


def trials_of(config: Config, method: str, n: float) -> int:
    """How many trials the `config` gives the `method` of this name at the length `n`."""
    count = _count_at(n, "trials", config["trials"])
    most = config["method"][method].get("_trials_")
    if most is None:
        return count
    return min(count, _count_at(n, f"method.{method}._trials_", most))


def _count_at(n: float, key: str, trials: Any) -> int:
    """One count, or a count per n, of which the nearest n's applies."""
    if isinstance(trials, dict) and trials:
        nearest = min(trials, key=lambda size: abs(whole_number(f"{key}: n", size) - n))
        trials = trials[nearest]
    return whole_number(key, trials)


def _combinations(settings: Any) -> int:
    if not isinstance(settings, dict):
        return 1
    return math.prod(_length(values) for values in settings.values())


def _length(value: Any) -> int:
    return len(value) if isinstance(value, list) else 1
