"""Which rows count for a figure. That is decided here, once, before any number is computed."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.report.analysis.layout import Layout, Place, lay_out
from randcs.report.analysis.meanings import with_parameters_as_meant, with_shares_as_meant
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.points import NothingToDraw
from randcs.report.analysis.rows import (
    fairly_timed,
    matching,
    measure_errors,
    of_methods,
    unconverged,
    with_failures_scored,
)
from randcs.report.analysis.setups import (
    PROBLEM,
    REFERENCE,
    TIMING,
    Setup,
    check_known,
    own_settings,
    parameters_in,
    plain_name,
    setups_of,
)
from randcs.report.analysis.spec import MEASURED_AXES, FigureSpec
from randcs.report.analysis.tuning import Tuning, tune
from randcs.store.records import Record

# Working columns. No measure or parameter can have such a name.
VALUE, FAILED, UNCONVERGED, PLACE = "trial value", "has failed", "is unconverged", "place index"
_HAS_VALUE = "has value"


@dataclass(frozen=True)
class Counted:
    """All that stands behind one measure of a figure. Its numbers and its caption both read this.

    Attributes:
        trials: a row for each trial of each point, with the working columns. `PLACE` is an index
            into `places`. For a ratio, a row is a pair.
        rows: the same, but with each side of a pair as a row of its own.
    """

    measure: Measure
    trials: pd.DataFrame
    rows: pd.DataFrame
    layout: Layout
    places: list[Place]
    tuning: Tuning


def rows_that_count(
    rows: pd.DataFrame, spec: FigureSpec, measures: list[Measure], records: Sequence[Record] = ()
) -> list[Counted]:
    """Choose a figure's rows, and give each its place.

    Args:
        rows: those to choose from.
        spec: the figure's keys.
        measures: its measures. Any tuning goes by the first.
        records: those of the rows' folder.

    Returns:
        An item for each measure that has some rows.

    Raises:
        NothingToDraw: if the rows lack a setting of the figure.
    """
    rows = with_failures_scored(rows)
    references = [spec.over] if any(measure.over_a_reference for measure in measures) else []
    tuning = None
    counted = []
    with _as_nothing_to_draw():
        for measure in measures:
            own = matching(as_meant(rows, spec, [measure], records), spec.where, or_lacking=True)
            own = _that_met(measure, own, spec)
            if own.empty:
                continue
            own = _one_of_each_twin(own, spec)
            methods = list(of_methods(own, spec)["method"].unique())
            own = own[own["method"].isin(methods + references)]
            tuning = tuning or tune(own, measure, spec)
            own = tuning.chosen_rows(own)

            trials = _scored(_trials_for(measure, own, methods, spec), measure)
            if trials.empty:
                continue
            trials, layout, places = _placed(trials, spec, tuning)
            trials = _each_trial_once(trials)
            # A caption must tell which side of a pair failed, or stopped short.
            sides = _rows_behind(trials, own) if measure.over_a_reference else trials
            counted.append(Counted(measure, trials, sides, layout, places, tuning))
    return counted


def as_meant(
    rows: pd.DataFrame, spec: FigureSpec, measures: list[Measure], records: Sequence[Record]
) -> pd.DataFrame:
    """The rows, with their shares and parameters as they bear on these measures of a figure."""
    named = [plain_name(name) for name in spec.settings]
    rows = with_parameters_as_meant(rows, records, measures, named)
    return with_shares_as_meant(rows, records, spec.source)


def _that_met(measure: Measure, rows: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    """Without the rows that a measure of the user's, as it is now, has never been tried on."""
    if not measure.entry:
        return rows
    has_value = ~np.isnan(measure.of(rows))
    was_tried = np.ones(len(rows), bool)
    if measure.entry.get("version"):
        key = f"{measure.name}@{measure.entry['version']}"
        was_tried = np.array([key in str(text).split() for text in rows["measure_versions"]], bool)
    if spec.kind.follows_solves:
        # A value may have been carried over from an earlier row, but the trace is this row's.
        has_value &= was_tried
    has_met = measure_errors(rows, measure.column).notna() | has_value
    # A method that finds only a support has a value only where it failed, as x = 0.
    is_telling = (rows["status"] == "ok") & (has_met | was_tried)
    answers = has_met[is_telling].groupby(rows["method"]).any()
    return rows[has_met & ~rows["method"].isin(answers.index[~answers])]


@contextmanager
def _as_nothing_to_draw() -> Iterator[None]:
    """A setting that these rows lack may be one of a method that has not been run yet."""
    try:
        yield
    except InputError as error:
        raise NothingToDraw(str(error)) from None


def _trials_for(
    measure: Measure, rows: pd.DataFrame, methods: list[str], spec: FigureSpec
) -> pd.DataFrame:
    """The methods' rows, or their pairs with the reference's. Times are the fairest there are."""
    rows = rows.assign(**{UNCONVERGED: unconverged(rows)})
    if measure.over_a_reference:
        pairs = paired_with(fairly_timed(rows), str(spec.over))
        pairs[UNCONVERGED] |= pairs["reference_unconverged"]
        return pairs
    rows = rows[rows["method"].isin(methods)]
    return fairly_timed(rows) if measure.timed or spec.x == "seconds" else rows


def _scored(rows: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """With each trial's value, and whether it failed.

    A trial may lack a measure, as one of a method that finds only a support lacks an error, and is
    then left out. But a method that failed in every trial stays, so that the figure says so.
    """
    has_failed = (rows["status"] != "ok") | measure_errors(rows, measure.column).notna()
    rows = rows.assign(**{FAILED: has_failed.to_numpy(), VALUE: measure.of(rows)})
    with_a_value = rows.loc[~has_failed & rows[VALUE].notna(), "method"].unique()
    with_an_answer = rows.loc[~has_failed, "method"].unique()
    has_the_measure = rows["method"].isin(with_a_value) | ~rows["method"].isin(with_an_answer)
    return rows[has_the_measure & (has_failed | rows[VALUE].notna())]


def _placed(
    rows: pd.DataFrame, spec: FigureSpec, tuning: Tuning
) -> tuple[pd.DataFrame, Layout, list[Place]]:
    """The rows with `PLACE`, the figure's layout, and its distinct places."""
    setups, setup_of_row = setups_of(rows)
    setups = [tuning.without_tuned(setup) for setup in setups]
    spec = _with_axis_of_reference(spec, setups)
    check_known([name for name in spec.settings if name not in spec.where], setups)
    layout = lay_out(setups, spec)
    places = list(dict.fromkeys(layout.places.values()))
    if layout.x not in MEASURED_AXES and all(place.x is None for place in places):
        raise NothingToDraw(f"these rows have no value of {layout.x}")

    index_of_place = {place: index for index, place in enumerate(places)}
    place_of_setup = np.array([index_of_place[layout.places[setup]] for setup in setups])
    return rows.assign(**{PLACE: place_of_setup[setup_of_row]}), layout, places


def _with_axis_of_reference(spec: FigureSpec, setups: list[Setup]) -> FigureSpec:
    """The axis of a speed-up may be a setting that only the reference has."""
    if not spec.x or spec.x in MEASURED_AXES or any(setup.find(spec.x) for setup in setups):
        return spec
    name = f"{spec.over}.{spec.x}".replace(".r0", ".rounds")
    return replace(spec, x=name) if any(setup.find(name) for setup in setups) else spec


def _each_trial_once(rows: pd.DataFrame) -> pd.DataFrame:
    """A trial may have been run again under other kernels or threads, to the same answer."""
    if not rows.duplicated([PLACE, "trial"]).any():
        return rows
    rows = rows.assign(**{_HAS_VALUE: rows[VALUE].notna()})
    ok_and_tuned_first = rows.sort_values(
        ["status", _HAS_VALUE, "kernels", "case"], ascending=False
    )
    return ok_and_tuned_first.drop_duplicates([PLACE, "trial"])


# --- Keeping traced rows and untraced ones apart. They have the same answers, and other times.


def _one_of_each_twin(rows: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    """Where a setup was run both with and without `trace`, only the rows that suit the figure.

    Those are the traced ones for a convergence curve, the untraced for any other time, and
    otherwise those with more trials. A figure with `trace` as its axis or its panels gets both.

    Raises:
        NothingToDraw: for a convergence figure, if no row is traced.
    """
    is_traced = rows["trace"].to_numpy(bool)
    if spec.kind.follows_solves:
        if not is_traced.any():
            raise NothingToDraw(f"kind={spec.kind.name} needs rows from a run with trace=true")
        return rows[is_traced]
    if is_traced.all() or not is_traced.any() or "trace" in spec.settings:
        return rows

    setups, setup_of_row = setups_of(rows)
    trials = np.bincount(setup_of_row)
    twins = defaultdict(list)
    for index, setup in enumerate(setups):
        rest = setup.without(("trace",) if spec.timed else TIMING)
        twins[setup.method, frozenset(rest.values.items())].append(index)
    keep = np.zeros(len(setups), bool)
    for indices in twins.values():
        traced = [index for index in indices if _was_traced(setups[index])]
        plain = [index for index in indices if index not in traced]
        has_more = trials[traced].max(initial=0) > trials[plain].max(initial=0)
        keep[traced if not plain or (has_more and not spec.timed) else plain] = True
    return rows[keep[setup_of_row]]


def _was_traced(setup: Setup) -> bool:
    """Whether the setup's solves were watched."""
    return setup.values.get("trace") == "true"


# --- Pairing each row with the reference method's on the same trial, for a ratio of their times.


def paired_with(rows: pd.DataFrame, reference: str) -> pd.DataFrame:
    """The other methods' rows, each beside the `reference`'s on the same trial, timed alike.

    Returns:
        The pairs. "reference_seconds" is its time, and `REFERENCE` the JSON of its settings:
        where those differ, a row has several partners, which make separate curves. A pair fails
        if either side does.
    """
    own = rows[rows["method"] == reference]
    others = rows[rows["method"] != reference]
    partners = own[["cpu", "trial"]].assign(
        reference_case=own["case"],
        reference_seconds=own["seconds"],
        reference_workers=own["workers"],
        reference_ok=own["status"] == "ok",
        reference_unconverged=unconverged(own),
    )
    # A measure of the user's may have one of those names, and is of no use in a pair.
    others = others.drop(columns=partners.columns.drop(["cpu", "trial"]), errors="ignore")
    pairs = others.merge(_matching_cases(others, own), on="case")
    pairs = pairs.merge(partners, on=["reference_case", "cpu", "trial"])
    return pairs.assign(
        workers=np.maximum(pairs["workers"], pairs["reference_workers"]),
        status=pairs["status"].where(pairs["reference_ok"], "error"),
        seconds=pairs["seconds"].where(pairs["reference_ok"]),
    )


def _rows_behind(pairs: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Those of the rows that stand on either side of the pairs that `paired_with` made of them."""
    keys = pd.MultiIndex.from_frame(rows[["case", "trial"]])
    is_rival = keys.isin(pd.MultiIndex.from_frame(pairs[["case", "trial"]]))
    is_reference = keys.isin(pd.MultiIndex.from_frame(pairs[["reference_case", "trial"]]))
    return rows[is_rival | is_reference]


def _matching_cases(others: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """Each other case with each of the reference's on the same problem.

    A parameter that only a solver takes is in that solver's rows alone. So two cases need agree
    only on the parameters that both have.
    """
    alike = [*PROBLEM, "kernels", "threads", "trace"]
    rivals = others.drop_duplicates("case")[[*alike, "case", "parameters"]]
    ours_needed = [*alike, "case", "parameters", "method", "settings", "rounds"]
    references = own.drop_duplicates("case")[ours_needed]
    candidates = references.merge(rivals, on=alike, suffixes=("", "_of_rival"))
    links = []
    for pair in candidates.drop(columns=alike).to_dict("records"):
        ours = parameters_in(pair["parameters"])
        theirs = parameters_in(pair["parameters_of_rival"])
        if all(ours[name] == theirs[name] for name in ours.keys() & theirs.keys()):
            ours_alone = {name: value for name, value in ours.items() if name not in theirs}
            links.append((pair["case_of_rival"], pair["case"], _settings(pair, ours_alone)))
    return pd.DataFrame(links, columns=["case", "reference_case", REFERENCE], dtype=object)


def _settings(case: Mapping[Any, Any], parameters: dict[str, Any]) -> str:
    """The reference's settings, each as `REFERENCE.NAME`."""
    prefix = f"{case['method']}."
    settings = own_settings(case) | parameters
    return json.dumps({prefix + name.removeprefix(prefix): settings[name] for name in settings})
