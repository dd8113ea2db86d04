"""How many trials stand behind a figure's points, and which points fall short of a `precision`."""

from collections import defaultdict
from itertools import groupby

from randcs.core.words import in_words, span
from randcs.report.analysis.contours import falls_short
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.spec import MEASURED_AXES
from randcs.report.chart import Chart
from randcs.report.style import Looks, curve_label

_MOST_SIZES = 4  # values of n, for each of which the trials are given
_MOST_NAMED = 2  # measures that share a count


def common_trials(summaries: list[Summary]) -> str | None:
    """As in "50 trials" or "10 to 40 trials", if no more need be said of any method or size."""
    texts: set[str] = set()
    for summary in summaries:
        texts.update(_trials_by_method(summary.points, "n").values())
    if len(texts) != 1 or "(" in min(texts):
        return None
    return "1 trial" if texts == {"1"} else f"{min(texts)} trials"


def trials_note(summaries: list[Summary], looks: Looks, n: str = "n") -> str:
    """Sentences with the trials of each of the summaries and methods. `n` is that size's symbol."""
    if _have_the_same_trials(summaries):
        points = [point for summary in summaries for point in summary.points]
        return f"Trials per point: {_trials_of_methods(points, looks, n)}."
    measures_by_count = defaultdict(list)
    for summary in summaries:
        count = _trials_of_methods(summary.points, looks, n)
        measures_by_count[count].append(summary.measure.in_a_sentence)
    usual = max(measures_by_count, key=lambda count: len(measures_by_count[count]))
    sentences = []
    if len(measures_by_count[usual]) > _MOST_NAMED:
        sentences.append(f"Trials per point: {usual}.")
        del measures_by_count[usual]
    for count, measures in measures_by_count.items():
        sentences.append(f"Trials per point, for {in_words(dict.fromkeys(measures))}: {count}.")
    return " ".join(sentences)


def _have_the_same_trials(summaries: list[Summary]) -> bool:
    """Whether each method has the same counts in every summary that it is in."""
    counts: dict[str, str] = {}
    for summary in summaries:
        for method, text in _trials_by_method(summary.points, "n").items():
            if counts.setdefault(method, text) != text:
                return False
    return True


def _trials_by_method(points: list[Point], n: str) -> dict[str, str]:
    by_method = defaultdict(list)
    for point in points:
        if point.trials:
            by_method[point.place.method].append(point)
    return {method: _trials_by_size(own, n) for method, own in by_method.items()}


def _trials_of_methods(points: list[Point], looks: Looks, n: str) -> str:
    """The usual count, and then each method that has another."""
    by_method = _trials_by_method(points, n)
    counts = {looks[method].label: by_method[method] for method in looks if method in by_method}
    texts = list(counts.values())
    usual = max(texts, key=texts.count, default="0")
    others = [f"{label}: {text}" for label, text in counts.items() if text != usual]
    return "; ".join([usual, *others])


def _trials_by_size(points: list[Point], symbol: str) -> str:
    by_n = defaultdict(list)
    for point in points:
        by_n[dict(point.place.panel).get("n")].append(point.trials)
    ranges = {n: span([min(counts), max(counts)]) for n, counts in by_n.items()}
    if len(set(ranges.values())) > 1 and len(ranges) <= _MOST_SIZES:
        return ", ".join(f"{text} ({symbol} = {n})" for n, text in ranges.items())
    counts = [point.trials for point in points]
    return span([min(counts), max(counts)])


# --- How a figure with a `precision` got its trials, and which of its points fall short.

_LONGEST_LIST = 3  # neighbours; a longer run of them is given by its ends


def precision_note(chart: Chart) -> str:
    """The caption's sentences on the chart's `precision`, as marked text. Empty without one."""
    if chart.spec.precision is None:
        return ""
    how = "to each point, until its bar"
    if chart.spec.kind.is_diagram:
        how = "near each 50% point, until its 95% interval"
    aim = f"had a half-length of at most {chart.spec.precision:g}"
    return f"Trials were added in rounds {how} {aim}. {shortfall_note(chart)}".rstrip()


def shortfall_note(chart: Chart) -> str:
    """A sentence that names the points short of the chart's `precision`, if there are any."""
    summaries = chart.derived if chart.spec.kind.is_diagram else chart.summaries
    clauses = []
    for summary in summaries:
        for curve, points in _curves_of(summary, chart).items():
            where = _where_short(points, summary, chart)
            if where and len(summaries) > 1:
                clauses.append(f"{summary.measure.in_a_sentence} of {curve} {where}")
            elif where:
                clauses.append(f"{curve} {where}")
    if not clauses:
        return ""
    return f"The trials ended short of that precision for {'; '.join(clauses)}."


def _curves_of(summary: Summary, chart: Chart) -> dict[str, list[Point]]:
    """The points in order, by the name of their curve and its panel."""
    notation = chart.style.notation.prose
    curves = defaultdict(list)
    for point in summary.points:
        name = curve_label(point.place, chart.looks, notation)
        panel = notation.title(summary.layout, point.place.panel)
        curves[f"{name} with {panel}" if panel else name].append(point)
    return curves


def _where_short(curve: list[Point], summary: Summary, chart: Chart) -> str:
    """As in "at s = 10 and 30 to 50". Empty if no point of the curve falls short."""
    notation = chart.style.notation.prose
    precision = chart.spec.precision or 0
    short = [point for point in curve if falls_short(point, precision)]
    if not short:
        return ""
    if len(short) == len(curve):
        return "throughout"
    if summary.layout.x in MEASURED_AXES:
        return "at " + in_words(notation.spell(point.place.along, " = ") for point in short)

    def position(point: Point) -> str:
        return (
            f"{point.place.x:.3g}" if chart.spec.kind.is_diagram else notation.value(point.place.x)
        )

    places = []
    for are_short, neighbours in groupby(curve, key=lambda point: falls_short(point, precision)):
        run = [position(point) for point in neighbours]
        if are_short and len(run) > _LONGEST_LIST:
            places.append(f"{run[0]} to {run[-1]}")
        elif are_short:
            places += run
    axis = (
        notation.phrase("k/n") if chart.spec.kind.is_diagram else notation.symbol(summary.layout.x)
    )
    return f"at {axis} = {in_words(places)}"
