"""What a reader must be told of a figure or a table. It names only what is there."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from randcs.analysis.choosing import how_timed
from randcs.analysis.labels import shown, spell
from randcs.analysis.layout import Layout
from randcs.analysis.points import Point, Summary
from randcs.analysis.setups import TIMING, is_reserved
from randcs.analysis.spec import MEASURED_AXES, FigureSpec
from randcs.analysis.transitions import half_contour
from randcs.core.text import in_words, span
from randcs.plots.look import Looks, curve_label

_UNBOUNDED = "a point without one has too few trials, or too short a grid, to be bounded"
_TINY_ERROR, _LOW_R = 0.01, 0.9


def caption(summaries: list[Summary], spec: FigureSpec, looks: Looks) -> str:
    drawn = {method for summary in summaries for method in summary.methods}
    if "speedup" in spec.y:
        drawn.add(str(spec.over))
    looks = {method: look for method, look in looks.items() if method in drawn}
    fullest = max(summaries, key=lambda summary: len(summary.points))
    sentences = [
        title(summaries, spec) + ".",
        *_meaning(summaries, spec, looks),
        trials_note(fullest.points, looks),
        *(failures_note(summary, looks) for summary in summaries),
        *_fixed(fullest.layout, looks),
        *(
            _timing(summary)
            for summary in summaries
            if summary.measure.timed or spec.x == "seconds"
        ),
        head_start_note(fullest.rows, looks, spec.over if "speedup" in spec.y else None),
        *(low_R_note(s.rows, looks) for s in summaries if s.measure.name == "jaccard"),
        *(look.note for look in looks.values()),
    ]
    return " ".join(dict.fromkeys(filter(None, sentences)))


def title(summaries: list[Summary], spec: FigureSpec) -> str:
    first, *others = (summary.measure.label for summary in summaries)
    measures = in_words([first, *(f"the {_uncapitalised(label)}" for label in others)])
    if spec.kind == "curves":
        return f"{measures} against {summaries[0].layout.x}"
    if spec.kind == "phase":
        return f"{measures} over k/n and s/k"
    return f"Where the {_uncapitalised(measures)} falls through 50%, over k/n and s/k"


def trials_note(points: list[Point], looks: Looks) -> str:
    """How many trials stand behind the points."""
    counts = {}
    for method, look in looks.items():
        if own := [point for point in points if point.place.method == method and point.trials]:
            counts[look.label] = _counts(own)
    texts = list(counts.values())
    usual = max(texts, key=texts.count, default="0")
    others = "".join(f"; {label}: {text}" for label, text in counts.items() if text != usual)
    return f"Trials per point: {usual}{others}."


def failures_note(summary: Summary, looks: Looks) -> str:
    rows = summary.rows
    counts = rows.loc[rows["status"] != "ok", "method"].value_counts()
    if counts.empty:
        return ""
    totals = rows["method"].value_counts()
    shares = [f"{looks[m].label} in {counts[m]} of {totals[m]}" for m in looks if m in counts]
    fate = "scores as the answer x = 0" if summary.measure.scores_failures else "has no value"
    return f"Trials failed, {in_words(shares)}: such a trial {fate}, and its point is marked."


def head_start_note(rows: pd.DataFrame, looks: Looks, reference: str | None = None) -> str:
    """Which methods had more measurements than the others, or had to split theirs."""
    sizes = rows.drop_duplicates("case")
    sizes = sizes.assign(times=sizes["measurements"] / sizes["k"] / sizes["budget"].fillna(1))
    if reference:
        own = rows.drop_duplicates(["reference", "case"])
        times = own["reference_measurements"] / own["k"] / own["budget"].fillna(1)
        sizes = pd.concat([sizes, own.assign(method=reference, times=times, rounds=1)])
    groups = defaultdict(list)
    for method, look in looks.items():
        ratios = sizes.loc[sizes["method"] == method, "times"].round().astype(int)
        if len(ratios) and ratios.max() > 1:
            groups[span([ratios.min(), ratios.max()])].append(look.label)
    sentences = []
    if groups and sizes["method"].nunique() > 1:
        gets = [f"{in_words(labels)} {times} times as many" for times, labels in groups.items()]
        sentences.append(f"A method of one matrix gets k measurements; {'; '.join(gets)}.")
    splitting = set(sizes.loc[sizes["budget"].notna() & (sizes["rounds"] > 1), "method"])
    if labels := [look.label for method, look in looks.items() if method in splitting]:
        sentences.append(f"For {in_words(labels)}, the budget is split among the rounds.")
    return " ".join(sentences)


def low_R_note(rows: pd.DataFrame, looks: Looks) -> str:
    """Why a method's R is low where most of its answers at some point are all but exact."""
    odd = (rows["relative_error"] < _TINY_ERROR) & (rows["jaccard"] < _LOW_R)
    odd &= odd.groupby(rows["case"]).transform("mean") >= 0.5
    sentences = []
    for method, look in looks.items():
        if len(own := rows[odd & (rows["method"] == method)]):
            why = "it returns many tiny nonzeros, which R counts as false positives"
            if own["false_positives"].sum() < own["false_negatives"].sum():
                why = "it misses coordinates too small to matter to the error"
            sentences.append(
                f"{look.label} has a low R even where its relative error is under {_TINY_ERROR}: "
                f"{why}. Judge it by success or nmse_db, or give it _support_: largest."
            )
    return " ".join(sentences)


def _meaning(summaries: list[Summary], spec: FigureSpec, looks: Looks) -> Iterator[str]:
    for summary in summaries:
        if summary.measure.name == "jaccard":
            yield "R is the Jaccard index of the found and the true support."
            if labels := _labels_where(summary, looks, lambda entry: "_support_" in entry):
                yield f"For {labels}, the support is the s largest entries."
        if summary.measure.name == "success":
            alone = summary.rows["relative_error"].isna().any()
            yield f"Success is a relative error below {spec.success_below:g}" + (
                ", or R = 1 for a method that finds only the support." if alone else "."
            )
        labels = _labels_where(summary, looks, lambda entry: "signs" in entry["_needs_"])
        if labels and summary.measure.name in ("success", "nmse_db", "relative_error"):
            yield f"For {labels}, given signs, the error is between unit vectors."
        if summary.measure.name == "speedup":
            label = looks[str(spec.over)].label
            yield f"Each time is over {label}'s on the same trial: above 1, {label} is faster."
        if spec.kind != "phase":
            bars = f"Bars: {summary.measure.interval}."
            yield (
                bars
                if spec.kind == "curves"
                else f"Bars follow the {summary.measure.interval}; {_UNBOUNDED}."
            )
    if spec.yscale == "near_one":
        yield "The axis is stretched towards 1."
    if spec.x in MEASURED_AXES:
        swept = {name for point in summaries[0].points for name, _ in point.place.along}
        if swept:
            yield f"A curve's points differ in {in_words(sorted(swept))}."
    if spec.kind != "curves":
        yield from _phase_meaning(summaries[0], looks)


def _labels_where(summary: Summary, looks: Looks, chosen: Callable[[Any], bool]) -> str:
    """The labels of the methods whose entries are chosen."""
    cases = summary.cases
    methods = set(cases["method"][cases["settings"].map(lambda entry: chosen(json.loads(entry)))])
    return in_words([look.label for name, look in looks.items() if name in methods] or [""])


def _phase_meaning(summary: Summary, looks: Looks) -> Iterator[str]:
    yield "k is all the measurements that a method consumed."
    yield "A 50% curve is drawn where the grid brackets it. The theory is for Gaussian matrices."
    contour = half_contour(summary.points)
    found = {curve_label(p.place, looks) for p in contour if not math.isnan(p.value)}
    if lacking := [*dict.fromkeys(curve_label(p.place, looks) for p in contour).keys() - found]:
        yield f"It brackets none for {in_words(sorted(lacking))}."


def _fixed(layout: Layout, looks: Looks) -> Iterator[str]:
    def worth_saying(settings: dict[str, object]) -> str:
        said = {k: v for k, v in settings.items() if v is not None and not is_reserved(k)}
        return spell(tuple((k, v) for k, v in said.items() if k not in ("study", *TIMING)), " = ")

    if problem := worth_saying(layout.fixed):
        yield f"Fixed: {problem}."
    if layout.usual:
        yield f"Unless a panel says otherwise, {spell(layout.usual, ' = ')}."
    for method, look in looks.items():
        if own := worth_saying(layout.fixed_own.get(method, {})):
            yield f"{look.label}: {own}."


def _timing(summary: Summary) -> str:
    """The conditions that all the times share. Those that differ are in the legend."""
    forms = {"kernels": "{} kernels", "threads": "threads = {}", "cpu": "{}"}
    fixed = summary.layout.fixed
    shared = [form.format(shown(fixed[name])) for name, form in forms.items() if fixed.get(name)]
    return f"Timed {how_timed(summary.rows)}" + (f", with {', '.join(shared)}." if shared else ".")


def _counts(points: list[Point]) -> str:
    def of(own: list[Point]) -> str:
        return span([min(p.trials for p in own), max(p.trials for p in own)])

    by_n = defaultdict(list)
    for point in points:
        by_n[dict(point.place.panel).get("n")].append(point)
    if len({of(own) for own in by_n.values()}) == 1 or len(by_n) > 4:
        return of(points)
    return ", ".join(f"{of(own)} (n = {n})" for n, own in by_n.items())


def _uncapitalised(label: str) -> str:
    return label if label[:2].isupper() else label[0].lower() + label[1:]
