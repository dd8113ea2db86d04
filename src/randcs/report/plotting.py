"""Figures from Python. `columns` is the IEEE width, 1 or 2, and a figure's label is its caption."""

import warnings
from collections.abc import Collection
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from randcs.core.errors import InputError
from randcs.core.packaged import builtin_entries
from randcs.core.values import Config
from randcs.report.figure import chart_of, own_measures
from randcs.report.figure_keys import parse_figure
from randcs.report.points_file import with_points
from randcs.report.study import preset_figures, stored_style
from randcs.report.style import checked_style, style_of
from randcs.report.text.captions import caption_of, warnings_on
from randcs.store.read import as_loaded, records_of


def plot(
    rows: pd.DataFrame, *, columns: int = 2, style: Config | None = None, **keys: Any
) -> Figure:
    """Any figure of rows from `randcs.load_results`, by the keys of an entry under `figures`.

    For example, `plot(rows, y="success", x="s", panels="signal")`. Rows that differ in any other
    setting become separate, labelled curves. An array, a Series, a range or a set serves as a list.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        columns: the width in IEEE columns, 1 or 2.
        style: keys of a study's `style`: font, math, names, ours and sheet. Any that is left out
            is as the rows' study has it.
        **keys: the figure's keys, all of which may be left out. docs/report.md has the details.
            y: a measure, or a list of them to draw side by side. The default is "jaccard".
                One of your own goes by its name, as does any column of numbers that you add.
            x: a setting, a parameter, "seconds" or "iterations". The default is what was swept.
            panels: a setting or a list, with a panel for each of its values.
            kind: "curves", "convergence", "phase" or "transitions".
            methods: the methods to draw.
            omit, beside: leave out those in `omit`, if all in `beside` have rows in every cell.
            where: a dict from settings to the values to keep.
            xscale, yscale: "linear" or "log"; `yscale` may also be "near_one".
            xlabel, ylabel, ylim: the axes' labels, and `[low, high]`.
            success_below: the relative error that counts as a success.
            over: the method that a speed-up belongs to.
            average: "median", in place of the mean.
            tune: a method's setting, or a list, to show at the best of its swept values.
            tune_by: "halves", which chooses on other trials, or "trial", which uses the truth.
            precision: the one that the rows were run with. The caption then says so, and names
                the points that fall short of it.
            compare: makes a table in a report, and changes no figure.
            published: `{"file": ..., "credit": ...}`, somebody's points to overlay.
            caption: your own, in place of the usual one.
            size: `[width, height]` in inches, in place of `columns`.
            legend: "above", "none", or a location of matplotlib's in the first panel.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.

    Raises:
        InputError: on an unknown key, measure or setting, or if the rows have nothing to draw.
    """
    if not isinstance(rows, pd.DataFrame) or "case" not in rows:
        raise InputError("rows must be those of randcs.load_results, with all their columns")
    if rows.empty:
        raise InputError("there is no row to draw")
    records = records_of(rows)
    rows = as_loaded(rows)
    spec = parse_figure(with_points(keys), measures=own_measures(rows, records))
    methods = dict.fromkeys([*rows["method"].unique(), *builtin_entries()])
    style_keys = stored_style(rows["study"].iloc[0], records) | checked_style(style, methods)
    chart = chart_of(rows, spec, records, style_of(style_keys))
    for warning in warnings_on(chart):
        warnings.warn(warning, stacklevel=2)
    figure = chart.draw(2 if spec.size else columns)
    figure.set_label(caption_of(chart))
    return figure


def plot_accuracy(rows: pd.DataFrame, *, x: str = "s", columns: int = 2) -> Figure:
    """Fig. 1: mean R with 95% intervals.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        x: the setting on the horizontal axis.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    return _preset(rows, "paper", "fig1_accuracy", columns, x=x)


def plot_runtime(
    rows: pd.DataFrame,
    *,
    methods: Collection[str] | None = None,
    log: bool = False,
    x: str = "s",
    columns: int = 2,
) -> Figure:
    """Fig. 2: median seconds.

    On the linear axis, as in the paper, OMP and BIHT are left out unless `methods` names them:
    they would flatten the rest.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        methods: the methods to draw.
        log: whether the axis is logarithmic. Every method is then shown.
        x: the setting on the horizontal axis.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    name = "fig2_runtime_log" if log else "fig2_runtime"
    return _preset(rows, "paper", name, columns, x=x, methods=methods)


def plot_speedup(rows: pd.DataFrame, *, x: str = "s", columns: int = 2) -> Figure:
    """Each method's time over RAND's on the same trial, beside the ranges that the paper states.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        x: the setting on the horizontal axis.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    return _preset(rows, "paper", "speedup", columns, x=x)


def plot_budget(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R against the total number of measurements, which is the same for every method.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    return _preset(rows, "budget", "budget", columns)


def plot_signals(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R for each law of the nonzeros.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    return _preset(rows, "signals", "signals", columns)


def plot_rounds(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R against the number of rounds r0.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    return _preset(rows, "rounds", "rounds", columns)


def plot_noise(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R and the mean relative error against σ_w.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    return _preset(rows, "noise", "noise", columns)


def plot_phase(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """A panel per method: its share of exact recoveries, its 50% contour, and the ℓ1 curve.

    Args:
        rows: those of `randcs.load_results`, or some of them.
        columns: the width in IEEE columns, 1 or 2.

    Returns:
        A matplotlib `Figure`, whose `get_label()` is its caption.
    """
    return _preset(rows, "phase", "phase", columns)


def _preset(rows: pd.DataFrame, study: str, name: str, columns: int, **changes: Any) -> Figure:
    return plot(rows, columns=columns, **preset_figures(study)[name] | changes)
