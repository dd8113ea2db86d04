"""Writing the whole report."""

import itertools
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from randcs.paper.claims import judge
from randcs.report.chart import Chart
from randcs.report.contents import CELL_TABLES, Section, sections_of
from randcs.report.latex import figure_environment, tabular
from randcs.report.page import render_page
from randcs.report.pictures import FORMATS, pictures, recipe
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
    svgs = _write_pictures({k: v for s in sections for k, v in s.figures.items()}, files)
    cell_tables = {stem.lower() for section in sections for stem in section.tables}
    for section in sections:
        for reason in section.skipped:
            warnings.warn(reason, stacklevel=1)
        for stem, chart in section.figures.items():
            _write_caption_and_numbers(stem, chart, files)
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
    path = files.save("index.html", page)
    return [*(path.with_name("figures") / f"{stem}.pdf" for stem in svgs), path]


def _write_pictures(charts: dict[str, Chart], files: Written) -> dict[str, dict[int, bytes]]:
    """Returns each figure's SVG, by its stem and then by its width in columns."""
    svgs: dict[str, dict[int, bytes]] = {stem: {} for stem in charts}
    recipes = {stem: recipe(chart) for stem, chart in charts.items()}

    def path(stem: str, columns: int, suffix: str) -> str:
        return f"figures/{stem}{'_1col' if columns == 1 else ''}.{suffix}"

    def keep(stem: str, columns: int, rendered: Mapping[str, bytes]) -> None:
        svgs[stem][columns] = rendered["svg"]
        for suffix, data in rendered.items():
            files.save(path(stem, columns, suffix), data, recipes[stem])

    stale = []
    for stem, columns in itertools.product(charts, (2, 1)):
        found = {
            end: files.made_by(path(stem, columns, end), recipes[stem]) or b"" for end in FORMATS
        }
        if all(found.values()):
            keep(stem, columns, found)
        else:
            stale.append((stem, columns))
    for place, rendered in pictures([(charts[stem], columns) for stem, columns in stale]):
        keep(*stale[place], rendered)
    return svgs


def _write_caption_and_numbers(stem: str, chart: Chart, files: Written) -> None:
    wide = sum(len(summary.panels) for summary in chart.summaries) > 1 or chart.spec.kind == "phase"
    files.save(f"figures/{stem}.tex", figure_environment(stem, chart.caption, wide=wide))
    files.save(f"figures/{stem}.csv", figure_csv(chart.drawn))
