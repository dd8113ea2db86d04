"""Draw Fig. 1 from stored rows: python scripts/plot_fig1.py [DIR]. Copy it, and restyle it."""

import sys
from pathlib import Path

from randcs import load_results
from randcs.report import plot_accuracy, save_figure

results = Path(sys.argv[1] if len(sys.argv) > 1 else "results/local")
try:
    figure = plot_accuracy(load_results(results).query("study == 'paper'"))
except ValueError as error:
    sys.exit(f"error: {error}")
print(*save_figure(figure, results / "figures" / "fig1_accuracy"), sep="\n")
