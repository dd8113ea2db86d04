"""The KEY=VALUE words that pick stored rows: reading them, writing them, and picking a trial."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from randcs.core.errors import InputError
from randcs.core.terminal import command_of
from randcs.core.values import choice
from randcs.report.analysis.meanings import with_parameters_as_meant, with_shares_as_meant
from randcs.report.analysis.rows import matching
from randcs.report.analysis.setups import PROBLEM, setups_of, shown
from randcs.store.read import records_of

_AS_MEANT = "parameters as meant"  # a working column; the stored ones make the case again


def wanted_values(words: list[str]) -> dict[str, list[Any]]:
    """Read some filters.

    Args:
        words: each KEY=VALUE, KEY=A,B or KEY=[A,B].

    Returns:
        By key, every value that a row may have: each as it is written, and as a number.
    """
    wanted: dict[str, list[Any]] = {}
    for word in words:
        key, _, text = word.partition("=")
        if not key or not text:
            raise InputError(f"cannot read '{word}'; write KEY=VALUE, with a list as \"KEY=[a,b]\"")
        items = [item.strip(" '\"") for item in text.strip("[]").split(",")]
        texts = [text, *items]  # a name may hold a comma
        values = wanted.setdefault("method" if key == "methods" else key, [])
        values += texts
        values += [_value(text) for text in texts]
    return wanted


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None if text.lower() in ("null", "none") else text


def how_to_replay(row: "pd.Series[Any]", rows: pd.DataFrame, results: Path) -> str:
    """Say how to run a trial again.

    Args:
        row: the trial's.
        rows: all those of its folder.
        results: that folder.

    Returns:
        The command, with the settings that tell the row from the method's others.
    """
    if "__main__." in str(row["fingerprint"]):  # no command can import that
        return "Its data: randcs.load_instance(rows.query(\"status == 'error'\").iloc[0])"
    cases = rows[rows["method"] == row["method"]].drop_duplicates("case")
    flags = ["--method", row["method"], "--trial", str(row["trial"])]
    return command_of(["randcs", "replay", str(results), *flags, *_filters_for(row["case"], cases)])


def _filters_for(key: str, cases: pd.DataFrame) -> list[str]:
    """Few words that leave only the case with this key."""
    words = []
    for name, value in _distinguishing_settings(cases, key).items():
        word = f"{name}={shown(value)}"
        fewer = matching(cases, wanted_values([word]))
        if 0 < len(fewer) < len(cases):
            cases = fewer
            words.append(word)
    return words if cases["case"].tolist() == [key] else [f"case={key}"]


def _distinguishing_settings(cases: pd.DataFrame, key: str) -> dict[str, Any]:
    """The settings in which some `cases` differ, as the one with this `key` has them."""
    setups, setup_of_case = setups_of(cases)
    own = setups[setup_of_case[cases["case"].tolist().index(key)]]
    return {
        name: value
        for name, value in own.values.items()
        if name != "cpu" and any(other.values.get(name) != value for other in setups)
    }


# --- Picking the rows of one stored trial: one for each of some methods, all on the same problem.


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
    records = records_of(rows)
    meant = with_parameters_as_meant(rows, records)["parameters"]
    rows = with_shares_as_meant(rows, records).assign(**{_AS_MEANT: meant})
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
        settings = _distinguishing_settings(cases, first["case"])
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
    agreeing = [_agree(leader[_AS_MEANT], theirs) for theirs in rows[_AS_MEANT]]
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
