"""Writing the whole report."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from randcs.paper.claims import judge
from randcs.plots.saving import render
from randcs.report.chart import Chart
from randcs.report.contents import CELL_TABLES, Section, sections_of
from randcs.report.latex import figure_environment, tabular
from randcs.report.page import render_page
from randcs.report.spreadsheet import cells_csv, figure_csv
from randcs.report.study import preset_figures
from randcs.report.tables import table_of
from randcs.report.written import Written
from randcs.store.records import Record

_CSV_COLUMNS = {measure: columns for measure, *columns in CELL_TABLES.values()}


def write_report(
    rows: pd.DataFrame, records: Sequence[Record], out: Path, command: str
) -> list[Path]:
    """Write everything under `out`. Returns each figure's PDF, and last the page."""
    sections, files, whole = sections_of(rows, records), Written(out), False
    try:
        paths = _write(rows, sections, records, files, command) if sections else []
        whole = True
    finally:
        files.close(whole=whole)
    return paths


def _write(
    rows: pd.DataFrame,
    sections: list[Section],
    records: Sequence[Record],
    files: Written,
    command: str,
) -> list[Path]:
    paths, svgs = [], {}
    cell_tables = {stem.lower() for section in sections for stem in section.tables}
    for section in sections:
        for reason in section.skipped:
            warnings.warn(reason, stacklevel=1)
        for stem, chart in section.figures.items():
            pdf, svgs[stem] = _write_figure(stem, chart, files)
            paths.append(pdf)
            if chart.spec.kind != "phase":
                name = f"{stem}_intervals" if stem.lower() in cell_tables else stem
                tables = (tabular(table_of(s, chart.looks), intervals=True) for s in chart.drawn)
                files.save(f"tables/{name}.tex", "\n\\medskip\n".join(tables))
        for stem, chart in section.tables.items():
            (summary,) = chart.summaries
            files.save(
                f"tables/{stem}.csv", cells_csv(summary, *_CSV_COLUMNS[summary.measure.name])
            )
            files.save(
                f"tables/{stem}.tex", tabular(table_of(summary, chart.looks), intervals=False)
            )
    findings = judge(rows)
    if any(preset_figures(section.study) for section in sections):
        files.save("claims.md", findings.markdown())
    page = render_page(rows, sections, svgs, findings, records, command)
    return [*paths, files.save("index.html", page)]


def _write_figure(stem: str, chart: Chart, files: Written) -> tuple[Path, dict[int, bytes]]:
    """Returns the PDF's path, and the SVG by its width in columns."""
    paths, svgs = [], {}
    for columns, name in ((2, stem), (1, f"{stem}_1col")):
        rendered = render(chart.draw(columns))
        paths += [files.save(f"figures/{name}.{suffix}", data) for suffix, data in rendered.items()]
        svgs[columns] = rendered["svg"]
    wide = sum(len(summary.panels) for summary in chart.summaries) > 1 or chart.spec.kind == "phase"
    files.save(f"figures/{stem}.tex", figure_environment(stem, chart.caption, wide=wide))
    files.save(f"figures/{stem}.csv", figure_csv(chart.drawn))
    return paths[0], svgs
