"""The KEY=VALUE words that pick stored rows: reading them, and finding those for one row."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from randcs.core.errors import InputError
from randcs.core.terminal import command_of

if TYPE_CHECKING:
    import pandas as pd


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


def how_to_replay(row: "pd.Series[Any]", rows: "pd.DataFrame", results: Path) -> str:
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


def _filters_for(key: str, cases: "pd.DataFrame") -> list[str]:
    """Few words that leave only the case with this key."""
    from randcs.report.analysis.analysis_labels import shown
    from randcs.report.analysis.rows import matching

    words = []
    for name, value in distinguishing_settings(cases, key).items():
        word = f"{name}={shown(value)}"
        fewer = matching(cases, wanted_values([word]))
        if 0 < len(fewer) < len(cases):
            cases = fewer
            words.append(word)
    return words if cases["case"].tolist() == [key] else [f"case={key}"]


def distinguishing_settings(cases: "pd.DataFrame", key: str) -> dict[str, Any]:
    """The settings in which some `cases` differ, as the one with this `key` has them."""
    from randcs.report.analysis.setups import setups_of

    setups, setup_of_case = setups_of(cases)
    own = setups[setup_of_case[cases["case"].tolist().index(key)]]
    return {
        name: value
        for name, value in own.values.items()
        if name != "cpu" and any(other.values.get(name) != value for other in setups)
    }
