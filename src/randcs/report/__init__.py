"""From stored rows to figures, tables and verdicts.

Each `plot_*` function takes rows from `randcs.load_results` and returns a matplotlib `Figure`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from randcs.report.figures import plot_accuracy, plot_runtime, plot_speedup
    from randcs.report.phase import plot_phase
    from randcs.report.saving import save_figure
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
    homes = (import_module(f"{__name__}.{m}") for m in ("figures", "studies", "phase", "saving"))
    return next(getattr(home, name) for home in homes if hasattr(home, name))
