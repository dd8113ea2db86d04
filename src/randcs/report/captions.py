"""A figure's caption: what it shows, how it was made, and the cautions that apply to it.

It names only what is there.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from randcs.analysis.choosing import how_timed
from randcs.analysis.contours import ContourPoint, dtypes_with_theory
from randcs.analysis.labels import shown, spell
from randcs.analysis.layout import Layout
from randcs.analysis.points import Summary
from randcs.analysis.setups import TIMING, is_reserved, plain_name
from randcs.analysis.spec import MEASURED_AXES
from randcs.analysis.statistics import LEAST_TRIALS, NoBar, why_no_bar
from randcs.analysis.transitions import Beyond
from randcs.core.text import in_words
from randcs.plots.look import Looks, curve_label, labels_of
from randcs.report import cautions
from randcs.report.trial_counts import trials_note

if TYPE_CHECKING:
    from randcs.report.chart import Chart

_WHY_NO_BAR = {
    NoBar.FEW_TRIALS: f"has under {LEAST_TRIALS} trials",
    NoBar.ALL_AGREE: "has the same value in every trial",
}


def caption(chart: "Chart") -> str:
    """The caption of the chart's figure."""
    summaries = chart.summaries
    drawn = {chart.reference}.union(*(summary.methods for summary in summaries))
    looks = {method: look for method, look in chart.looks.items() if method in drawn}
    fullest = max(summaries, key=lambda summary: len(summary.points))

    sentences = [f"{title(chart)}."]
    for summary in summaries:
        sentences += _definitions(summary, chart, looks)
    sentences += _bars(chart)
    sentences += _axes(chart, looks)
    sentences += _tuning(chart, looks)
    sentences.append(trials_note(summaries, looks))
    for summary in summaries:
        sentences.append(cautions.failures_note(summary, looks))
        sentences.append(cautions.measure_failure_note(summary.rows, summary.measure.name))
    with_most_rows = max(summaries, key=lambda summary: len(summary.rows))
    sentences.append(cautions.convergence_note(with_most_rows.rows, looks))
    for summary in summaries:
        sentences.append(cautions.floor_note(summary, looks))
        sentences.append(cautions.infinity_note(summary, looks))
        sentences.append(cautions.few_trials_note(summary, looks))
    sentences += _fixed(fullest.layout, looks)
    sentences.append(cautions.tolerance_note(fullest.rows, looks))
    for summary in summaries:
        if summary.measure.timed or chart.spec.x == "seconds":
            sentences += [_timing(summary), cautions.octave_note(summary.rows, looks)]
    for summary in summaries:
        sentences.append(cautions.snr_note(summary.rows, looks))
    sentences.append(cautions.head_start_note(fullest.rows, looks))
    for summary in summaries:
        if summary.measure.name == "jaccard":
            sentences.append(cautions.low_R_note(summary.rows, looks))
    sentences += [look.note for look in looks.values()]
    sentences += _others_points(chart)
    return " ".join(dict.fromkeys(sentence for sentence in sentences if sentence))


def title(chart: "Chart") -> str:
    """What the chart's figure shows, in a few words."""
    first, *others = (summary.measure for summary in chart.drawn)
    measures = in_words([first.label, *(measure.in_a_sentence for measure in others)])
    if chart.spec.kind == "curves":
        return f"{measures} against {plain_name(chart.summaries[0].layout.x)}"
    if chart.spec.kind == "phase":
        return f"{measures} over k/n and s/k"
    return f"The {measures}, against k/n"


def _definitions(summary: Summary, chart: "Chart", looks: Looks) -> Iterator[str]:
    measure = summary.measure
    if measure.name == "jaccard":
        yield "R is the Jaccard index of the found and the true support."
        pruned = summary.methods_whose_entry(lambda entry: "_support_" in entry)
        if pruned:
            labels = labels_of(pruned, looks)
            yield f"For {labels}, the support is as many of the largest entries as z has nonzeros."
    if measure.name == "success":
        definition = f"Success is a {measure.definition}"
        if summary.rows["relative_error"].isna().any():
            definition += ", or R = 1 for a method that finds only the support"
        yield f"{definition}."
    if measure.name in ("success", "nmse_db", "relative_error"):
        one_bit = summary.methods_whose_entry(lambda entry: "signs" in entry["_needs_"])
        if one_bit:
            labels = labels_of(one_bit, looks)
            yield f"For {labels}, given signs, the error is between unit vectors."
    if measure.name == "speedup":
        label = looks[str(chart.reference)].label
        yield f"Each time is over {label}'s on the same trial: above 1, {label} is faster."
    if measure.stated_label:
        yield f"{measure.stated_label} is the {measure.kind.average} over the trials."


def _bars(chart: "Chart") -> Iterator[str]:
    """What the bars are. The measure is named only where the measures' bars differ."""
    if chart.spec.kind == "phase":
        return
    by_words = defaultdict(list)
    for summary in chart.drawn:
        by_words[_bars_in_words(summary)].append(summary.measure.in_a_sentence)
    for words, measures in by_words.items():
        subject = "Bars" if len(by_words) == 1 else f"Bars of {in_words(measures)}"
        yield f"{subject}: {words}."


def _bars_in_words(summary: Summary) -> str:
    kind = summary.measure.kind
    if not kind.needs_spread:
        return kind.bars
    reasons = {why_no_bar(point.sample.values) for point in summary.points if point.trials}
    lacks = " or ".join(words for reason, words in _WHY_NO_BAR.items() if reason in reasons)
    if not lacks:
        return kind.bars
    if None not in reasons:
        return f"none, since each point {lacks}"
    return f"{kind.bars}, but none where a point {lacks}"


def _axes(chart: "Chart", looks: Looks) -> Iterator[str]:
    if chart.spec.yscale == "near_one":
        yield "The axis is stretched towards 1."
    if chart.spec.x in MEASURED_AXES:
        swept: set[str] = set()
        for point in chart.summaries[0].points:
            swept.update(name for name, _ in point.place.along)
        if swept:
            yield f"A curve's points differ in {in_words(sorted(swept))}."
    if chart.contour:
        yield from _contour(chart.contour, looks, is_alone=chart.spec.kind == "transitions")


def _contour(contour: Summary, looks: Looks, *, is_alone: bool) -> Iterator[str]:
    """A contour has bars and arrows only where it `is_alone`, and not over shades."""
    if is_alone and any(math.isinf(p.high) for p in contour.points if not math.isnan(p.value)):
        yield "A bar that reaches the frame has no upper end on this grid."
    yield "k is all the measurements that a method consumed."
    if dtypes_with_theory(contour):
        yield "The theory is for Gaussian matrices, without noise."
    for side in Beyond:
        curves: dict[str, None] = {}
        for point in contour.points:
            if isinstance(point, ContourPoint) and point.beyond is side:
                curves[curve_label(point.place, looks)] = None
        if curves:
            arrows = " (arrows)" if is_alone else ""
            yield f"At some k/n, the 50% point of {in_words(curves)} is {side}{arrows}."


def _tuning(chart: "Chart", looks: Looks) -> Iterator[str]:
    tuned = []
    for method, look in looks.items():
        if method in chart.tuning.names:
            tuned.append(f"{look.label}'s {in_words(chart.tuning.names[method])}")
    if not tuned:
        return
    how = "the value for the even trials is chosen on the odd ones, and the reverse"
    if chart.spec.tune_by == "trial":
        how = "each trial gets its best value, which uses the truth and flatters the method"
    yield f"Tuned for {chart.tuning.by} at each point: {in_words(tuned)}; {how}."
    yield cautions.edges_note(chart.tuning, chart.looks)


def _fixed(layout: Layout, looks: Looks) -> Iterator[str]:
    of_problem = _worth_saying(layout.fixed)
    if of_problem:
        yield f"Fixed: {of_problem}."
    if layout.usual:
        yield f"Unless a panel says otherwise, {spell(layout.usual, ' = ')}."
    for method, look in looks.items():
        of_method = _worth_saying(layout.fixed_own.get(method, {}))
        if of_method:
            yield f"{look.label}: {of_method}."


def _worth_saying(settings: dict[str, Any]) -> str:
    said = []
    for name, value in settings.items():
        if (name, value) in (("channels", 1), ("operator", "false")):
            continue
        if value is not None and not is_reserved(name) and name not in ("study", *TIMING):
            said.append((name, value))
    return spell(tuple(said), " = ")


def _timing(summary: Summary) -> str:
    """The conditions that all the times share. Those that differ are in the legend."""
    forms = {"kernels": "{} kernels", "threads": "threads = {}", "cpu": "{}"}
    fixed = summary.layout.fixed
    shared = [form.format(shown(fixed[name])) for name, form in forms.items() if fixed.get(name)]
    conditions = f", with {', '.join(shared)}" if shared else ""
    return f"Timed {how_timed(summary.rows)}{conditions}."


def _others_points(chart: "Chart") -> Iterator[str]:
    overlay = chart.overlay
    if chart.spec.published and overlay.drawn:
        yield f"Dots: published by {chart.spec.published.credit.rstrip('.')}."
        if overlay.drawn < overlay.offered:
            yield f"Only {overlay.drawn} of those {overlay.offered} points fit these rows."
    if chart.ranges:
        yield "Grey panel: the paper's ranges; an arrow where it states only the lowest."
