"""A figure's usual caption: what it shows, from how many trials, and the cautions that apply.

It is prose for a paper, and names only what is there. `details` has the settings that it omits.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from randcs.core.words import in_words
from randcs.report.analysis.contours import Beyond, ContourPoint, dtypes_with_theory
from randcs.report.analysis.courses import CoursePoint
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.points import Summary
from randcs.report.analysis.rows import how_timed
from randcs.report.analysis.spec import MEASURED_AXES
from randcs.report.analysis.statistics import LEAST_TRIALS, NoBar, why_no_bar
from randcs.report.plots.maths import formula
from randcs.report.plots.notation import Notation, number_source, power_source
from randcs.report.style import Looks, curve_label, labels_of
from randcs.report.text import cautions
from randcs.report.text.problem_words import changed_settings, problem_words, worth_saying
from randcs.report.text.trial_counts import common_trials, precision_note, trials_note
from randcs.store.entry import entry_in
from randcs.trial.methods.needs import vectors_per_round
from randcs.trial.problem.noises import ONLY_GAUSSIAN

if TYPE_CHECKING:
    from randcs.report.chart import Chart

_WHY_NO_BAR = {
    NoBar.FEW_TRIALS: f"has under {LEAST_TRIALS} trials",
    NoBar.ALL_AGREE: "has the same value in every trial",
}
_COURSE_AXES = {"iterations": "the iteration", "seconds": "time"}


def usual_caption(chart: "Chart") -> str:
    """The caption of the chart's figure, as marked text."""
    summaries, notation = chart.summaries, chart.style.notation.prose
    drawn = {chart.reference}.union(*(summary.methods for summary in summaries))
    looks = {method: look for method, look in chart.looks.items() if method in drawn}
    fullest = max(summaries, key=lambda summary: len(summary.points))

    problem = problem_words(fullest.layout.fixed, notation, has_k_rows=_has_k_rows(chart))
    sentences = [f"{title(chart)}{problem}."]
    usual = worth_saying(fullest.layout.usual)
    if usual:
        sentences.append(f"Unless a panel says otherwise, {notation.spell(usual, ' = ')}.")
    sentences += _trials_and_bars(chart, looks)
    sentences.append(precision_note(chart))
    for summary in summaries:
        sentences += _definitions(summary, chart, looks)
    sentences += _axes(chart, looks)
    sentences += _tuning(chart, looks)
    sentences += changed_settings(fullest.layout, chart.spec, looks, notation)
    sentences += _cautions(chart, looks)
    sentences += [look.note for look in looks.values()]
    sentences += _others_points(chart)
    return " ".join(dict.fromkeys(sentence for sentence in sentences if sentence))


def title(chart: "Chart") -> str:
    """What the chart's figure shows, in a few words."""
    notation, layout = chart.style.notation.prose, chart.summaries[0].layout
    first, *others = (summary.measure for summary in chart.drawn)
    named = [first.label + _threshold(first, chart)]
    for measure in others:
        named.append(measure.in_a_sentence.removeprefix("the ") + _threshold(measure, chart))
    measures = in_words(named)
    if chart.spec.kind == "curves":
        return f"{measures} against {notation.axis_in_a_sentence(layout)}"
    if chart.spec.kind == "convergence":
        return f"{measures} against {_COURSE_AXES[layout.x]}"
    if chart.spec.kind == "phase":
        return f"{measures} over {notation.phrase('k/n and s/k')}"
    return f"The ratio {measures} against {notation.phrase('k/n')}"


def _has_k_rows(chart: "Chart") -> bool:
    """Whether every matrix has what the figure calls k rows. In a diagram, k is a method's all."""
    cases = pd.concat([summary.cases for summary in chart.summaries])
    needs = [entry_in(entry).needs for entry in cases["settings"]]
    vectors = cases["rounds"] * [vectors_per_round(own) for own in needs]
    k = cases["measurements"] if chart.spec.is_diagram else cases["k"]
    return bool((cases["measurements"] == vectors * k).all())


def _threshold(measure: Measure, chart: "Chart") -> str:
    if measure.name != "success":
        return ""
    level = chart.spec.success_below
    is_power = level < 0.1 and math.log10(level).is_integer()
    source = power_source(level) if is_power else number_source(level)
    return f" (relative error below {formula(source)})"


def _cautions(chart: "Chart", looks: Looks) -> Iterator[str]:
    summaries = chart.summaries
    rows = max((summary.rows for summary in summaries), key=len)
    for summary in summaries:
        yield cautions.failures_note(summary, looks)
        yield cautions.measure_failure_note(summary.rows, summary.measure.name)
    yield cautions.convergence_note(rows, looks)
    yield cautions.tolerance_note(rows, looks)
    for summary in summaries:
        yield cautions.floor_note(summary, looks)
        yield cautions.infinity_note(summary, looks, with_advice=False)
        yield cautions.few_trials_note(summary, looks, with_advice=False)
    for summary in summaries:
        if summary.measure.timed or chart.spec.x == "seconds":
            yield _timing(summary)
            yield cautions.traced_note(summary.rows, looks)
            yield cautions.octave_note(summary.rows, looks)
    for summary in summaries:
        yield cautions.snr_note(summary.rows, looks, with_advice=False)
    yield cautions.measurements_note(rows, looks, chart.style.notation.prose)
    for summary in summaries:
        if summary.measure.name == "jaccard":
            yield cautions.low_R_note(summary.rows, looks, with_advice=False)


def _definitions(summary: Summary, chart: "Chart", looks: Looks) -> Iterator[str]:
    measure, phrase = summary.measure, chart.style.notation.phrase
    if measure.name == "jaccard":
        subject = measure.stated_label or phrase("R")
        yield f"{subject} is the Jaccard index of the found and the true support."
        pruned = summary.methods_whose_entry(lambda entry: entry.is_pruned)
        if pruned:
            labels = labels_of(pruned, looks)
            yield f"For {labels}, the support is the largest entries, as many as z has nonzeros."
    if measure.name == "success":
        without_x = set(summary.rows.loc[summary.rows["relative_error"].isna(), "method"])
        if without_x:
            yield f"For {labels_of(without_x, looks)}, success is finding the exact support."
    if measure.name in ("success", "nmse_db", "relative_error"):
        one_bit = summary.methods_whose_entry(lambda entry: entry.gets_signs)
        if one_bit:
            labels = labels_of(one_bit, looks)
            yield f"For {labels}, given signs, the error is between unit vectors."
    if measure.name == "speedup":
        label = looks[str(chart.reference)].label
        yield f"Each time is over {label}'s on the same trial: above 1, {label} is faster."
    if measure.stated_label and measure.name != "success":
        yield f"{measure.stated_label} is the {measure.kind.average} over the trials."


def _trials_and_bars(chart: "Chart", looks: Looks) -> Iterator[str]:
    """One sentence, unless methods or measures differ in their trials or their bars."""
    by_words = defaultdict(list)
    if chart.spec.kind != "phase":
        for summary in chart.drawn:
            by_words[_bars_in_words(summary)].append(summary.measure.in_a_sentence)
    bars = "bands" if chart.courses else "bars"
    trials = common_trials(chart.summaries)
    if trials:
        subject = {"curves": "point", "convergence": "curve"}.get(chart.spec.kind, "grid point")
        start = f"Each {subject} has {trials}"
        words = next(iter(by_words)) if len(by_words) == 1 else ""
        if words.startswith("95%") and not chart.contour:
            yield f"{start}, with {words}."
            return
        yield f"{start}."
    else:
        yield trials_note(chart.summaries, looks, chart.style.notation.prose.symbol("n"))
    for words, measures in by_words.items():
        subject = bars if len(by_words) == 1 else f"{bars} of {in_words(measures)}"
        is_none = words.startswith("since")
        yield f"There are no {subject}, {words}." if is_none else f"The {subject} are {words}."


def _bars_in_words(summary: Summary) -> str:
    kind = summary.measure.kind
    if not kind.needs_spread:
        return kind.bars
    reasons = {why_no_bar(point.sample.values) for point in summary.points if point.trials}
    lacks = " or ".join(words for reason, words in _WHY_NO_BAR.items() if reason in reasons)
    if not lacks:
        return kind.bars
    if None not in reasons:
        return f"since each point {lacks}"
    return f"{kind.bars}, but none where a point {lacks}"


def _axes(chart: "Chart", looks: Looks) -> Iterator[str]:
    notation = chart.style.notation.prose
    if chart.spec.yscale == "near_one":
        yield "The axis is stretched towards 1."
    if chart.spec.x in MEASURED_AXES:
        swept: set[str] = set()
        for point in chart.summaries[0].points:
            swept.update(notation.symbol(name) for name, _ in point.place.along)
        if swept:
            yield f"A curve's points differ in {in_words(sorted(swept))}."
    if chart.courses:
        yield from _courses(chart.courses, looks)
    if chart.contour:
        yield from _contour(chart.contour, looks, notation, is_alone=chart.spec.kind != "phase")


def _courses(courses: list[Summary], looks: Looks) -> Iterator[str]:
    yield "A trial that has stopped keeps its last value."
    markers: set[str] = set()
    levels: set[str] = set()
    lost: set[str] = set()
    for point in (point for course in courses for point in course.points):
        if isinstance(point, CoursePoint) and not point.is_watched:
            (levels if point.place.x is None else markers).add(point.place.method)
        if isinstance(point, CoursePoint) and point.lost:
            lost.add(point.place.method)
    if markers:
        yield f"For {labels_of(markers, looks)}, a lone marker shows the end of the solve."
    if levels:
        yield f"For {labels_of(levels, looks)}, without iterations, a level line shows the answer."
    if lost:
        fate = "count as the worst, so a curve may break off"
        if all(course.measure.best is None for course in courses):
            fate = "are left out"
        yield f"Some iterates of {labels_of(lost, looks)} have no finite value, and {fate}."


def _contour(
    contour: Summary, looks: Looks, notation: Notation, *, is_alone: bool
) -> Iterator[str]:
    """A contour has bars and arrows only where it `is_alone`, and not over shades."""
    if is_alone and any(math.isinf(p.high) for p in contour.points if not math.isnan(p.value)):
        yield "A bar that reaches the frame has no upper end on this grid."
    if (contour.cases["measurements"] != contour.cases["k"]).any():
        yield notation.phrase("Here k is all the measurements that a method consumed.")
    fixed = contour.layout.fixed
    is_as_in_theory = fixed.get("matrix") == "gaussian" and fixed.get("sigma_w") == 0
    is_as_in_theory &= fixed.get("noise") in ONLY_GAUSSIAN
    if dtypes_with_theory(contour) and not is_as_in_theory:
        yield "The theory is for Gaussian matrices, without noise."
    for side in Beyond:
        curves: dict[str, None] = {}
        for point in contour.points:
            if isinstance(point, ContourPoint) and point.beyond is side:
                curves[curve_label(point.place, looks, notation)] = None
        if curves:
            arrows = " (arrows)" if is_alone else ""
            where = notation.phrase("At some k/n")
            yield f"{where}, the 50% point of {in_words(curves)} is {side}{arrows}."


def _tuning(chart: "Chart", looks: Looks) -> Iterator[str]:
    notation = chart.style.notation.prose
    tuned = []
    for method, look in looks.items():
        if method in chart.tuning.names:
            symbols = in_words(notation.symbol(name) for name in chart.tuning.names[method])
            tuned.append(f"{look.label}'s {symbols}")
    if not tuned:
        return
    how = "the value for the even trials is chosen on the odd ones, and the reverse"
    if chart.spec.tune_by == "trial":
        how = "each trial gets its best value, which uses the truth and flatters the method"
    where = "at the end of the solve" if chart.courses else "at each point"
    yield f"Tuned for {chart.tuning.by} {where}: {in_words(tuned)}; {how}."
    yield cautions.edges_note(chart.tuning, chart.looks, notation)


def _timing(summary: Summary) -> str:
    """The conditions that all the times share. Those that differ are in the legend."""
    fixed = summary.layout.fixed
    shared = []
    if fixed.get("kernels"):
        shared.append(f"{fixed['kernels']} kernels")
    if fixed.get("threads", 1) > 1:
        shared.append(f"{fixed['threads']} threads")
    conditions = f", with {in_words(shared)}" if shared else ""
    return f"Timed {how_timed(summary.rows)}{conditions}."


def _others_points(chart: "Chart") -> Iterator[str]:
    overlay = chart.overlay
    if chart.spec.published and overlay.drawn:
        yield f"The dots were published by {chart.spec.published.credit.rstrip('.')}."
        if overlay.drawn < overlay.offered:
            yield f"Only {overlay.drawn} of those {overlay.offered} points fit these rows."
    if chart.ranges:
        yield "The grey panel has the paper's ranges; an arrow marks one without an upper end."
