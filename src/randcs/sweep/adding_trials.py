"""The loop: run some trials, look at the bars, and add trials where they are too long.

Which trials are run must depend on the seed and the settings alone. So every command starts from
the first round, and a figure is shown only the rows that it has asked for so far, whatever else
the store holds. A round whose rows are stored costs no trial. That is all there is to resuming.

Each figure first goes its own way, and a case gets the most that any asks for. Another figure's
trials can lengthen a bar by chance, so at the end each looks at them all, and may ask for more.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from randcs.report.figure_keys import parse_figure
from randcs.report.figure_kinds import kind_in
from randcs.report.study import preset_figures
from randcs.store.read import scan, with_records
from randcs.store.records import Record
from randcs.store.schema import FOLDER
from randcs.sweep.plan import asked_for
from randcs.sweep.precision import Aim, Counts
from randcs.sweep.request import Request, Sweep

_TURN = "turn in its case"  # a working column; no measure or parameter can have such a name


class Rounds:
    """The new trials of each round, for requests that share a folder and a pool.

    The rows of one round must be stored before the next is asked for.

    Args:
        requests: the sweeps, whose trials are the most that a case may get.
        records: those that the folder has, once these requests are among them.
    """

    def __init__(self, requests: list[Request], records: list[Record]) -> None:
        self._sweeps = [request.sweep for request in requests]
        self._records = records
        self._numbers = _numbers_by_case(self._sweeps)
        self._store = _Store(self._sweeps, self._numbers, records)
        most = {key: len(numbers) for key, numbers in self._numbers.items()}

        self._aims: list[Aim] = []
        precise = [request for request in requests if request.precise_figures]
        for study in dict.fromkeys(request.record.study for request in precise):
            self._add_aims([one for one in precise if one.record.study == study], most)

        # Of these no precision is asked, so they get all their trials.
        unshown = set(most).difference(*(aim.counts for aim in self._aims))
        for request in requests:
            if not request.precise_figures:
                unshown.update(case.key for case in request.sweep.cases)
        self._fixed = {key: most[key] for key in unshown}
        self._counts: Counts = dict.fromkeys(most, 0)

    def _add_aims(self, requests: list[Request], most: Counts) -> None:
        """Add the figures of one study. A multirun's jobs share them."""
        cases = {case.key: case for request in requests for case in request.sweep.cases}
        may_skip = all(_may_skip_points(request.record) for request in requests)
        figures = []
        for request in requests:
            figures += [one for one in request.precise_figures.items() if one not in figures]
        for name, keys in figures:
            spec = replace(parse_figure(keys), source=requests[0].record.source)
            self._aims.append(
                Aim(name, spec, list(cases.values()), most, self._records, may_skip=may_skip)
            )

    def __iter__(self) -> Iterator[list[Sweep]]:
        while True:
            before, self._counts = self._counts, self._most_asked()
            if self._counts != before:
                yield self._between(before, self._counts)
            if not self._some_figure_asks_for_more() and not self._share_the_trials():
                break
        yield self._stored_beyond()

    def chosen(self) -> list[Sweep]:
        """The sweeps, with only the trials of the rounds so far."""
        return self._between(dict.fromkeys(self._counts, 0), self._counts)

    def shortfalls(self) -> list[str]:
        """A line for each figure that has points short of its precision."""
        lines = [aim.shortfall(self._store.first(aim.counts)) for aim in self._aims]
        return [line for line in lines if line]

    def _most_asked(self) -> Counts:
        counts = self._counts | self._fixed
        for aim in self._aims:
            for key, count in aim.counts.items():
                counts[key] = max(counts[key], count)
        return counts

    def _some_figure_asks_for_more(self) -> bool:
        asked_before = [dict(aim.counts) for aim in self._aims]
        for aim in self._aims:
            aim.look_at(self._store.first(aim.counts))
        return asked_before != [aim.counts for aim in self._aims]

    def _share_the_trials(self) -> bool:
        """Give each figure all the trials of its cases. Returns whether any is new to it."""
        asked_before = [aim.counts for aim in self._aims]
        for aim in self._aims:
            aim.counts = {key: self._counts[key] for key in aim.counts}
        return asked_before != [aim.counts for aim in self._aims]

    def _between(self, before: Counts, after: Counts) -> list[Sweep]:
        """The sweeps, with each case's trials from its count `before` up to that `after`."""
        sweeps = []
        for sweep in self._sweeps:
            trials = []
            for case, own in sweep.trials:
                part = self._numbers[case.key][before[case.key] : after[case.key]]
                start, stop = (part[0], part[-1] + 1) if part else (0, 0)
                trials.append((case, range(max(start, own.start), min(stop, own.stop))))
            sweeps.append(replace(sweep, trials=tuple(trials)))
        return sweeps

    def _stored_beyond(self) -> list[Sweep]:
        """The sweeps, with the stored trials that no round asked for.

        The report draws those too. So a `redo`, a new measure or another try must reach them.
        """
        stored = self._store.numbers_after(self._counts)
        sweeps = []
        for sweep in self._sweeps:
            trials = []
            for case, own in sweep.trials:
                numbers = [number for number in stored.get(case.key, ()) if number in own]
                trials += [(case, run) for run in _as_ranges(numbers)]
            if trials:
                sweeps.append(replace(sweep, trials=tuple(trials)))
        return sweeps


class _Store:
    """The stored rows that some sweeps may ask for. They are read again when the files change."""

    def __init__(
        self, sweeps: list[Sweep], numbers: Mapping[str, Sequence[int]], records: list[Record]
    ) -> None:
        self._sweeps = sweeps
        self._numbers = numbers
        self._records = records
        self._files: set[Path] | None = None

    def first(self, counts: Counts) -> pd.DataFrame:
        """The rows of each case's first trials, as many as `counts` has for it."""
        rows = self._rows()
        return rows[rows[_TURN] < rows["case"].map(counts)].drop(columns=_TURN)

    def numbers_after(self, counts: Counts) -> dict[str, list[int]]:
        """By case, the sorted numbers of its other stored trials."""
        rows = self._rows()
        others = rows[rows[_TURN] >= rows["case"].map(counts)]
        return {str(key): sorted(trials) for key, trials in others.groupby("case")["trial"]}

    def _rows(self) -> pd.DataFrame:
        results = self._sweeps[0].results
        files = set((results / FOLDER).glob("*.parquet"))
        if files != self._files:
            self._files = files
            self._read = self._read_from(results)
        return self._read

    def _read_from(self, results: Path) -> pd.DataFrame:
        stored = scan(results)
        keys, _ = asked_for(self._sweeps, stored.counted(self._records))
        keys = keys.sort_values(["case", "trial"])  # and not in the order in which they ended
        rows = with_records(stored.at(keys.index, lean=True), self._records)
        rows.attrs = {}  # pandas would copy the records at every step
        trials = rows["trial"].to_numpy()
        turns = np.zeros(len(rows), int)
        for key, lines in rows.groupby("case").indices.items():
            turns[lines] = np.searchsorted(self._numbers[str(key)], trials[lines])
        return rows.assign(**{_TURN: turns})


def _numbers_by_case(sweeps: list[Sweep]) -> dict[str, Sequence[int]]:
    """The numbers of the trials that each case may get, in order. Sweeps may overlap."""
    numbers: dict[str, Sequence[int]] = {}
    for sweep in sweeps:
        for case, trials in sweep.trials:
            known = numbers.get(case.key, trials)
            numbers[case.key] = trials if known == trials else sorted({*known, *trials})
    return numbers


def _as_ranges(numbers: list[int]) -> list[range]:
    """Sorted numbers, as the fewest ranges."""
    ranges = []
    # In an unbroken run, each number is the same distance from its place in the list.
    for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        members = [number for _, number in run]
        ranges.append(range(members[0], members[-1] + 1))
    return ranges


def _may_skip_points(record: Record) -> bool:
    """Only if every figure may, or another would have holes there."""
    figures = preset_figures(str(record.study)) | record.figures
    return all(kind_in(keys).may_skip_points for keys in figures.values() if keys is not None)
