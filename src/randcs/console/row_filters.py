"""The KEY=VALUE words that pick stored rows: reading them, and finding those for one row."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

from randcs.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def wanted_values(words: list[str]) -> dict[str, list[Any]]:
    """KEY=VALUE, KEY=A,B or KEY=[A,B]. A value matches as it is written, and as a number."""
    wanted: dict[str, list[Any]] = {}
    for word in words:
        key, _, text = word.partition("=")
        if not key or not text:
            raise InputError(f"cannot read '{word}'; write KEY=VALUE, with a list as 'KEY=[a,b]'")
        texts = [text, *(part.strip(" '\"") for part in text.strip("[]").split(","))]
        key = "method" if key == "methods" else key
        wanted.setdefault(key, []).extend([*texts, *map(_value, texts)])
    return wanted


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None if text.lower() in ("null", "none") else text


def how_to_replay(row: "pd.Series[Any]", rows: "pd.DataFrame", results: Path) -> str:
    """The command for this row, with the settings that tell it from the method's other rows."""
    from randcs.analysis.choosing import matching
    from randcs.analysis.labels import shown

    if "__main__." in str(row["fingerprint"]):
        return "Its data: randcs.load_instance(rows.query(\"status == 'error'\").iloc[0])"
    cases = rows[rows["method"] == row["method"]].drop_duplicates("case")
    words: list[str] = []
    for name, value in distinguishing_settings(cases, row["case"]).items():
        fewer = matching(cases, wanted_values([word := f"{name}={shown(value)}"]))
        if 0 < len(fewer) < len(cases):
            cases, words = fewer, [*words, word]
    if cases["case"].tolist() != [row["case"]]:
        words = [f"case={row['case']}"]
    flags = ["--method", row["method"], "--trial", str(row["trial"])]
    return shlex.join(["randcs", "replay", str(results), *flags, *words])


def distinguishing_settings(cases: "pd.DataFrame", key: str) -> dict[str, Any]:
    """One case's values of the settings in which the cases differ."""
    from randcs.analysis.setups import setups_of

    setups, places = setups_of(cases)
    own = setups[places[cases["case"].tolist().index(key)]].values
    return {
        k: v for k, v in own.items() if k != "cpu" and any(u.values.get(k) != v for u in setups)
    }
