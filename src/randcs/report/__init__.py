"""From stored rows to figures, tables and verdicts.

Each `plot_*` function takes rows from `randcs.load_results` and returns a matplotlib `Figure`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from randcs.plots.phase import plot_phase
    from randcs.plots.saving import save_figure
    from randcs.report.figures import plot_accuracy, plot_runtime, plot_speedup
    from randcs.report.studies import plot_budget, plot_noise, plot_rounds, plot_signals

__all__ = [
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
    modules = ("report.figures", "report.studies", "plots.phase", "plots.saving")
    homes = (import_module(f"randcs.{module}") for module in modules)
    return next(getattr(home, name) for home in homes if hasattr(home, name))
