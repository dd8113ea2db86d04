"""The report as one self-contained page."""

import base64
import json
from collections import defaultdict

import jinja2
import pandas as pd

from randcs.paper.claims import Claim
from randcs.paper.claims_text import claims_notes, claims_table, measurements_table


def render_page(
    rows: pd.DataFrame,
    claims: list[Claim],
    figures: dict[str, bytes],
    tables: dict[str, pd.DataFrame],
    command: str,
) -> str:
    """`figures` holds SVGs, and `tables` text, each by title."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("randcs.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    failed = rows[rows["status"] != "ok"]
    return environment.get_template("page.html.jinja").render(
        count=len(rows),
        claims=claims_table(claims),
        notes=claims_notes(rows),
        measurements=measurements_table(rows),
        figures={title: base64.b64encode(svg).decode() for title, svg in figures.items()},
        tables=tables,
        errors=_counted(failed, ["method", "error"]).head(50),
        machines=_counted(rows, ["cpu", "blas", "threads", "workers", "kernels", "dtype"]),
        versions=_versions(rows),
        command=command,
    )


def _counted(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return rows.groupby(columns).size().reset_index(name="rows")


def _versions(rows: pd.DataFrame) -> str:
    seen = defaultdict(set)
    for text in rows["versions"].dropna().unique():
        for package, version in json.loads(text).items():
            seen[package].add(version)
    return ", ".join(f"{name} {' and '.join(sorted(seen[name]))}" for name in sorted(seen))
