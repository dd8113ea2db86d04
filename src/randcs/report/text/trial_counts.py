"""How many trials stand behind a figure's points, in as few words as are true of them all."""

from collections import defaultdict

from randcs.core.words import in_words, span
from randcs.report.analysis.points import Point, Summary
from randcs.report.plots_look import Looks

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
