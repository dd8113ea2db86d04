"""The report as one self-contained page."""

import base64
import json
from collections import defaultdict
from collections.abc import Sequence

import jinja2
import pandas as pd
from markupsafe import Markup

from randcs.core.words import span
from randcs.report.analysis.setups import setups_of
from randcs.report.contents import Section
from randcs.report.paper import experiment as paper
from randcs.report.paper.verdicts import Findings
from randcs.report.plots.maths import as_html, as_plain
from randcs.report.text import cautions
from randcs.report.text.captions import title
from randcs.report.text.details import Detail, advice_on, details_of, problem_details
from randcs.report.text.tables import table_of
from randcs.store.records import Record

_MOST_ERRORS = 50


def render_page(
    rows: pd.DataFrame,
    sections: list[Section],
    svgs: dict[str, dict[int, bytes]],
    captions: dict[str, str],
    findings: Findings,
    records: Sequence[Record],
    command: str,
) -> str:
    """The text of index.html.

    Args:
        rows, records: all that the results folder holds.
        sections: its studies, with their figures.
        svgs: each figure by its stem, and then by its width in columns.
        captions: each figure's usual one, by its stem.
        findings: the verdicts on the paper's claims.
        command: the one that makes this report again.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("randcs.report.text", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        finalize=_with_maths,
    )
    environment.filters["svg"] = _data_url
    commands = [record.command for record in sorted(records, key=lambda record: record.first)]
    failed = rows[rows["status"] != "ok"]
    return environment.get_template("page.html.jinja").render(
        count=len(rows),
        sections=sections,
        svgs=svgs,
        captions=captions,
        title=lambda chart: as_plain(title(chart)),
        details_of=details_of,
        advice_on=advice_on,
        table_of=table_of,
        was_run={section.study: _was_run(section) for section in sections},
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


def _with_maths(value: object) -> object:
    """Whatever the template prints passes here. Text without a formula is left to its escaping."""
    if isinstance(value, str) and as_plain(value) != value:
        return Markup(as_html(value))
    return value


def _was_run(section: Section) -> list[Detail]:
    """The values of each setting of the problem, and then each method with its own."""
    trials = section.rows.groupby(["method", "case"]).size()
    lines = problem_details(setups_of(section.rows)[0])
    for method, (label, settings) in section.methods.items():
        fewest_and_most = trials.xs(method).agg(["min", "max"])
        lines.append(Detail(label, f"{settings}; trials: {span(fewest_and_most)}"))
    return lines


def _counted(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return rows.groupby(columns).size().reset_index(name="rows")


def _versions(rows: pd.DataFrame) -> str:
    seen = defaultdict(set)
    for text in rows["versions"].dropna().unique():
        for package, version in json.loads(text).items():
            seen[package].add(version)
    return ", ".join(f"{name} {' and '.join(sorted(seen[name]))}" for name in sorted(seen))
