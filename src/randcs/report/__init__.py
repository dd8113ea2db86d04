"""From stored rows to figures, tables and verdicts.

`plot` takes rows from `randcs.load_results` and returns a matplotlib `Figure`. Each `plot_*`
function is `plot` with the keys of a preset's figure. Inside, `figure.chart_of` is the way from
rows to a figure, and `build.write_report` that to a folder's files.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from randcs.report.plots.frame import save_figure
    from randcs.report.plotting import (
        plot,
        plot_accuracy,
        plot_budget,
        plot_noise,
        plot_phase,
        plot_rounds,
        plot_runtime,
        plot_signals,
        plot_speedup,
    )

__all__ = [
    "plot",
    "plot_accuracy",
    "plot_budget",
    "plot_noise",
    "plot_phase",
    "plot_rounds",
    "plot_runtime",
    "plot_signals",
    "plot_speedup",
    "save_figure",
]


def __getattr__(name: str) -> Any:
    """Import matplotlib only when a figure is wanted: a run's closing table needs none."""
    if name not in __all__:
        raise AttributeError(f"module 'randcs.report' has no attribute {name!r}")
    home = "report.plots.frame" if name == "save_figure" else "report.plotting"
    return getattr(import_module(f"randcs.{home}"), name)
