"""What a reader must be told in order not to be misled. Captions and the terminal both say it.

Each note is a few whole sentences, or empty where there is nothing to tell. Some end in advice to
the author, which the terminal and the page give, and a paper's caption does not. `_CAUTIONS`, at
the end, is the one list of which note is said where.
"""

import json
import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from enum import Flag, auto
from typing import NamedTuple

import pandas as pd

from randcs.core.words import in_words, span, three_digits
from randcs.report.analysis import averages
from randcs.report.analysis.points import Summary
from randcs.report.analysis.rows import (
    how_timed,
    kept_waiting,
    measure_errors,
    on_extra_threads,
    unconverged,
    vectors_of,
)
from randcs.report.analysis.setups import shown
from randcs.report.analysis.statistics import FLOOR_DB, few_carry_mean
from randcs.report.analysis.tuning import Tuning
from randcs.report.plots.notation import Notation
from randcs.report.style import Looks, labels_of
from randcs.store.entry import entry_in
from randcs.trial.methods.needs import NEEDS
from randcs.trial.problem.noises import UNSCALED

_TINY_ERROR, _LOW_R = 0.01, 0.9
_DIVERGED = 10  # a relative error, where x = 0 has 1
_LONGEST_MESSAGE = 300  # characters
_AS_IN_COMMANDS = Notation()


def failures_note(summary: Summary, looks: Looks, *, is_marked: bool) -> str:
    """In how many of the summary's trials each method failed, and how those count."""
    shares = _shares(summary.rows, summary.rows["status"] != "ok", looks)
    if not shares:
        return ""
    fate = "scores as the answer x = 0" if summary.measure.scores_failures else "has no value"
    mark = ", and its point is marked" if is_marked else ""
    note = f"{_counted_in_words('failed', shares)}; such a trial {fate}{mark}."
    limits = summary.rows["time_limit"].dropna()
    if limits.empty:
        return note
    seconds = span(shown(float(end)) for end in (limits.min(), limits.max()))
    return f"{note} Of those trials, {len(limits):,} ran over a time limit of {seconds} s."


def copies_note(summary: Summary, looks: Looks, *, with_advice: bool = True) -> str:
    """Which methods met one problem again and again."""
    methods = {point.place.method for point in summary.points if point.has_copies}
    if not methods:
        return ""
    advice = (
        "; have the problem draw from its argument rng, or as a .m file set no seed"
        if with_advice
        else ""
    )
    return (
        f"The trials of {labels_of(methods, looks)} are copies of one another, and so have no bar "
        f"and no test{advice}."
    )


def truth_note(summary: Summary, looks: Looks) -> str:
    """Which methods were told what they were to find, unless their own notes say so."""
    told: defaultdict[str, set[str]] = defaultdict(set)
    for setup in summary.setups:
        look = looks.get(setup.method)
        known = [
            need.knowledge
            for name, need in NEEDS.items()
            if name in setup.needs and need.is_the_truth
        ]
        if look and look.oracle == "true" and not known:
            told["a part of the truth"].add(setup.method)
        for words in (knowledge.replace("the ", "the true ") for knowledge in known):
            if look and look.oracle == "false":
                told[words + " only for {log}"].add(setup.method)
            elif look and words not in look.note:
                told[words].add(setup.method)
    sentences = []
    for words, methods in sorted(told.items(), reverse=True):
        verb, whose = ("is", "its log") if len(methods) == 1 else ("are", "their logs")
        sentences.append(f"{labels_of(methods, looks)} {verb} given {words.format(log=whose)}.")
    return " ".join(sentences)


def fixed_matrix_note(rows: pd.DataFrame) -> str:
    """That the trials tell nothing of other matrices of the same kind."""
    is_fixed = _has_one_matrix(rows)
    if not is_fixed.any():
        return ""
    whose = "The trials of a point" if is_fixed.all() else "The trials of some points"
    return f"{whose} share one fixed matrix, so their values and any bars hold for that one alone."


def _has_one_matrix(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows["matrix_digest"].notna() | rows["fixed_matrix"].to_numpy(bool)


def measure_failure_note(rows: pd.DataFrame, name: str) -> str:
    """In how many of the rows the user's measure `name` failed, and with what message."""
    messages = measure_errors(rows, name).dropna()
    if messages.empty:
        return ""
    counts = messages.value_counts().sort_index()
    commonest = textwrap.shorten(str(counts.idxmax()), _LONGEST_MESSAGE, placeholder="…")
    how = "most often with" if len(counts) > 1 else "with"
    return (
        f"The measure {name.partition('@')[0]} has no value in {len(messages):,} of {len(rows):,} "
        f"rows, where it failed {how}: {commonest.rstrip('.')}."
    )


def failed_measures(rows: pd.DataFrame) -> dict[str, str]:
    """By name, a `measure_failure_note` for each measure that failed in some of the rows."""
    names: set[str] = set()
    for text in rows["measure_errors"].dropna().unique():
        names.update(json.loads(text))
    return {name: measure_failure_note(rows, name) for name in sorted(names)}


def convergence_note(rows: pd.DataFrame, looks: Looks) -> str:
    """In how many of the rows each method did not converge."""
    stopped = unconverged(rows)
    shares = _shares(rows, stopped, looks)
    if not shares:
        return ""
    note = _counted_in_words("did not converge", shares)
    diverged = _shares(rows, stopped & (rows["relative_error"] > _DIVERGED), looks)
    if diverged:
        verb = f"diverged, to a relative error above {_DIVERGED},"
        return f"{note}. {_counted_in_words(verb, diverged)}."
    return f"{note}."


def floor_note(summary: Summary, looks: Looks) -> str:
    """Which methods have an NMSE that is mere rounding."""
    at_floor = [point for point in summary.points if point.at_floor]
    if not at_floor:
        return ""
    labels = labels_of({point.place.method for point in at_floor}, looks)
    highest = math.ceil(max(point.value for point in at_floor))
    note = f"At {highest} dB and below, the NMSE of {labels} is at its floor: it is mere rounding"
    if any(point.value == FLOOR_DB for point in at_floor):
        note += f", and none is put below {FLOOR_DB:.0f} dB"
    return note + "."


def infinity_note(summary: Summary, looks: Looks, *, with_advice: bool = True) -> str:
    """Which methods have trials whose value is infinite, and what becomes of their points."""
    measure = summary.measure
    methods = set()
    for point in summary.points:
        if measure.infinite_among(point.sample.values):
            methods.add(point.place.method)
    if not methods:
        return ""
    note = f"In some trials of {labels_of(methods, looks)}, {measure.quantity} is infinite"
    if averages.is_mean(measure.kind):
        advice = "; try average: median" if with_advice else ""
        return f"{note}, and so is the mean, which cannot be drawn{advice}."
    return f"{note}; a value or a bar that reaches infinity is not drawn."


def few_trials_note(summary: Summary, looks: Looks, *, with_advice: bool = True) -> str:
    """Where a mean says more of a few bad trials than of the usual one."""
    measure = summary.measure
    if not averages.is_mean(measure.kind) or measure.scale == "share":
        return ""
    counts: Counter[str] = Counter()
    for point in summary.points:
        is_ordinary = math.isfinite(point.value) and not point.at_floor
        if is_ordinary and few_carry_mean(point.sample.values):
            counts[point.place.method] += 1
    if not counts:
        return ""
    points = "1 point" if counts.total() == 1 else f"{counts.total()} points"
    advice = "; average: median shows the typical trial" if with_advice else ""
    return (
        f"At {points} of {labels_of(counts, looks)}, a few trials carry most of the mean "
        f"{measure.quantity}{advice}."
    )


def measurements_note(
    rows: pd.DataFrame, looks: Looks, notation: Notation = _AS_IN_COMMANDS
) -> str:
    """Which methods had more measurements than the others, or had to split theirs."""
    cases = rows.drop_duplicates("case")
    multiples = (cases["measurements"] / cases["k"] / cases["budget"].fillna(1)).round().astype(int)
    by_multiple = defaultdict(list)
    for method, look in looks.items():
        own = multiples[cases["method"] == method]
        if len(own) and own.max() > 1:
            by_multiple[span([own.min(), own.max()])].append(look.label)
    sentences = []
    if by_multiple and cases["method"].nunique() > 1:
        gets = [
            f"{in_words(labels)} {times} times as many" for times, labels in by_multiple.items()
        ]
        k = notation.symbol("k")
        sentences.append(f"A method of one matrix gets {k} measurements; {'; '.join(gets)}.")
    splitting = set(cases.loc[cases["budget"].notna() & (cases["rounds"] > 1), "method"])
    if splitting:
        sentences.append(
            f"For {labels_of(splitting, looks)}, the budget is split among the rounds."
        )
    return " ".join(sentences)


def snr_gains(rows: pd.DataFrame) -> dict[str, str]:
    """By method, how many decibels of SNR it gains by splitting a budget under plain noise.

    A budget split among v vectors gives matrices of 1/v of the rows. Their columns keep a norm of
    1, so each measurement has v times the power, while plain noise keeps its variance.
    """
    favoured = rows["budget"].notna() & rows["noise"].isin(UNSCALED) & (rows["sigma_w"] > 0)
    if not favoured.any():
        return {}
    decibels = defaultdict(list)
    cases = rows[favoured].drop_duplicates("case")
    for method, vectors in zip(cases["method"], vectors_of(cases), strict=True):
        if vectors > 1:
            decibels[method].append(round(10 * math.log10(vectors)))
    return {method: span([min(own), max(own)]) for method, own in decibels.items()}


def snr_note(rows: pd.DataFrame, looks: Looks, *, with_advice: bool = True) -> str:
    """Which methods meet less noise than the others, though their budget is the same."""
    gains = snr_gains(rows)
    clauses = []
    for method, look in looks.items():
        if method in gains:
            clauses.append(f"{look.label}'s SNR is {gains[method]} dB")
    if not clauses:
        return ""
    advice = "; noise=scaled makes them equal" if with_advice else ""
    return (
        f"{in_words(clauses)} above that of a method of one matrix, since shorter matrices have "
        f"larger entries and the noise stays the same{advice}."
    )


def low_R_note(rows: pd.DataFrame, looks: Looks, *, with_advice: bool = True) -> str:
    """Why a method's R is low where most of its answers at some point are all but exact."""
    odd = (rows["relative_error"] < _TINY_ERROR) & (rows["jaccard"] < _LOW_R)
    odd &= odd.groupby(rows["case"]).transform("mean") >= 0.5
    sentences = []
    for method, look in looks.items():
        own = rows[odd & (rows["method"] == method)]
        if own.empty:
            continue
        why = "it returns many tiny nonzeros, which R counts as false positives"
        if own["false_positives"].sum() < own["false_negatives"].sum():
            why = "it misses coordinates too small to matter to the error"
        sentences.append(
            f"{look.label} has a low R even where its relative error is under {_TINY_ERROR}: {why}."
        )
    if sentences and with_advice:
        sentences.append("Judge it by success or nmse_db, or give it _support_: largest.")
    return " ".join(sentences)


def tolerance_note(rows: pd.DataFrame, looks: Looks) -> str:
    """Which methods ran at a tolerance that is not the one in their entry."""
    with_extras = rows[rows["extras"].notna()].drop_duplicates(["case", "extras"])
    used = defaultdict(set)
    differing = set()
    for method, entry, extras in with_extras[["method", "settings", "extras"]].to_numpy():
        if "tol_used" in extras:  # or every other row's JSON would be parsed for nothing
            tolerance = json.loads(extras).get("tol_used")
            if tolerance is None:
                continue
            used[method].add(tolerance)
            if tolerance != entry_in(entry).items.get("tol"):
                differing.add(method)
    sentences = []
    for method, look in looks.items():
        if method in differing:
            ends = span(f"{end:.2g}" for end in (min(used[method]), max(used[method])))
            sentences.append(f"{look.label}'s library was given a tolerance of {ends}.")
    return " ".join(sentences)


def timing_note(summary: Summary) -> str:
    """The conditions that all the times share. Those that differ are in the legend."""
    fixed = summary.layout.fixed
    shared = []
    if fixed.get("kernels"):
        shared.append(f"{fixed['kernels']} kernels")
    if fixed.get("threads", 1) > 1:
        shared.append(f"{fixed['threads']} threads")
    conditions = f", with {in_words(shared)}" if shared else ""
    return f"Timed {how_timed(summary.rows)}{conditions}."


def clocks_note(rows: pd.DataFrame, looks: Looks, *, with_advice: bool = True) -> str:
    """Whose wall time and CPU time disagree, so that the first is not the method's own."""
    sentences = []
    threaded = on_extra_threads(rows)
    if threaded:
        advice = "; limit its library's threads, or draw cpu_seconds" if with_advice else ""
        sentences.append(
            f"{labels_of(threaded, looks)} ran on more threads than the run allowed, with "
            f"{_ratios_in_words(threaded)} times the CPU time that those could give{advice}."
        )
    waiting = kept_waiting(rows)
    if waiting:
        advice = "; redo those rows on an idle machine, or draw cpu_seconds" if with_advice else ""
        ratios = _ratios_in_words(waiting)
        how_much = "far above" if "inf" in ratios else f"{ratios} times"
        sentences.append(
            f"The wall time of {labels_of(waiting, looks)} was {how_much} the CPU time, as on a "
            f"busy machine, or in a wait for a GPU or another process{advice}."
        )
    return " ".join(sentences)


def _ratios_in_words(ratios: dict[str, float]) -> str:
    return span(f"{end:,.1f}" for end in (min(ratios.values()), max(ratios.values())))


def octave_note(rows: pd.DataFrame, looks: Looks) -> str:
    """Which methods were timed under Octave, whose speed is neither Python's nor MATLAB's."""
    methods, versions = set(), set()
    for method, text in rows[["method", "versions"]].dropna().drop_duplicates().to_numpy():
        version = json.loads(text).get("octave")
        if version:
            methods.add(method)
            versions.add(version)
    if not methods:
        return ""
    verb = "was" if len(methods) == 1 else "were"
    return (
        f"{labels_of(methods, looks)} {verb} timed under GNU Octave {in_words(sorted(versions))}."
    )


def batches_note(rows: pd.DataFrame, looks: Looks) -> str:
    """Whose times are shares of a call on many trials, which a lone solve would exceed."""
    may_share = _has_one_matrix(rows) | rows["problem"].notna()
    cases = rows[may_share].drop_duplicates("case")
    sizes = defaultdict(set)
    for method, text in cases[["method", "settings"]].to_numpy():
        size = entry_in(text).items.get("_batch_", 1)
        if size != 1:
            sizes[size].add(method)
    return " ".join(
        f"A time of {labels_of(methods, looks)} is a trial's share of a call on up to {size}."
        for size, methods in sizes.items()
    )


def setups_note(rows: pd.DataFrame, looks: Looks) -> str:
    """How long the set-ups took, which no time includes."""
    seconds = defaultdict(list)
    has_one = [text for text in rows["settings"].unique() if "_setup_" in entry_in(text).items]
    own = rows.loc[rows["settings"].isin(has_one), ["method", "extras"]].dropna().drop_duplicates()
    for method, extras in own.to_numpy():
        seconds[method].append(json.loads(extras).get("setup_seconds", math.nan))
    clauses = [
        f"{span(three_digits(end(seconds[method])) for end in (min, max))} s for {look.label}"
        for method, look in looks.items()
        if method in seconds
    ]
    return f"The times leave out a set-up of {in_words(clauses)}." if clauses else ""


def traced_note(rows: pd.DataFrame, looks: Looks) -> str:
    """Which methods were timed while their solves were watched, which disturbs the caches."""
    methods = set(rows.loc[rows["trace"].to_numpy(bool), "method"])
    if not methods:
        return ""
    who = "" if methods == set(rows["method"]) else f" of {labels_of(methods, looks)}"
    return f"Times{who} are from traced runs, with the clock stopped while iterates are scored."


ON_TIMES = (traced_note, octave_note, batches_note, setups_note)  # a table has them too


def left_out_note(tuning: Tuning, looks: Looks, notation: Notation = _AS_IN_COMMANDS) -> str:
    """Which values tuning could not weigh."""
    clauses = [
        f"{looks[method].label}'s {notation.spell(candidate, ' = ')}, where it {reason}"
        for (method, candidate), reason in tuning.left_out.items()
        if method in looks
    ]
    return f"Tuning left out {'; '.join(sorted(clauses))}." if clauses else ""


def edges_note(tuning: Tuning, looks: Looks, notation: Notation = _AS_IN_COMMANDS) -> str:
    """Where tuning chose the end of a sweep."""
    clauses = []
    for edge, count in sorted(tuning.edges.items()):
        points = "1 point" if count == 1 else f"{count} points"
        label = looks[edge.method].label
        name = notation.symbol(edge.name)
        clauses.append(f"{label}'s {edge.side} {name}, {shown(edge.value)}, at {points}")
    if not clauses:
        return ""
    return f"Tuning chose the edge of a sweep, so a wider one may do better: {'; '.join(clauses)}."


def _shares(rows: pd.DataFrame, chosen: "pd.Series[bool]", looks: Looks) -> list[tuple[str, str]]:
    """As in ("AMP", "3 of 40"), for each method that has some of the chosen rows."""
    counts = rows.loc[chosen, "method"].value_counts()
    totals = rows["method"].value_counts()
    shares = []
    for method, look in looks.items():
        if method in counts:
            shares.append((look.label, f"{counts[method]} of {totals[method]}"))
    return shares


def _counted_in_words(verb: str, shares: list[tuple[str, str]]) -> str:
    """As in "AMP failed in 3 of 40 trials and HTP in 1 of 40"."""
    (label, share), *others = shares
    first = f"{label} {verb} in {share} trials"
    return in_words([first, *(f"{label} in {share}" for label, share in others)])


# --- Which cautions apply.


class Outlet(Flag):
    """Where a caution is said. `ADVICE` is the page's part for the author."""

    CAPTION = auto()
    TERMINAL = auto()
    ADVICE = auto()


class Voice(NamedTuple):
    """How the notes call methods and settings.

    `x` is the figure's, and `marked` has the measures among whose drawn points a failure is ringed.
    """

    looks: Looks
    notation: Notation = _AS_IN_COMMANDS
    x: str | None = None
    marked: Collection[str] = ()
    with_advice: bool = False


class _Caution(NamedTuple):
    """Some `notes`, and the `outlets` that say them: for each measure, or once `of_all_rows`."""

    notes: Callable[[Summary, Voice], Iterator[str]]
    outlets: Outlet = Outlet.CAPTION
    of_all_rows: bool = False


def _on_failures(summary: Summary, voice: Voice) -> Iterator[str]:
    yield failures_note(summary, voice.looks, is_marked=summary.measure.name in voice.marked)
    yield measure_failure_note(summary.rows, summary.measure.column)


def _on_copies(summary: Summary, voice: Voice) -> Iterator[str]:
    yield copies_note(summary, voice.looks, with_advice=voice.with_advice)


def _on_the_truth(summary: Summary, voice: Voice) -> Iterator[str]:
    yield truth_note(summary, voice.looks)


def _on_stopping(summary: Summary, voice: Voice) -> Iterator[str]:
    yield convergence_note(summary.rows, voice.looks)
    yield tolerance_note(summary.rows, voice.looks)


def _on_extreme_values(summary: Summary, voice: Voice) -> Iterator[str]:
    if not voice.with_advice:  # nothing can be done about it, and a table has a mark for it
        yield floor_note(summary, voice.looks)
    yield infinity_note(summary, voice.looks, with_advice=voice.with_advice)
    yield few_trials_note(summary, voice.looks, with_advice=voice.with_advice)


def _on_times(summary: Summary, voice: Voice) -> Iterator[str]:
    if summary.measure.timed or voice.x == "seconds":
        yield timing_note(summary)
        yield from (note(summary.rows, voice.looks) for note in ON_TIMES)


def _on_the_clocks(summary: Summary, voice: Voice) -> Iterator[str]:
    if summary.measure.timed or voice.x == "seconds":
        yield clocks_note(summary.rows, voice.looks, with_advice=voice.with_advice)


def _on_the_matrix(summary: Summary, voice: Voice) -> Iterator[str]:
    yield fixed_matrix_note(summary.rows)


def _on_the_noise(summary: Summary, voice: Voice) -> Iterator[str]:
    yield snr_note(summary.rows, voice.looks, with_advice=voice.with_advice)


def _on_the_budget(summary: Summary, voice: Voice) -> Iterator[str]:
    yield measurements_note(summary.rows, voice.looks, voice.notation)


def _on_the_support(summary: Summary, voice: Voice) -> Iterator[str]:
    if summary.measure.of_the_support:
        yield low_R_note(summary.rows, voice.looks, with_advice=voice.with_advice)


_EVERYWHERE = Outlet.CAPTION | Outlet.TERMINAL | Outlet.ADVICE

# In the order in which they are said.
_CAUTIONS = (
    _Caution(_on_the_truth, Outlet.CAPTION | Outlet.TERMINAL, of_all_rows=True),
    _Caution(_on_the_matrix, of_all_rows=True),
    _Caution(_on_copies, _EVERYWHERE),
    _Caution(_on_failures),
    _Caution(_on_stopping, Outlet.CAPTION | Outlet.TERMINAL, of_all_rows=True),
    _Caution(_on_extreme_values, _EVERYWHERE),
    _Caution(_on_times),
    _Caution(_on_the_clocks, _EVERYWHERE),
    _Caution(_on_the_noise, _EVERYWHERE),
    _Caution(_on_the_budget, Outlet.CAPTION | Outlet.TERMINAL, of_all_rows=True),
    _Caution(_on_the_support, _EVERYWHERE),
)


def cautions_on(summaries: list[Summary], outlet: Outlet, voice: Voice) -> list[str]:
    """The notes that this `outlet` gives on the `summaries` of one figure or run, each once."""
    voice = voice._replace(with_advice=outlet is not Outlet.CAPTION)
    fullest = max(summaries, key=lambda summary: len(summary.rows))
    notes: list[str] = []
    for caution in _CAUTIONS:
        if outlet in caution.outlets:
            for summary in [fullest] if caution.of_all_rows else summaries:
                notes += caution.notes(summary, voice)
    return list(dict.fromkeys(filter(None, notes)))
