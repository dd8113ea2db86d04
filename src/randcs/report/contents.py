"""What a report holds: for each study its figures and tables, and the names of their files."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from randcs.core.terminal import is_a_device_on_windows
from randcs.report.analysis.points import NothingToDraw, Summary
from randcs.report.analysis.setups import setups_of
from randcs.report.analysis.spec import FigureSpec
from randcs.report.chart import Chart
from randcs.report.figure import chart_of
from randcs.report.paper import experiment as paper
from randcs.report.study import figures_of, file_name, stored_style, with_views
from randcs.report.style import Style, looks_in, style_of
from randcs.report.text.details import Detail, method_details
from randcs.report.text.spreadsheet import COMPARISON_COLUMNS, Columns, cell_columns
from randcs.store.records import Record


@dataclass(frozen=True)
class TableFile:
    """One name in the folder `tables`.

    Attributes:
        summaries: those of the chart's that it holds, each as a LaTeX table.
        intervals: whether they show intervals.
        columns: those of its CSV file. A figure's table has none, since the figure has that file.
    """

    chart: Chart
    summaries: list[Summary]
    intervals: bool = True
    columns: Columns | None = None


@dataclass
class Section:
    """One study. `figures` and `tables` are by the stems of their files.

    `skipped` has a sentence on each figure that the user stated and the rows cannot fill.
    `methods` has each one's settings, for the table whose stem is `methods_stem`.
    """

    study: str
    rows: pd.DataFrame
    style: Style
    figures: dict[str, Chart] = field(default_factory=dict)
    tables: dict[str, TableFile] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    methods: dict[str, Detail] = field(default_factory=dict)
    methods_stem: str = ""


class _Stems:
    """The names in use in one folder. Some file systems do not tell upper from lower case."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __contains__(self, stem: str) -> bool:
        return stem.lower() in self._taken

    def claim(self, stem: str, study: str) -> str:
        """The stem itself if it is free, or else with the study's name in front."""
        while stem in self or is_a_device_on_windows(stem):
            stem = f"{file_name(study)}_{stem}"
        self._taken.add(stem.lower())
        return stem


def sections_of(rows: pd.DataFrame, records: Sequence[Record]) -> list[Section]:
    """A section for each study among the rows, with what its records ask for. The latest is first.

    A name that two studies want stays with the older.
    """
    sections = []
    for study in _oldest_first(rows, records):
        style = style_of(stored_style(study, records))
        sections.append(Section(study, rows[rows["study"] == study], style))
    figure_stems, table_stems = _Stems(), _Stems()
    for section in sections:
        _add_figures(section, records, figure_stems)
        _add_usual_tables(section, records, table_stems)
    for section in sections:
        _add_tables_of_figures(section, table_stems)
    for section in sections:
        looks = looks_in(section.rows, records, section.style)
        section.methods = method_details(setups_of(section.rows)[0], looks)
        section.methods_stem = table_stems.claim(f"{_prefix(section)}settings", section.study)
    last_run = {record.study: record.last for record in records}
    return sorted(sections, key=lambda section: last_run.get(section.study, ""), reverse=True)


def cell_chart(
    rows: pd.DataFrame, y: str, records: Sequence[Record], style: Style | None = None, **keys: Any
) -> Chart:
    """The chart of the measure `y` in every cell (n, s) of the rows, whatever was swept.

    `keys` are further fields of its `FigureSpec`. Without a `style`, names are those of commands.
    """
    return chart_of(rows, FigureSpec((y,), "s", ("n",), **keys), records, style)


def _oldest_first(rows: pd.DataFrame, records: Sequence[Record]) -> list[str]:
    first_run: dict[str | None, str] = {}
    for record in sorted(records, key=lambda record: record.first):
        first_run.setdefault(record.study, record.first)

    def age(study: str) -> tuple[str, bool, str]:
        # Among studies from before folders kept records, the paper's counts as the oldest.
        return first_run.get(study, ""), study != paper.STUDY, study

    return sorted(rows["study"].unique(), key=age)


def _add_figures(section: Section, records: Sequence[Record], stems: _Stems) -> None:
    stated, offered = figures_of(section.study, section.rows, records)
    originals = stated | offered
    views = [record.view for record in records if record.view]
    for name, spec in with_views(originals, views).items():
        try:
            charts = _charts_or_original(section, spec, originals.get(name, spec), records)
        except NothingToDraw as reason:
            if name in stated:
                section.skipped.append(f"figure {name} is not drawn: {reason}")
            continue
        for ending, chart in charts.items():
            section.figures[stems.claim(name + ending, section.study)] = chart


def _prefix(section: Section) -> str:
    return "" if section.study == paper.STUDY else f"{file_name(section.study)}_"


def _add_usual_tables(section: Section, records: Sequence[Record], stems: _Stems) -> None:
    """Every study gets R and the time in each cell, as an appendix would give them."""

    def add(name: str, y: str, columns: Columns) -> None:
        with suppress(NothingToDraw):
            chart = cell_chart(section.rows, y, records, section.style)
            table = TableFile(chart, chart.summaries, intervals=False, columns=columns)
            section.tables[stems.claim(_prefix(section) + name, section.study)] = table

    add("accuracy", "jaccard", cell_columns("mean_R", "low95", "high95"))
    add("time", "seconds", cell_columns("median_seconds", "q1", "q3"))


def _add_tables_of_figures(section: Section, stems: _Stems) -> None:
    for stem, chart in section.figures.items():
        if not chart.has_table:
            continue
        name = f"{stem}_intervals" if stem in stems else stem
        section.tables[stems.claim(name, section.study)] = TableFile(chart, chart.tabulated)
    for stem, chart in section.figures.items():
        if chart.comparisons:
            table = TableFile(chart, chart.comparisons, columns=COMPARISON_COLUMNS)
            section.tables[stems.claim(f"{stem}_compare", section.study)] = table


def _charts_or_original(
    section: Section, spec: FigureSpec, original: FigureSpec, records: Sequence[Record]
) -> dict[str, Chart]:
    """The axis of `randcs report --x` need not fit every figure. One that it does not stays."""
    try:
        return _charts(section, spec, records)
    except NothingToDraw:
        return _charts(section, original, records)


def _charts(section: Section, spec: FigureSpec, records: Sequence[Record]) -> dict[str, Chart]:
    """By the ending of their names. Beside tuned times, textbook ones get a figure of their own."""
    rows, style = section.rows, section.style
    charts = {}
    if spec.timed and "kernels" not in spec.settings and rows["kernels"].nunique() > 1:
        for kernels, ending in (("tuned", ""), ("textbook", "_textbook")):
            with suppress(NothingToDraw):
                of_these_kernels = replace(spec, where={**spec.where, "kernels": (kernels,)})
                charts[ending] = chart_of(rows, of_these_kernels, records, style)
    if "" in charts:
        return charts
    return {"": chart_of(rows, spec, records, style)}
