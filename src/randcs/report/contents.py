"""What a report holds: for each study its figures and tables, and the names of their files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from randcs.analysis.points import NothingToDraw
from randcs.analysis.spec import FigureSpec
from randcs.paper import experiment as paper
from randcs.report.chart import Chart, chart_of
from randcs.report.study import figures_of, file_name, with_views
from randcs.store.records import Record

# The tables of every study: the measure, and the names of its columns in the CSV file.
CELL_TABLES = {
    "accuracy": ("jaccard", "mean_R", "low95", "high95"),
    "time": ("seconds", "median_seconds", "q1", "q3"),
}


@dataclass
class Section:
    """One study. `figures` and `tables` are by the stems of their files."""

    study: str
    rows: pd.DataFrame
    figures: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, Chart] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)


def sections_of(rows: pd.DataFrame, records: Sequence[Record]) -> list[Section]:
    """The study last run comes first. A name that two studies want stays with the older."""
    first = {r.study: r.first for r in sorted(records, key=lambda r: r.first, reverse=True)}
    last = {record.study: record.last for record in records}
    studies = sorted(rows["study"].unique(), key=lambda s: (first.get(s, ""), s != paper.STUDY, s))
    views = [record.view for record in records if record.view]
    sections, figure_stems, table_stems = [], set[str](), set[str]()
    for study in studies:
        section = Section(study, rows[rows["study"] == study])
        stated, offered = figures_of(study, section.rows, records)
        plain = stated | offered
        for name, spec in with_views(plain, views).items():
            try:
                try:
                    charts = _charts(section.rows, spec, records)
                except NothingToDraw:  # the axis of a view need not fit every figure
                    charts = _charts(section.rows, plain.get(name, spec), records)
                for ending, chart in charts.items():
                    section.figures[_free(name + ending, study, figure_stems)] = chart
            except NothingToDraw as reason:
                if name in stated:
                    section.skipped.append(f"figure {name} is not drawn: {reason}")
        prefix = "" if study == paper.STUDY else f"{file_name(study)}_"
        for name, (y, *_) in CELL_TABLES.items():
            with suppress(NothingToDraw):
                chart = cell_chart(section.rows, y, records)
                section.tables[_free(prefix + name, study, table_stems)] = chart
        sections.append(section)
    return sorted(sections, key=lambda section: last.get(section.study, ""), reverse=True)


def cell_chart(rows: pd.DataFrame, y: str, records: Sequence[Record]) -> Chart:
    """A measure in every cell (n, s), whatever was swept."""
    return chart_of(rows, FigureSpec((y,), "s", ("n",)), records)


def _charts(rows: pd.DataFrame, spec: FigureSpec, records: Sequence[Record]) -> dict[str, Chart]:
    """Textbook times get a figure of their own when there are tuned times too."""
    charts = {}
    if spec.timed and "kernels" not in spec.settings and rows["kernels"].nunique() > 1:
        for kernels, ending in (("tuned", ""), ("textbook", "_textbook")):
            with suppress(NothingToDraw):
                own = replace(spec, where={**spec.where, "kernels": (kernels,)})
                charts[ending] = chart_of(rows, own, records)
    return charts if "" in charts else {"": chart_of(rows, spec, records)}


def _free(stem: str, study: str, taken: set[str]) -> str:
    """Some file systems do not tell upper from lower case."""
    while stem.lower() in taken:
        stem = f"{file_name(study)}_{stem}"
    taken.add(stem.lower())
    return stem
