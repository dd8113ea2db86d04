"""Points as CSV. Users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from randcs.analysis.layout import shown, spell
from randcs.analysis.points import Summary


def figure_csv(summaries: list[Summary]) -> str:
    """A line per point, with a column for each setting that tells curves or panels apart."""
    return _csv(
        {
            "method": p.place.method,
            "x": "" if p.place.x is None else shown(p.place.x),
            **{name: getattr(p, name) for name in ("value", "low", "high", "trials", "failed")},
            **({"measure": summary.measure.name} if len(summaries) > 1 else {}),
            **{k: shown(v) for k, v in p.place.panel + p.place.variant + p.place.along},
        }
        for summary in summaries
        for p in summary.points
    )


def cells_csv(summary: Summary, value: str, low: str, high: str) -> str:
    """Points along s in panels of n, with the estimate and its two ends under these names."""
    return _csv(
        {
            "method": p.place.method,
            "setting": spell(p.place.variant + p.place.panel[1:]),
            "n": dict(p.place.panel)["n"],
            "s": p.place.x,
            "measurements": p.measurements,
            "trials": p.trials,
            "errors": p.failed,
            **{value: p.value, low: p.low, high: p.high},
        }
        for p in summary.points
    )


def _csv(records: Iterable[Mapping[str, Any]]) -> str:
    lines = list(records)
    names = [*dict.fromkeys(name for line in lines for name in line)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        map(_cell, cells)
        for cells in [names, *([line.get(n, "") for n in names] for line in lines)]
    )
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    text = str(value)
    is_number = re.fullmatch(r"-\d+\.?\d*(e[-+]?\d+)?", text)
    # A spreadsheet would run a cell that starts like these.
    return f"'{text}" if text.startswith((*"=+-@\t\r",)) and not is_number else text
