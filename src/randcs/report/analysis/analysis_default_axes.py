"""The x axis and the panels of a figure that does not state them."""

from collections import defaultdict
from typing import Any

from randcs.report.analysis.analysis_labels import Formula
from randcs.report.analysis.setups import Setup, is_reserved, problem_settings

_NEVER_AN_AXIS = ("seed", "study", "cpu", "trace", "matrix_digest")


def swept_setting(formulas: dict[Setup, dict[str, Formula]], ignored: set[str]) -> str:
    """The setting with the most values along one curve: a number if any, and s rather than n.

    Args:
        formulas: the figure's setups, each with its counts that follow a formula.
        ignored: the settings that have no bearing on the figure.

    Returns:
        Its name, or "s" if nothing was swept.
    """
    names = ["s", *problem_settings(list(formulas))]  # in this order they win a tie
    for setup in formulas:
        names += setup.values
    merits = {}
    for name in dict.fromkeys(names):
        if name in _NEVER_AN_AXIS or name in ignored or is_reserved(name):
            continue
        values = _longest_curve(name, formulas, ignored)
        if len(values) > 1:
            is_numeric = not any(isinstance(value, str) for value in values)
            merits[name] = (is_numeric, len(values))
    if "s" in merits:
        merits.pop("n", None)
    return max(merits, key=lambda name: merits[name], default="s")


def varying(setups: list[Setup], names: list[str]) -> list[str]:
    """Those of the names that have more than one value among the setups."""
    found = []
    for name in names:
        if len({setup.values[name] for setup in setups}) > 1:
            found.append(name)
    return found


def _longest_curve(
    axis: str, formulas: dict[Setup, dict[str, Formula]], ignored: set[str]
) -> set[Any]:
    """The most values of `axis` among setups that agree in all else."""
    curves = defaultdict(set)
    for setup, own_formulas in formulas.items():
        if setup.values.get(axis) is None:
            continue
        others = setup.values | own_formulas
        for name in (axis, *ignored):
            others.pop(name, None)
        curves[setup.method, tuple(others.items())].add(setup.values[axis])
    return max(curves.values(), key=len, default=set())
