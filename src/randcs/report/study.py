"""A study's figures: checked before a run, remembered by the folder, and drawn by the report."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from randcs.core.errors import InputError
from randcs.core.packaged import packaged
from randcs.core.terminal import is_a_device_on_windows
from randcs.core.values import Config, check_lengths, choice, mapping, text
from randcs.report.analysis.measures import users_measure
from randcs.report.analysis.setups import PROBLEM, Setup, check_known, own_settings
from randcs.report.analysis.spec import CURVES, MEASURED_AXES, FigureSpec
from randcs.report.analysis.tuning import check_tunable
from randcs.report.figure_keys import parse_figure
from randcs.report.figure_kinds import kind_in
from randcs.report.paper import experiment as paper
from randcs.report.points_file import with_points
from randcs.report.style import checked_style, stated_looks, stored_keys
from randcs.store.entry import entry_in
from randcs.store.own_columns import StudyMeasures
from randcs.store.records import Record, records_in_force, sound_items
from randcs.trial.problem import PARAMETERS
from randcs.trial.problem.noises import CORRUPTING, ONLY_GAUSSIAN

Figures = dict[str, FigureSpec]
Directions = Mapping[str, str | None]  # by measure: "max", "min", or None if neither is better


def record_of(config: Config, measures: Directions, command: str, source: str = "") -> Record:
    """What the folder should remember of a run.

    Args:
        config: the run's settings, resolved.
        measures: the study's own, each with its `_best_`.
        command: the command as the page will show it.
        source: the name of its YAML file, if it had one.

    Raises:
        InputError: on a figure, a look or a style that is unsound.
    """
    study = text("study", config["study"])
    entries = mapping("method", config["method"])
    _check_lengths_of_names(config, measures)
    stated = mapping("figures", config["figures"]) if config.get("figures") else {}
    # Every config starts from the default preset, whose figures are for its own study alone.
    inherited = preset_figures(paper.STUDY) | preset_figures(study)
    figures = {}
    for name, keys in stated.items():
        # A `precision` decides which trials are run, so it is recorded even if it is a preset's.
        if keys != inherited.get(name) or (keys and keys.get("precision")):
            figures[str(name)] = _checked_figure(str(name), keys, config, measures)
        _check_is_traced(str(name), keys, config)
    style = checked_style(config.get("style"), [str(name) for name in entries])
    looks = stated_looks(entries)
    s_share_of = config["s_share_of"]
    return Record(command, study, source, figures, looks, style=style, s_share_of=s_share_of)


def _check_lengths_of_names(config: Config, measures: Directions) -> None:
    """A figure shows these names and values where it has no label for them."""
    check_lengths("measures", list(measures))
    check_lengths("parameters", config.get("parameters"))
    for name, entry in config["method"].items():
        check_lengths("method", name)
        if isinstance(entry, dict):
            check_lengths(f"method.{name}", list(entry))
            check_lengths(f"method.{name}._sweep_", entry.get("_sweep_"))


def stored_style(study: str, records: Sequence[Record]) -> Config:
    """The keys of the study's `style`, by its folder's records."""
    keys: Config = {}
    for record in records_in_force(study, records):
        keys |= stored_keys(record)
    return keys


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
        Those that the user stated; and those offered, which are a preset's or else the usual ones.
    """
    in_force = records_in_force(study, records)
    stated_in = {
        name: (keys, record.source)
        for record in in_force
        for name, keys in sound_items(record, "figures", _stored_figure).items()
    }
    stated = {
        name: replace(parse_figure(keys), source=source)
        for name, (keys, source) in stated_in.items()
        if keys is not None
    }

    offered_keys = preset_figures(study)
    if not offered_keys and not stated:
        offered_keys = _usual_figures(study, rows)
    if stated and _is_only_named_like_the_paper(study, rows, in_force):
        offered_keys = {}
    offered = {}
    for name, keys in offered_keys.items():
        if name not in stated_in:
            # No command stated it, so its `precision` chose none of these trials.
            offered[name] = replace(parse_figure(with_points(keys)), precision=None)
    if not stated:
        own = _figures_of_own_measures(study, records, taken=offered_keys)
        offered |= {name: spec for name, spec in own.items() if name not in stated_in}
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
            if spec.x is None and not spec.kind.is_diagram:
                viewed[name] = _along(spec, x)
            elif spec.x != x and (x in MEASURED_AXES or not spec.kind.follows_solves):
                viewed[name + ending] = _along(spec, x)
    return viewed


def file_name(name: str) -> str:
    """The name, with nothing that a file system, a shell or LaTeX would object to."""
    return re.sub(r"[^\w-]", "_", name, flags=re.ASCII)[:100].lstrip("-")


def error_measures(rows: pd.DataFrame) -> list[str]:
    """The measures of error that suit the rows: success without noise, and the NMSE with it.

    Where a function may add a noise of its own, both do. From signs, or with some of them flipped,
    no answer comes near enough to be a success.
    """
    cases = rows.drop_duplicates("case")
    gets_signs = cases["settings"].map(lambda entry: entry_in(entry).gets_signs)
    if (gets_signs.to_numpy(bool) | cases["noise"].isin(CORRUPTING)).all():
        return ["nmse_db"]
    is_silent = rows["sigma_w"] == 0
    has_no_level = rows["sigma_w"].isna() & rows["snr_db"].isna()
    is_only_gaussian = rows["noise"].isin(ONLY_GAUSSIAN)
    measures = []
    if (is_silent | has_no_level).any():
        measures.append("success")
    if not (is_silent & is_only_gaussian).all():
        measures.append("nmse_db")
    return measures


def stated_measures(study: str, records: Sequence[Record]) -> list[str]:
    """The names of the study's own measures, by its folder's records."""
    names: dict[str, object] = {}
    for record in records_in_force(study, records):
        names |= record.measures
    return list(names)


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


def _figures_of_own_measures(
    study: str, records: Sequence[Record], taken: Collection[str]
) -> Figures:
    """One for each measure. Of two files' measures with one name, the older keeps that name."""
    measures = StudyMeasures(study, records)
    oldest_first = sorted(records, key=lambda record: record.first)
    by_column: dict[str, FigureSpec] = {}
    for source in dict.fromkeys(record.source for record in oldest_first):
        for measure, entry in measures.of_file(source).items():
            by_column.setdefault(entry["column"], FigureSpec((measure,), source=source))
    figures: Figures = {}
    for spec in by_column.values():
        name = f"{file_name(study)}_{file_name(spec.y[0])}"
        while name in taken or name in figures or name.endswith("_1col"):
            name += "_measure"
        figures[name] = spec
    return figures


def _along(spec: FigureSpec, x: str | None) -> FigureSpec:
    """The figure as curves along another axis, without the keys that were for the old one."""
    panels = tuple(panel for panel in spec.panels or () if panel != x)
    moved = replace(spec, x=x, panels=panels or None, xlabel=None, xscale=None, published=None)
    moved = replace(moved, caption=None, tune=tuple(name for name in spec.tune if name != x))
    if spec.kind.is_diagram:
        moved = replace(moved, kind=CURVES, ylabel=None, ylim=(None, None), precision=None)
    if x in MEASURED_AXES and not spec.kind.follows_solves:  # a cost has no groups for bars
        moved = replace(moved, kind=CURVES)
    return moved


def _checked_figure(
    name: str, keys: Any, config: Config, measures: Directions
) -> dict[str, Any] | None:
    """The keys as the folder keeps them. None takes a preset's figure away."""
    _check_names_a_file(name)
    if keys is None:
        return None
    if is_a_device_on_windows(name):
        raise InputError(f"figures.{name} cannot name a file on Windows; choose another name")
    if keys != {}:
        mapping(f"figures.{name}", keys)
    at = f"figures.{name}."
    complete = with_points(keys, at)
    _check_figure(complete, config, measures, at)
    return complete


def _stored_figure(name: str, keys: Any) -> Any:
    """The keys of a figure in a record. One that has a device's name is drawn under another."""
    _check_names_a_file(name)
    if keys not in (None, {}):
        parse_figure(mapping(f"figures.{name}", keys), f"figures.{name}.")
    return keys


def _check_names_a_file(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,99}", name, re.ASCII) or name.endswith("_1col"):
        raise InputError(
            f"figures.{name} cannot name a file; use up to 100 letters, digits, _ and -, "
            "and no _1col"
        )


# --- Checking a figure against its study's config, so that a slip is refused before any trial.


def _check_figure(keys: dict[str, Any], config: Config, directions: Directions, at: str) -> None:
    """Refuse a figure's `keys`, which stand `at` that place in the `config`, if they are unsound.

    `directions` has the study's own measures. Any entry's names will do, since a command may run
    only some of a study's methods.

    Raises:
        InputError: on the first key, measure, method or setting that the study cannot have.
    """
    measures = {}
    for name, best in directions.items():
        measures[name] = users_measure(name, {"best": best})
    spec = parse_figure(keys, at, measures)
    _check_methods(spec, [str(name) for name in config["method"]], at)

    setups = _setups(config)
    settings = [name for name in spec.settings if name != "method" or name not in spec.where]
    check_known([*settings, *spec.tune], setups, f"{at[:-1]}: the study has")
    if spec.tune:
        check_tunable(spec.measures(measures)[0], at)
    for name in spec.tune:
        if not any(setup.is_given_to_method(setup.find(name) or "") for setup in setups):
            raise InputError(f"{at}tune={name} is the problem's setting; name one of a method's")


def _check_is_traced(name: str, keys: Any, config: Config) -> None:
    """Refuse a figure that needs traces, a preset's too, unless the `config` has `trace`."""
    kind = kind_in(keys or {}).kind
    if kind.follows_solves and not config.get("trace"):
        raise InputError(
            f"figures.{name}: kind={kind.name} needs trace=true; set that, or figures.{name}=null"
        )


def _check_methods(spec: FigureSpec, methods: list[str], at: str) -> None:
    for key in ("methods", "omit", "beside"):
        for name in getattr(spec, key) or ():
            choice(at + key, name, methods)
    for key in ("over", "compare"):
        if getattr(spec, key):
            choice(at + key, getattr(spec, key), methods)


def _setups(config: Config) -> list[Setup]:
    """For each entry, a setup that has every name that its rows could, and no values."""
    stated = frozenset(str(name) for name in config.get("parameters") or {})
    setups = []
    for method, entry in config["method"].items():
        if not isinstance(entry, dict):
            continue
        swept = entry["_sweep_"] if isinstance(entry.get("_sweep_"), dict) else {}
        names = dict.fromkeys(str(name) for name in [*entry, *swept])
        row = {
            "method": method,
            "settings": json.dumps(names | {"_needs_": ["stream"]}),
            "rounds": 1,
        }
        own = own_settings(row, stated)
        # A method's own setting keeps a built-in parameter's name, unless some row has that one.
        parameters = stated | {name for name in PARAMETERS if name not in names}
        values = dict.fromkeys([*PROBLEM, *parameters]) | own
        needs = entry.get("_needs_")
        needs = frozenset(map(str, needs if isinstance(needs, list) else [needs]))
        if entry.get("_setup_"):  # which may take any parameter
            needs |= stated
        setups.append(Setup(str(method), values, frozenset(own), 0, parameters, needs))
    return setups
