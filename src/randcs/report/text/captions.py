"""A figure's usual caption: what it shows, from how many trials, and the cautions that apply.

It is prose for a paper, and names only what is there. `details` has the settings that it omits.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from randcs.core.words import in_words
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.points import Summary
from randcs.report.analysis.rows import vectors_of
from randcs.report.analysis.statistics import LEAST_TRIALS, NoBar, why_no_bar
from randcs.report.analysis.tuning import WIDENING
from randcs.report.chart import Chart
from randcs.report.plots.maths import as_plain, as_typed, formula
from randcs.report.plots.notation import number_source, power_source
from randcs.report.style import Looks, labels_of
from randcs.report.text.cautions import (
    Outlet,
    Voice,
    cautions_on,
    copies_note,
    edges_note,
    left_out_note,
)
from randcs.report.text.problem_words import changed_settings, problem_words, worth_saying
from randcs.report.text.trial_counts import common_trials, precision_note, trials_note

_WHY_NO_BAR = {
    NoBar.FEW_TRIALS: f"has under {LEAST_TRIALS} trials",
    NoBar.ALL_AGREE: "has the same value in every trial",
}


def caption_of(chart: Chart) -> str:
    """Its author's caption, or else the usual one. Any `$...$` is as the style has it."""
    unmarked = as_typed if chart.style.notation.math else as_plain
    return unmarked(chart.spec.caption or usual_caption(chart))


def usual_caption(chart: Chart) -> str:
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
    if chart.spec.yscale == "near_one" and any(map(_lies_in_0_to_1, chart.drawn)):
        sentences.append("The axis is stretched towards 1.")
    sentences += chart.notes(looks)
    sentences += _tuning(chart, looks)
    sentences += changed_settings(fullest.layout, chart.spec, looks, notation)
    voice = Voice(looks, notation, chart.spec.x, _with_marked_failures(chart))
    sentences += cautions_on(summaries, Outlet.CAPTION, voice)
    sentences += [look.note for look in looks.values()]
    sentences += _others_points(chart)
    return " ".join(dict.fromkeys(sentence for sentence in sentences if sentence))


def warnings_on(chart: Chart) -> list[str]:
    """What the chart's author should look into before it is published."""
    found = [f"published points: {slip}" for slip in chart.overlay.slips]
    notes = [edges_note(chart.tuning, chart.looks), left_out_note(chart.tuning, chart.looks)]
    notes += [copies_note(summary, chart.looks) for summary in chart.summaries]
    for note in dict.fromkeys(as_plain(note) for note in notes if note):
        found.append(note[0].lower() + note[1:].removesuffix("."))
    if chart.spec.compare and not chart.comparisons:
        found.append(f"compare needs {chart.spec.compare} and a rival on the same trials")
    return found


def title(chart: Chart) -> str:
    """What the chart's figure shows, in a few words."""
    first, *others = (summary.measure for summary in chart.drawn)
    named = [first.label + _threshold(first)]
    for measure in others:
        named.append(measure.in_a_sentence.removeprefix("the ") + _threshold(measure))
    return chart.title(in_words(named))


def _with_marked_failures(chart: Chart) -> set[str]:
    """The measures with a failure in a point that is drawn."""
    return {
        summary.measure.name
        for summary in chart.drawn
        if any(point.failed and math.isfinite(point.value) for point in summary.points)
    }


def _lies_in_0_to_1(summary: Summary) -> bool:
    """Only then can an axis be stretched towards 1."""
    ends = [end for point in summary.points for end in (point.low, point.value, point.high)]
    return all(0 <= end <= 1 for end in ends if math.isfinite(end))


def _has_k_rows(chart: Chart) -> bool:
    """Whether every matrix has what the figure calls k rows. In a diagram, k is a method's all."""
    cases = pd.concat([summary.cases for summary in chart.summaries])
    k = cases["measurements"] if chart.spec.kind.is_diagram else cases["k"]
    return bool((cases["measurements"] == vectors_of(cases) * k).all())


def _threshold(measure: Measure) -> str:
    level = measure.threshold
    if level is None:
        return ""
    is_power = level < 0.1 and math.log10(level).is_integer()
    source = power_source(level) if is_power else number_source(level)
    return f" (relative error below {formula(source)})"


def _definitions(summary: Summary, chart: Chart, looks: Looks) -> Iterator[str]:
    measure, phrase = summary.measure, chart.style.notation.phrase
    if measure.of_the_support:
        subject = measure.stated_label or phrase("R")
        yield f"{subject} is {measure.of_the_support}."
        pruned = summary.methods_whose_entry(lambda entry: entry.is_pruned)
        if pruned:
            labels = labels_of(pruned, looks)
            yield f"For {labels}, the support is the largest entries, as many as z has nonzeros."
    if measure.threshold:
        without_x = set(summary.rows.loc[summary.rows["relative_error"].isna(), "method"])
        if without_x:
            yield f"For {labels_of(without_x, looks)}, success is finding the exact support."
    if measure.of_the_error:
        one_bit = summary.methods_whose_entry(lambda entry: entry.gets_signs)
        if one_bit:
            labels = labels_of(one_bit, looks)
            yield f"For {labels}, given signs, the error is between unit vectors."
    if measure.over_a_reference:
        label = looks[str(chart.reference)].label
        yield f"Each time is over {label}'s on the same trial: above 1, {label} is faster."
    if measure.stated_label and not measure.threshold:
        yield f"{measure.stated_label} is the {measure.kind.average} over the trials."


def _trials_and_bars(chart: Chart, looks: Looks) -> Iterator[str]:
    """One sentence, unless methods or measures differ in their trials or their bars."""
    by_words = defaultdict(list)
    if chart.bars:
        for summary in chart.drawn:
            by_words[_bars_in_words(summary)].append(summary.measure.in_a_sentence)
    trials = common_trials(chart.summaries)
    if trials:
        start = f"Each {chart.unit} has {trials}"
        words = next(iter(by_words)) if len(by_words) == 1 else ""
        if words.startswith("95%") and not chart.spec.kind.is_diagram:
            yield f"{start}, with {words}."
            return
        yield f"{start}."
    else:
        yield trials_note(chart.summaries, looks, chart.style.notation.prose.symbol("n"))
    for words, measures in by_words.items():
        subject = chart.bars if len(by_words) == 1 else f"{chart.bars} of {in_words(measures)}"
        is_none = words.startswith("since")
        yield f"There are no {subject}, {words}." if is_none else f"The {subject} are {words}."


def _bars_in_words(summary: Summary) -> str:
    kind = summary.measure.kind
    points = [point for point in summary.points if point.trials and not point.has_copies]
    if not points and any(point.has_copies for point in summary.points):
        return "since each point has copies of one trial"
    if not kind.needs_spread:
        return kind.bars
    reasons = {why_no_bar(point.sample.values) for point in points}
    lacks = " or ".join(words for reason, words in _WHY_NO_BAR.items() if reason in reasons)
    if not lacks:
        return kind.bars
    if None not in reasons:
        return f"since each point {lacks}"
    return f"{kind.bars}, but none where a point {lacks}"


def _tuning(chart: Chart, looks: Looks) -> Iterator[str]:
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
    yield f"Tuned for {chart.tuning.by} {chart.tuned_where}: {in_words(tuned)}; {how}."
    widened = [point for summary in chart.drawn for point in summary.points if point.widening > 1]
    has_intervals = any(summary.measure.kind.bars != "quartiles" for summary in chart.drawn)
    if chart.bars and has_intervals and any(math.isfinite(point.low) for point in widened):
        yield f"Where no value clearly won, an interval is {WIDENING:g} times as long."
    yield left_out_note(chart.tuning, chart.looks, notation)
    yield edges_note(chart.tuning, chart.looks, notation)


def _others_points(chart: Chart) -> Iterator[str]:
    overlay = chart.overlay
    if chart.spec.published and overlay.drawn:
        yield f"The dots were published by {chart.spec.published.credit.rstrip('.')}."
        if overlay.drawn < overlay.offered:
            yield f"Only {overlay.drawn} of those {overlay.offered} points fit these rows."
    if chart.ranges:
        has_arrows = any(high is None for _, high in chart.ranges.values())
        arrows = "; an arrow marks one without an upper end" if has_arrows else ""
        yield f"The grey panel has the paper's ranges{arrows}."
