"""A study's figures: checked before a run, remembered by the folder, and drawn by the report."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from randcs.analysis.setups import PROBLEM, Setup, check_known, own_settings
from randcs.analysis.spec import FigureSpec, parse_figure
from randcs.core.errors import InputError
from randcs.core.settings import Config, choice, mapping, text
from randcs.paper import experiment as paper
from randcs.report.looks import stated_looks
from randcs.report.published import with_points
from randcs.store.records import Record
from randcs.system.packaged import packaged

Figures = dict[str, FigureSpec]


def record_of(config: Config, command: str, source: str = "") -> Record:
    """What the folder should remember of a run.

    Args:
        config: the run's settings, resolved.
        command: the command as the page will show it.
        source: the name of its YAML file, if it had one.

    Raises:
        InputError: on a figure or a look that is unsound.
    """
    study = text("study", config["study"])
    entries = mapping("method", config["method"])
    stated = mapping("figures", config["figures"]) if config.get("figures") else {}
    # Every config starts from the default preset, whose figures are for its own study alone.
    inherited = preset_figures(paper.STUDY) | preset_figures(study)
    figures = {}
    for name, keys in stated.items():
        if keys != inherited.get(name):
            figures[str(name)] = _checked_figure(str(name), keys, entries)
    return Record(command, study, source, figures, stated_looks(entries))


def preset_figures(study: str) -> dict[str, dict[str, Any]]:
    """The keys of each figure of the preset with this `study`. Empty if there is none."""
    for preset in packaged("experiment").values():
        if preset.get("study") == study and "figures" in preset:
            return dict(preset["figures"])
    return {}


def figures_of(
    study: str, rows: pd.DataFrame, records: Sequence[Record]
) -> tuple[Figures, Figures]:
    """A study's figures, from its rows and the folder's records.

    Returns:
        Those that the user stated; and those offered, which are a preset's or else the usual three.
    """
    in_force = _records_in_force(study, records)
    stated_keys: dict[str, Any] = {}
    for record in in_force:
        stated_keys |= record.figures
    stated = {name: parse_figure(keys) for name, keys in stated_keys.items() if keys is not None}

    offered_keys = preset_figures(study)
    if not offered_keys and not stated:
        offered_keys = _usual_figures(study, rows)
    if stated and _is_only_named_like_the_paper(study, rows, in_force):
        offered_keys = {}
    offered = {}
    for name, keys in offered_keys.items():
        if name not in stated_keys:
            offered[name] = parse_figure(with_points(keys))
    return stated, offered


def with_views(figures: Figures, views: Iterable[dict[str, str]]) -> Figures:
    """The figures, after the `views` that `randcs report --x` and `--y` asked for.

    `--y` adds a figure. `--x` alone sets the axis of the figures that leave it open, and adds a
    copy of each that does not.
    """
    viewed = dict(figures)
    for view in views:
        x, y = view.get("x"), view.get("y")
        ending = f"_by_{file_name(x)}" if x else ""
        if y:
            viewed[file_name(y) + ending] = parse_figure({"x": x, "y": y})
            continue
        for name, spec in figures.items():
            if spec.kind == "curves" and spec.x is None:
                viewed[name] = _along(spec, x)
            elif spec.x != x:
                viewed[name + ending] = _along(spec, x)
    return viewed


def file_name(name: str) -> str:
    """The name, with nothing that a file system, a shell or LaTeX would object to."""
    return re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:100].lstrip("-")


def error_measures(rows: pd.DataFrame) -> list[str]:
    """The measures of error that suit the rows: success without noise, and the NMSE with it."""
    noiseless = rows["sigma_w"] == 0
    measures = []
    if noiseless.any():
        measures.append("success")
    if not noiseless.all():
        measures.append("nmse_db")
    return measures


def _records_in_force(study: str, records: Sequence[Record]) -> list[Record]:
    """A YAML file's figures are those of its last run. Those from command lines add up."""
    own = [record for record in records if record.study == study]
    latest = {record.source: record for record in own}
    return [record for record in own if not record.source or record is latest[record.source]]


def _is_only_named_like_the_paper(study: str, rows: pd.DataFrame, records: list[Record]) -> bool:
    """A file that gives its study no name gets the default preset's, and not its figures."""
    all_from_files = all(record.source and record.figures for record in records)
    return study == paper.STUDY and all_from_files and paper.paper_rows(rows).empty


def _usual_figures(study: str, rows: pd.DataFrame) -> dict[str, dict[str, Any]]:
    stem = file_name(study)
    figures = {f"{stem}_accuracy": {"y": "jaccard"}}
    for y in error_measures(rows):
        figures[f"{stem}_{y.removesuffix('_db')}"] = {"y": y}
    figures[f"{stem}_time"] = {"y": "seconds"}
    return figures


def _along(spec: FigureSpec, x: str | None) -> FigureSpec:
    """The figure as curves along another axis, without the keys that were for the old one."""
    panels = tuple(panel for panel in spec.panels or () if panel != x)
    moved = replace(spec, x=x, panels=panels or None, xlabel=None, xscale=None, published=None)
    moved = replace(moved, tune=tuple(name for name in spec.tune if name != x))
    if spec.kind != "curves":
        moved = replace(moved, kind="curves", ylabel=None, ylim=(None, None))
    return moved


def _checked_figure(name: str, keys: Any, entries: Config) -> dict[str, Any] | None:
    """The keys as the folder keeps them. None takes a preset's figure away."""
    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,99}", name, re.ASCII) or name.endswith("_1col"):
        raise InputError(
            f"figures.{name} cannot name a file; use letters, digits, _ and -, and no _1col"
        )
    if keys is None:
        return None
    if keys != {}:
        mapping(f"figures.{name}", keys)
    at = f"figures.{name}."
    complete = with_points(keys, at)
    _check_names(parse_figure(complete, at, ()), entries, at)
    return complete


def _check_names(spec: FigureSpec, entries: Config, at: str) -> None:
    """Any entry will do, since a command may run only some of a study's methods."""
    for key in ("methods", "omit", "beside"):
        for name in getattr(spec, key) or ():
            choice(at + key, name, [*map(str, entries)])
    for key in ("over", "compare"):
        if getattr(spec, key):
            choice(at + key, getattr(spec, key), [*map(str, entries)])
    setups = [_setup_of(str(name), e) for name, e in entries.items() if isinstance(e, dict)]
    names = [name for name in spec.settings if name != "method" or name not in spec.where]
    check_known(names, setups, f"{at[:-1]}: the study has")


def _setup_of(method: str, entry: Config) -> Setup:
    swept = entry["_sweep_"] if isinstance(entry.get("_sweep_"), dict) else {}
    keys = dict.fromkeys(map(str, [*entry, *swept])) | {"_needs_": ["stream"]}
    own = own_settings({"method": method, "settings": json.dumps(keys), "rounds": 1})
    return Setup(method, dict.fromkeys(PROBLEM) | own, frozenset(own), 0)
