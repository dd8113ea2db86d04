"""Composed settings before they are checked: how many rows they ask for, and their request."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from randcs.core.errors import InputError
from randcs.core.problem import SETTINGS
from randcs.core.values import Config, listed, mapping, whole_number

if TYPE_CHECKING:
    from randcs.sweep.request import Request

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
    others = [name for name in ("r0", *SETTINGS) if name not in _COUNTED_APART]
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


# --- From composed settings to the request that a sweep takes.


@dataclass(frozen=True)
class Asked:
    """Settings that have not been checked yet.

    Attributes:
        settings: plain dicts and lists, with every `${...}` resolved.
        command: the command or the call that gave them, as the report is to show it.
        file_name: the name of the YAML file that they came from, if there was one.
    """

    settings: Config
    command: str
    file_name: str = ""

    def checked(self, count_rows: Callable[[int], None] = check_rows) -> "Request":
        """Check every setting.

        Args:
            count_rows: is told the number of rows before any is planned, and may refuse it.

        Returns:
            The sweep, and what its folder is to remember of it.

        Raises:
            InputError: for the first setting that cannot be used.
        """
        from randcs.inputs.settings.grid import parse_sweep

        sweep = parse_sweep(self.settings, count_rows)

        # These take a second to import, which a refusal should not wait for.
        from randcs.report.study import record_of
        from randcs.sweep.request import Request

        measures = {measure.name: measure.best for measure in sweep.measures}
        return Request(sweep, record_of(self.settings, measures, self.command, self.file_name))
