"""The report as one self-contained page."""

import base64
import json
from collections import defaultdict
from collections.abc import Sequence

import jinja2
import pandas as pd

from randcs.analysis.labels import shown
from randcs.analysis.setups import Setup, is_reserved, problem_settings, setups_of
from randcs.core.text import natural, span
from randcs.paper import experiment as paper
from randcs.paper.claims import Findings
from randcs.report import cautions
from randcs.report.captions import title
from randcs.report.contents import Section
from randcs.report.looks import looks_of
from randcs.report.tables import table_of
from randcs.store.records import Record

_MOST_VALUES = 12
_MOST_ERRORS = 50


def render_page(
    rows: pd.DataFrame,
    sections: list[Section],
    svgs: dict[str, dict[int, bytes]],
    findings: Findings,
    records: Sequence[Record],
    command: str,
) -> str:
    """The text of index.html.

    Args:
        rows, records: all that the results folder holds.
        sections: its studies, with their figures.
        svgs: each figure by its stem, and then by its width in columns.
        findings: the verdicts on the paper's claims.
        command: the one that makes this report again.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("randcs.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["svg"] = _data_url
    commands = [record.command for record in sorted(records, key=lambda record: record.first)]
    failed = rows[rows["status"] != "ok"]
    return environment.get_template("page.html.jinja").render(
        count=len(rows),
        sections=sections,
        svgs=svgs,
        title=title,
        table_of=table_of,
        was_run={section.study: _was_run(section, records) for section in sections},
        commands=list(dict.fromkeys(commands)),
        findings=findings,
        judged=paper.STUDY if len(findings.rows) else None,
        default_study=paper.STUDY,
        headline=paper.FIGURES,
        errors=_counted(failed, ["method", "error"]).head(_MOST_ERRORS),
        failed_measures=cautions.failed_measures(rows),
        machines=_counted(rows, ["cpu", "blas", "threads", "workers", "kernels", "dtype"]),
        versions=_versions(rows),
        command=command,
    )


def _data_url(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _was_run(section: Section, records: Sequence[Record]) -> list[tuple[str, str]]:
    """The values of each setting of the problem, and then each method with its own."""
    setups, _ = setups_of(section.rows)
    lines = []
    for name in problem_settings(setups):
        values = {setup.values.get(name) for setup in setups} - {None}
        if values and name != "study":
            lines.append((name, _values(values)))
    trials = section.rows.groupby(["method", "case"]).size()
    looks = looks_of(section.rows["method"].unique(), records, section.study)
    for method, look in looks.items():
        settings = _method_settings([setup for setup in setups if setup.method == method])
        fewest_and_most = trials.xs(method).agg(["min", "max"])
        lines.append((look.label, f"{settings}; trials: {span(fewest_and_most)}"))
    return lines


def _method_settings(setups: list[Setup]) -> str:
    """One method's function, and the values of each of its settings."""
    values = defaultdict(set)
    for setup in setups:
        for name in sorted(setup.own):
            values[name].add(setup.values[name])
    parts = [_values(values["_target_"])]
    for name in values:
        if not is_reserved(name):
            parts.append(f"{name} = {_values(values[name])}")
    return "; ".join(parts)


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
