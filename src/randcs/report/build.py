"""Writing the whole report."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from randcs.report.chart import Chart
from randcs.report.contents import Section, TableFile, sections_of
from randcs.report.paper.verdicts import judge
from randcs.report.pictures import FORMATS, Drawing, pictures, recipe
from randcs.report.study import preset_figures
from randcs.report.style import WIDTHS, fits_one_column
from randcs.report.text.captions import usual_caption, warnings_on
from randcs.report.text.details import Detail, details_of
from randcs.report.text.latex import figure_environment, settings_tabular, tabular
from randcs.report.text.page import render_page
from randcs.report.text.spreadsheet import points_csv
from randcs.report.text.tables import table_of
from randcs.report.written import Written
from randcs.store.records import Record


class _Picture(NamedTuple):
    """A figure at one width, with the digest of all that decides its bytes."""

    stem: str
    columns: int
    recipe: str

    def path(self, suffix: str) -> str:
        ending = "_1col" if self.columns == 1 else ""
        return f"figures/{self.stem}{ending}.{suffix}"


class Report(NamedTuple):
    """Where a report's files are.

    Attributes:
        paths: each figure's PDF, and last the page. Empty if there are no rows.
        held: the files that are out of date, since they could not be replaced or removed.
    """

    paths: list[Path]
    held: list[Path]


def write_report(rows: pd.DataFrame, records: Sequence[Record], out: Path, command: str) -> Report:
    """Write the figures, the tables and the page of a results folder.

    Args:
        rows, records: what the folder holds.
        out: where to write.
        command: the one that makes this report again, for the page.
    """
    sections = sections_of(rows, records)
    files = Written(out)
    try:
        paths = _write(rows, sections, records, files, command) if sections else []
    except BaseException:
        files.close(whole=False)
        raise
    files.close(whole=True)
    return Report(paths, files.held)


def _write(
    rows: pd.DataFrame,
    sections: list[Section],
    records: Sequence[Record],
    files: Written,
    command: str,
) -> list[Path]:
    charts: dict[str, Chart] = {}
    for section in sections:
        charts |= section.figures
    svgs = _write_pictures(charts, files)
    captions = {stem: usual_caption(chart) for stem, chart in charts.items()}
    for stem, chart in charts.items():
        _write_caption_and_numbers(stem, chart, captions[stem], files)
        for warning in warnings_on(chart):
            warnings.warn(f"figure {stem}: {warning}", stacklevel=1)
    for section in sections:
        for reason in section.skipped:
            warnings.warn(reason, stacklevel=1)
        for stem, table in section.tables.items():
            _write_table(stem, table, files)
        settings = settings_tabular(list(section.methods.values()))
        files.save(f"tables/{section.methods_stem}.tex", settings)
    findings = judge(rows)
    if any(preset_figures(section.study) for section in sections):
        files.save("claims.md", findings.markdown())
    html = render_page(rows, sections, svgs, captions, findings, records, command)
    page = files.save("index.html", html)
    pdfs = [page.with_name("figures") / f"{stem}.pdf" for stem in charts]
    return [*pdfs, page]


def _write_pictures(charts: dict[str, Chart], files: Written) -> dict[str, dict[int, bytes]]:
    """Returns each figure's SVG, by its stem and then by its width in columns."""
    svgs: dict[str, dict[int, bytes]] = {stem: {} for stem in charts}

    def keep(picture: _Picture, rendered: Mapping[str, bytes]) -> None:
        svgs[picture.stem][picture.columns] = rendered["svg"]
        for suffix, data in rendered.items():
            files.save(picture.path(suffix), data, picture.recipe)

    stale = []
    for stem, chart in charts.items():
        chart_recipe = recipe(chart)
        for columns in (2, 1):
            picture = _Picture(stem, columns, chart_recipe)
            found = _already_drawn(picture, files)
            if found:
                keep(picture, found)
            else:
                stale.append(picture)
    drawings = [Drawing(charts[picture.stem], picture.columns) for picture in stale]
    for index, rendered in pictures(drawings):
        keep(stale[index], rendered)
    return svgs


def _already_drawn(picture: _Picture, files: Written) -> dict[str, bytes]:
    """Its files by suffix. Empty, unless an earlier report left them all."""
    found = {}
    for suffix in FORMATS:
        data = files.made_by(picture.path(suffix), picture.recipe)
        if data is None:
            return {}
        found[suffix] = data
    return found


def _write_caption_and_numbers(stem: str, chart: Chart, usual: str, files: Written) -> None:
    panels = sum(len(summary.panels) for summary in chart.summaries)
    wide = panels > 1 or chart.is_wide
    size = chart.spec.size
    if size:
        wide = not fits_one_column(size)
    details = details_of(chart)
    if chart.spec.caption:
        details.insert(0, Detail("The usual caption", usual))
    caption = chart.spec.caption or usual
    # An IEEE column is a point narrower than its nominal width.
    is_scaled = not size or size[0] in WIDTHS.values()
    environment = figure_environment(stem, caption, details, wide=wide, is_scaled=is_scaled)
    files.save(f"figures/{stem}.tex", environment)
    files.save(f"figures/{stem}.csv", points_csv(chart.drawn))


def _write_table(stem: str, table: TableFile, files: Written) -> None:
    tabulars = []
    for summary in table.summaries:
        laid_out = table_of(summary, table.chart)
        titled = len(table.summaries) > 1
        tabulars.append(tabular(laid_out, intervals=table.intervals, titled=titled))
    files.save(f"tables/{stem}.tex", "\n\\medskip\n".join(tabulars))
    if table.columns:
        files.save(f"tables/{stem}.csv", points_csv(table.summaries, table.columns))
