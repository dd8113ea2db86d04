"""Picking the rows of one stored trial: one for each of some methods, all on the same problem."""

import json
from typing import Any

import pandas as pd

from randcs.cli.row_filters import distinguishing_settings, wanted_values
from randcs.core.errors import InputError
from randcs.core.values import choice
from randcs.report.analysis.rows import matching
from randcs.report.analysis.setups import PROBLEM


def rows_of_one_trial(
    rows: pd.DataFrame, methods: str, trial: int | None, filters: list[str]
) -> list[Any]:
    """Pick the first trial that failed, or else the first of the one case that is left.

    Args:
        rows: those of a results folder.
        methods: a name, or several with commas between.
        trial: its number, if that is chosen.
        filters: KEY=VALUE words that the rows must match, if their method has that setting.

    Returns:
        A row for each method, in the order given.

    Raises:
        InputError: a method has no such row, or has several.
    """
    known = sorted(rows["method"].unique())
    names = [methods] if methods in known else methods.split(",")  # a name may hold a comma
    names = list(dict.fromkeys(choice("--method", name, known) for name in names))
    if trial is not None:
        filters = [*filters, f"trial={trial}"]
    rows = matching(rows[rows["method"].isin(names)], wanted_values(filters), or_lacking=True)
    rows = rows.sort_values(["trial", "n", "s"])
    for name in names:
        if not (rows["method"] == name).any():
            raise InputError(f"{name} has no row with {' and '.join(filters)}")

    leader = _first_failure(rows)
    if leader is None:
        leader = _first_of_one_case(rows[rows["method"] == names[0]])
    picked = []
    for name in names:
        is_leader = name == leader["method"]
        picked.append(leader if is_leader else _partner_of(leader, rows[rows["method"] == name]))
    return picked


def _first_failure(rows: pd.DataFrame) -> Any:
    for has_failed in (rows["status"] != "ok", rows["measure_errors"].notna()):
        if has_failed.any():
            return rows[has_failed].iloc[0]
    return None


def _first_of_one_case(rows: pd.DataFrame) -> Any:
    first = rows.iloc[0]
    cases = rows.drop_duplicates("case")
    if len(cases) > 1:
        settings = distinguishing_settings(cases, first["case"])
        example = " ".join(f"{name}={value}" for name, value in settings.items())
        raise InputError(
            f"{first['method']} has {len(cases)} cases here; pick one, such as {example}"
        )
    return first


def _partner_of(leader: Any, rows: pd.DataFrame) -> Any:
    """The one of a method's `rows` that has the leader's trial of the leader's problem."""
    method = rows["method"].iloc[0]
    for name in ("trial", *PROBLEM):
        is_same = rows[name].isna() if pd.isna(leader[name]) else rows[name] == leader[name]
        rows = rows[is_same]
    agreeing = [_agree(leader["parameters"], theirs) for theirs in rows["parameters"]]
    if not any(agreeing):
        raise InputError(
            f"{method} has no row for {leader['method']}'s trial {leader['trial']} of "
            f"n={leader['n']}, s={leader['s']}, k={leader['k']}; pick another"
        )
    return _first_of_one_case(rows[agreeing])


def _agree(our_json: Any, their_json: Any) -> bool:
    """A parameter that only one of two rows has is its method's, and not the problem's."""
    if pd.isna(our_json) or pd.isna(their_json):
        return True
    theirs = json.loads(their_json)
    return all(theirs.get(name, value) == value for name, value in json.loads(our_json).items())
