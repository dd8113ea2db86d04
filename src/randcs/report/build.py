"""The whole report: which figures and tables a set of rows gets, and where they go."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from randcs.analysis import summary
from randcs.paper.claims import judge_claims
from randcs.paper.claims_text import claims_markdown
from randcs.plots.phase import plot_phase
from randcs.plots.saving import save_figure
from randcs.report import figures, studies
from randcs.report.overview import four_places, three_digits, wide
from randcs.report.page import render_page
from randcs.report.tables import as_csv, as_latex
from randcs.system.atomic import save_bytes

Plot = Callable[..., Figure]

_STUDIES: dict[str, tuple[str, Plot]] = {
    "budget": ("Equal budgets of measurements", studies.plot_budget),
    "signals": ("Other signals", studies.plot_signals),
    "noise": ("Noise", studies.plot_noise),
    "rounds": ("Rounds", studies.plot_rounds),
    "phase": ("Phase transitions", plot_phase),
}


def write_report(rows: pd.DataFrame, out: Path, command: str, x: str = "s") -> list[Path]:
    """Write everything under `out`. Returns the files that a reader starts from."""
    starts, svgs, tables = [], {}, {}
    for stem, title, plot in _figures(rows, x):
        pdf, svg, _ = save_figure(plot(columns=2), out / "figures" / stem)
        save_figure(plot(columns=1), out / "figures" / f"{stem}_1col")
        starts.append(pdf)
        svgs[title] = svg.read_bytes()
    for study, own in rows.groupby("study"):
        prefix, aside = ("", "") if study == "paper" else (f"{study}_", f" ({study})")
        for name, title, points, show, columns in (
            (
                "accuracy",
                "Mean R",
                summary.accuracy(own),
                four_places,
                ("mean_R", "low95", "high95"),
            ),
            (
                "time",
                "Median seconds",
                summary.runtime(own),
                three_digits,
                ("median_seconds", "q1", "q3"),
            ),
        ):
            table = tables[title + aside] = wide(points, show)
            save_bytes(out / "tables" / f"{prefix}{name}.csv", as_csv(points, *columns).encode())
            save_bytes(out / "tables" / f"{prefix}{name}.tex", as_latex(table).encode())
    claims = judge_claims(rows)
    page = render_page(rows, claims, svgs, tables, command)
    return [
        *starts,
        save_bytes(out / "claims.md", claims_markdown(claims, rows).encode()),
        save_bytes(out / "index.html", page.encode()),
    ]


def _figures(rows: pd.DataFrame, x: str) -> Iterator[tuple[str, str, Plot]]:
    for study in ("paper", *_STUDIES):
        own = rows[rows["study"] == study]
        if not (own["status"] == "ok").any():
            continue
        if study == "paper":
            yield "fig1_accuracy", "Fig. 1: accuracy", partial(figures.plot_accuracy, own, x=x)
            yield from _time_figures(own, x)
        else:
            title, plot = _STUDIES[study]
            yield study, title, partial(plot, own)


def _time_figures(rows: pd.DataFrame, x: str) -> Iterator[tuple[str, str, Plot]]:
    """Textbook times get figures of their own when there are tuned times too."""
    parts = {"": rows}
    if x != "kernels" and rows.loc[rows["status"] == "ok", "kernels"].nunique() > 1:
        parts = {"": rows[rows["kernels"] == "tuned"], "textbook": rows[rows["kernels"] != "tuned"]}
    for kernels, own in parts.items():
        end, aside = (f"_{kernels}", f" ({kernels} kernels)") if kernels else ("", "")
        runtime = partial(figures.plot_runtime, own, x=x)
        yield f"fig2_runtime{end}", f"Fig. 2: running time{aside}", runtime
        yield f"fig2_runtime_log{end}", f"Every method's time{aside}", partial(runtime, log=True)
        if len(summary.paired_speedups(own)):
            yield f"speedup{end}", f"Speed-up{aside}", partial(figures.plot_speedup, own, x=x)
