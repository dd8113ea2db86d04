"""The report as one self-contained page."""

import base64
import json
from collections import defaultdict
from collections.abc import Sequence

import jinja2
import pandas as pd

from randcs.analysis.layout import shown
from randcs.analysis.setups import PROBLEM, is_reserved, setups_of
from randcs.core.text import natural, span
from randcs.paper import experiment as paper
from randcs.paper.claims import Findings
from randcs.report.captions import title
from randcs.report.contents import Section
from randcs.report.looks import looks_of
from randcs.report.tables import table_of
from randcs.store.records import Record

_MOST_VALUES = 12


def render_page(
    rows: pd.DataFrame,
    sections: list[Section],
    svgs: dict[str, dict[int, bytes]],
    findings: Findings,
    records: Sequence[Record],
    command: str,
) -> str:
    """`svgs` holds each figure by its stem, and then by its width in columns."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("randcs.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["svg"] = lambda svg: (
        f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    )
    failed = rows[rows["status"] != "ok"]
    return environment.get_template("page.html.jinja").render(
        count=len(rows),
        sections=sections,
        svgs=svgs,
        title=title,
        table_of=table_of,
        was_run={section.study: _was_run(section, records) for section in sections},
        commands=[*dict.fromkeys(r.command for r in sorted(records, key=lambda r: r.first))],
        findings=findings,
        judged=paper.STUDY if len(findings.rows) else None,
        default_study=paper.STUDY,
        headline=paper.FIGURES,
        errors=_counted(failed, ["method", "error"]).head(50),
        machines=_counted(rows, ["cpu", "blas", "threads", "workers", "kernels", "dtype"]),
        versions=_versions(rows),
        command=command,
    )


def _was_run(section: Section, records: Sequence[Record]) -> list[tuple[str, str]]:
    """The values of each setting of the problem, and then each method with its own."""
    setups = setups_of(section.rows)[0]
    lines = [
        (name, _values(values))
        for name in PROBLEM
        if name != "study" and (values := {u.values.get(name) for u in setups} - {None})
    ]
    counts = section.rows.groupby(["method", "case"]).size()
    for method, look in looks_of(section.rows["method"].unique(), records, section.study).items():
        own = defaultdict(set)
        for setup in (setup for setup in setups if setup.method == method):
            for name in sorted(setup.own):
                if name == "_target_" or not is_reserved(name):
                    own[name].add(setup.values[name])
        parts = [_values(own.pop("_target_")), *(f"{k} = {_values(v)}" for k, v in own.items())]
        trials = span(counts.xs(method).agg(["min", "max"]))
        lines.append((look.label, "; ".join([*parts, f"trials: {trials}"])))
    return lines


def _values(values: set[object]) -> str:
    texts = [shown(value) for value in sorted(values, key=natural)]
    if len(texts) > _MOST_VALUES:
        return f"{len(texts)} values from {texts[0]} to {texts[-1]}"
    return ", ".join(texts)


def _counted(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return rows.groupby(columns).size().reset_index(name="rows")


def _versions(rows: pd.DataFrame) -> str:
    seen = defaultdict(set)
    for text in rows["versions"].dropna().unique():
        for package, version in json.loads(text).items():
            seen[package].add(version)
    return ", ".join(f"{name} {' and '.join(sorted(seen[name]))}" for name in sorted(seen))
