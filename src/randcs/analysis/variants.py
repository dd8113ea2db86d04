"""Telling apart the rows that must never be averaged together."""

import json
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import pandas as pd

from randcs.core.errors import InputError
from randcs.problem.spec import paper_k, paper_r0

Case = dict[Any, Any]

TIMING = ("kernels", "threads", "cpu")  # these move the time, and not the answer
_SHARED = ("study", "signal", "span", "sigma_w", "noise", "budget", "seed", "dtype")
_COLUMNS = ("n", "s", "k", "rounds", *_SHARED, *TIMING)


def with_variants(rows: pd.DataFrame, x: str = "s", *, timed: bool) -> pd.DataFrame:
    """The rows, with the value of the setting `x` as "x", and a "variant".

    The variant spells out every other setting that differs among the rows, apart from n and s.
    So rows with the same method, variant, n, s and x are repeats of one experiment. Where the
    method has no setting `x`, "x" is missing. Unless `timed`, a trial that was run under several
    kernels or thread counts, with the same answer, is kept once.
    """
    identity = ["case", "cpu"] if timed or x == "cpu" else ["case"]
    cases = rows.drop_duplicates(identity).to_dict("records")
    for case in cases:
        case["own"] = json.loads(case["settings"])
    owner, name = _split(x)
    described = pd.DataFrame(
        {
            **{column: [case[column] for case in cases] for column in identity},
            "x": pd.Series([_x_value(case, owner, name) for case in cases], dtype=object),
            "variant": _variants(cases, owner, name, timed),
        }
    ).astype({column: rows[column].dtype for column in identity})
    if len(rows) and described["x"].isna().all():
        own = sorted({key for case in cases for key in case["own"] if not key.startswith("_")})
        raise InputError(
            f"these rows have no setting {x}; choose from {', '.join([*_COLUMNS, *own])}"
        )
    rows = rows.merge(described, on=identity)
    if timed:
        return rows
    rows = rows.sort_values(["status", "kernels", "case"], ascending=False)  # ok, tuned first
    return rows.drop_duplicates(["method", "variant", "n", "s", "x", "trial"])


def _split(x: str) -> tuple[str | None, str]:
    """The method and the setting in `method.gpsr.eta`; no method for plain `eta`."""
    *path, name = x.split(".")
    return (path[-1] if path else None), {"r0": "rounds", "_rounds_": "rounds"}.get(name, name)


def _x_value(case: Case, owner: str | None, name: str) -> Any:
    if owner not in (None, case["method"]):
        return None
    if name == "rounds" and not {"stream", "matrices"} & set(case["own"]["_needs_"]):
        return None
    if name in _COLUMNS and (owner is None or name == "rounds"):
        return None if pd.isna(case[name]) else case[name]
    if name not in case["own"]:
        return None
    value = case["own"][name]
    return value if type(value) in (int, float, str) else json.dumps(value)


def _variants(cases: list[Case], owner: str | None, x: str, timed: bool) -> list[str]:
    parts: list[list[str]] = [[] for _ in cases]

    def spell(name: str, value: Callable[[Case], str | None], *within: str) -> None:
        """Name a setting wherever it takes two values, among cases alike in `within`."""
        values = [
            None if name == x and _x_value(c, owner, x) is not None else value(c) for c in cases
        ]
        seen = defaultdict(set)
        for case, text in zip(cases, values, strict=True):
            seen[tuple(case[key] for key in within)].add(text)
        # One cell that needs the name gives it to all, so that a curve stays whole.
        scope = within[:1] if within[:1] == ("method",) else ()
        varied = {key[: len(scope)] for key, texts in seen.items() if len(texts - {None}) > 1}
        for case, text, part in zip(cases, values, parts, strict=True):
            if text is not None and tuple(case[key] for key in scope) in varied:
                part.append(f"{name}={text}")

    for name in sorted({key for case in cases for key in case["own"]}):
        spell(name, _own_setting(name), "method")
    # The paper's r0 grows with n, and its k with n and s: a curve along those is one curve.
    along_n = (lambda c: _or_paper(c["rounds"], paper_r0(c["n"]))) if x == "n" else None
    spell("rounds", along_n or _column("rounds"), "method", "n", "s")
    spell("k", lambda c: _or_paper(c["k"], paper_k(c["n"], c["s"])), "n", "s")
    for name in (*_SHARED, *(TIMING if timed else ())):
        spell(name, _column(name))
    return [", ".join(part) for part in parts]


def _own_setting(name: str) -> Callable[[Case], str]:
    def text(case: Case) -> str:
        value = case["own"].get(name, "unset")
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    return text


def _column(name: str) -> Callable[[Case], str | None]:
    def text(case: Case) -> str | None:
        if name == "span" and case["signal"] != "wide":
            return None
        return "none" if pd.isna(case[name]) else str(case[name]).removesuffix(".0")

    return text


def _or_paper(value: int, papers: int) -> str:
    return "paper's" if value == papers else str(value)
