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
    """What the folder should remember of a run. Raises `InputError` on a figure that is unsound."""
    study, entries = text("study", config["study"]), mapping("method", config["method"])
    stated = mapping("figures", config["figures"]) if config.get("figures") else {}
    # Every config starts from the default preset, whose figures are for its own study alone.
    inherited = preset_figures(paper.STUDY) | preset_figures(study)
    figures = {str(name): keys for name, keys in stated.items() if keys != inherited.get(name)}
    for name, keys in figures.items():
        if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,99}", name, re.ASCII) or name.endswith("_1col"):
            raise InputError(
                f"figures.{name} cannot name a file; use letters, digits, _ and -, and no _1col"
            )
        if keys is not None:
            at = f"figures.{name}."
            figures[name] = with_points(mapping(at[:-1], keys) if keys != {} else {}, at)
            _check_names(parse_figure(figures[name], at), entries, at)
    return Record(command, study, source, figures, stated_looks(entries))


def preset_figures(study: str) -> dict[str, dict[str, Any]]:
    presets = packaged("experiment").values()
    return next((p["figures"] for p in presets if p.get("study") == study and "figures" in p), {})


def figures_of(
    study: str, rows: pd.DataFrame, records: Sequence[Record]
) -> tuple[Figures, Figures]:
    """The figures that the user stated, and those of a preset or else the usual three.

    A YAML file's figures are those of its last run. Those from command lines add up.
    """
    own = [record for record in records if record.study == study]
    latest = {record.source: record for record in own}
    stated: dict[str, Any] = {}
    for record in own:
        if not record.source or record is latest[record.source]:
            stated |= record.figures
    mine = {name: parse_figure(keys) for name, keys in stated.items() if keys is not None}
    offered = preset_figures(study) or ({} if mine else _usual_figures(study, rows))
    all_in_files = own and all(record.source and record.figures for record in latest.values())
    if study == paper.STUDY and mine and all_in_files and paper.paper_rows(rows).empty:
        offered = {}  # the study has the default's name only because its file gives it no other
    return mine, {
        name: parse_figure(with_points(keys))
        for name, keys in offered.items()
        if name not in stated
    }


def with_views(figures: Figures, views: Iterable[dict[str, str]]) -> Figures:
    """The figures, after `randcs report --x` and `--y`.

    `--y` adds a figure. `--x` alone sets the axis of the figures that leave it open, and adds a
    copy of each that does not.
    """
    shown = dict(figures)
    for view in views:
        x, y = view.get("x"), view.get("y")
        ending = f"_by_{file_name(x)}" if x else ""
        if y:
            shown[file_name(y) + ending] = parse_figure({"x": x, "y": y})
            continue
        for name, spec in figures.items():
            panels = spec.panels and tuple(panel for panel in spec.panels if panel != x)
            moved = replace(
                spec, x=x, panels=panels or None, xlabel=None, xscale=None, published=None
            )
            if spec.kind != "curves":
                shown[name + ending] = replace(moved, kind="curves", ylabel=None, ylim=(None, None))
            elif spec.x != x:
                shown[name + ending if spec.x else name] = moved
    return shown


def file_name(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:100].lstrip("-")


def _usual_figures(study: str, rows: pd.DataFrame) -> dict[str, dict[str, Any]]:
    stem = file_name(study)
    return {
        f"{stem}_accuracy": {"y": "jaccard"},
        **{f"{stem}_{y.removesuffix('_db')}": {"y": y} for y in error_measures(rows)},
        f"{stem}_time": {"y": "seconds"},
    }


def error_measures(rows: pd.DataFrame) -> list[str]:
    """Success for noiseless rows, and the NMSE for noisy ones."""
    noiseless = rows["sigma_w"] == 0
    return [y for y, own in (("success", noiseless), ("nmse_db", ~noiseless)) if own.any()]


def _check_names(spec: FigureSpec, entries: Config, at: str) -> None:
    """Any entry will do, since a command may run only some of a study's methods."""
    for key in ("methods", "omit", "beside"):
        for name in getattr(spec, key) or ():
            choice(at + key, name, [*map(str, entries)])
    if spec.over:
        choice(at + "over", spec.over, [*map(str, entries)])
    setups = [_setup_of(str(name), e) for name, e in entries.items() if isinstance(e, dict)]
    names = [name for name in spec.settings if name != "method" or name not in spec.where]
    check_known(names, setups, f"{at[:-1]}: the study has")


def _setup_of(method: str, entry: Config) -> Setup:
    swept = entry["_sweep_"] if isinstance(entry.get("_sweep_"), dict) else {}
    keys = dict.fromkeys(map(str, [*entry, *swept])) | {"_needs_": ["stream"]}
    own = own_settings({"method": method, "settings": json.dumps(keys), "rounds": 1})
    return Setup(method, dict.fromkeys(PROBLEM) | own, frozenset(own), 0)
