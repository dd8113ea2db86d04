"""Saving figures, with the same bytes for the same rows."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from randcs.core.disk import save_bytes
from randcs.core.system_logs import only_errors_from
from randcs.report.plots.frame import Styled
from randcs.report.plots.ink import house_style

_OPTIONS: dict[str, Any] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_RC: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "randcs"}  # 42: not Type 3


def save_figure(
    figure: Figure, stem: str | os.PathLike[str], formats: Iterable[str] = ("pdf", "svg", "png")
) -> list[Path]:
    """Write a figure with the fonts that publishers accept, and the same bytes every time.

    Args:
        figure: any matplotlib `Figure`, such as one from `plot`.
        stem: the path of the files, without a suffix.
        formats: the suffixes, each of a format that matplotlib writes.

    Returns:
        The paths written, in the order of `formats`.
    """
    rendered = render(figure, formats)
    return [save_bytes(Path(f"{stem}.{suffix}"), data) for suffix, data in rendered.items()]


def render(figure: Figure, formats: Iterable[str] = ("pdf", "svg", "png")) -> dict[str, bytes]:
    """The bytes of the figure's file in each of the formats, by suffix."""
    rendered = {}
    engine = figure.get_layout_engine()
    settings = figure.settings if isinstance(figure, Styled) else None
    # fontTools would warn of the dates in matplotlib's Computer Modern, for each PDF.
    with house_style(settings), matplotlib.rc_context(_RC), only_errors_from("fontTools"):
        if engine is not None:  # once for all formats: the layout takes longer than the drawing
            engine.execute(figure)
        figure.set_layout_engine(None)
        try:
            for suffix in formats:
                buffer = io.BytesIO()
                figure.savefig(buffer, format=suffix, dpi=300, **_OPTIONS.get(suffix, {}))
                rendered[suffix] = buffer.getvalue()
        finally:
            figure.set_layout_engine(engine)
    return rendered
