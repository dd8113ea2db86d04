"""Which rows a figure or a command is about."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from randcs.analysis.measures import unconverged
from randcs.analysis.setups import PROBLEM, TIMING, check_known, is_shared, own_settings, setups_of
from randcs.analysis.spec import FigureSpec
from randcs.core.text import span

ROW_KEYS = ("method", "trial", "status", "case")
_ENOUGH_ALONE = {"tuned": 10, "textbook": 3}  # or all of a case's trials, if it has fewer


def matching(
    rows: pd.DataFrame, wanted: Mapping[str, Sequence[Any]], *, or_lacking: bool = False
) -> pd.DataFrame:
    """The rows with one of the wanted values of each setting.

    With `or_lacking`, a method's setting rules out only the methods that have it.
    """
    if rows.empty or not wanted:
        return rows
    setups, places = setups_of(rows)
    check_known((name for name in wanted if name not in ROW_KEYS), setups)
    keep = np.ones(len(rows), bool)
    for name, values in wanted.items():
        if name in ROW_KEYS:
            keep &= rows[name].astype(str).isin([*map(str, values)]).to_numpy()
            continue
        lenient = or_lacking and not is_shared(name)
        fits = [u.has(name, values) or (lenient and not u.find(name)) for u in setups]
        keep &= np.array(fits)[places]
    return rows[keep]


def of_methods(rows: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    """The figure's `methods`, less those to `omit` if all of `beside` cover every cell."""
    if spec.methods is not None:
        return rows[rows["method"].isin(spec.methods)]
    if not spec.omit:
        return rows
    cells = rows[["method", "n", "s"]].drop_duplicates()
    counts, whole = cells["method"].value_counts(), len(cells.drop_duplicates(["n", "s"]))
    if all(counts.get(method, 0) == whole for method in spec.beside):
        return rows[~rows["method"].isin(spec.omit)]
    return rows


def fairly_timed(rows: pd.DataFrame) -> pd.DataFrame:
    """Only the rows timed with no other worker beside them, if every case has enough of those."""
    alone = rows["workers"] == 1
    cases = rows.assign(alone=alone, enough=rows["kernels"].map(_ENOUGH_ALONE)).groupby("case")
    needed = np.minimum(cases["enough"].first(), cases.size())
    return rows[alone] if (cases["alone"].sum() >= needed).all() else rows


def how_timed(rows: pd.DataFrame) -> str:
    """Whether other workers were busy while these rows were timed, in words."""
    least, most = rows["workers"].min(), rows["workers"].max()
    return "alone, on one worker" if most == 1 else f"on {span([least, most])} workers at once"


def paired_with(rows: pd.DataFrame, reference: str) -> pd.DataFrame:
    """The other methods' rows, each beside the reference's on the same trial, timed alike.

    "reference_seconds" is its time, and "reference" the JSON of its settings: where those differ,
    a row has several partners, and they make separate curves. A pair fails if either side does.
    """
    alike = [*PROBLEM, *TIMING, "trial"]
    own = rows[rows["method"] == reference]
    settings = {
        row["case"]: json.dumps(
            {
                f"{reference}.{k.removeprefix(f'{reference}.')}": v
                for k, v in own_settings(row).items()
            }
        )
        for row in own.drop_duplicates("case").to_dict("records")
    }
    partners = own[alike].assign(
        reference=own["case"].map(settings),
        reference_case=own["case"],
        reference_unconverged=unconverged(own),
        reference_seconds=own["seconds"],
        reference_workers=own["workers"],
        reference_ok=own["status"] == "ok",
    )
    pairs = rows[rows["method"] != reference].merge(partners, on=alike)
    return pairs.assign(
        workers=np.maximum(pairs["workers"], pairs["reference_workers"]),
        status=pairs["status"].where(pairs["reference_ok"], "error"),
        seconds=pairs["seconds"].where(pairs["reference_ok"]),
    )


def behind(pairs: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Those of the rows that stand on either side of the pairs that `paired_with` made of them."""
    keys = pd.MultiIndex.from_frame(rows[["case", "trial"]])
    is_rival = keys.isin(pd.MultiIndex.from_frame(pairs[["case", "trial"]]))
    is_reference = keys.isin(pd.MultiIndex.from_frame(pairs[["reference_case", "trial"]]))
    return rows[is_rival | is_reference]
