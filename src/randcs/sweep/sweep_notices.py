"""What a user is told before a run, about stored rows that count or do not count.

What is said of edits to the user's code is in `edits`.
"""

from collections.abc import Iterator

import pandas as pd

from randcs.sweep.plan import has_measures_of
from randcs.sweep.request import Sweep


def notices_of(sweeps: list[Sweep], counted: pd.DataFrame) -> Iterator[str]:
    """The lines for some `sweeps`, from the keys of the rows that are `counted` as theirs."""
    unmarked_cases = set(counted.loc[counted["fingerprint"].isna(), "case"].unique())
    for sweep in sweeps:
        yield from _of_rows_without_fingerprints(sweep, unmarked_cases)
        yield from _of_lacking_measures(sweep, counted)


def _of_rows_without_fingerprints(sweep: Sweep, unmarked_cases: set[str]) -> Iterator[str]:
    for case in sweep.cases:
        if case.method.is_users_own and case.key in unmarked_cases:
            name = case.method.name
            yield (
                f"Rows of {name} from randcs 0.1 have no fingerprint, and count as done; "
                f'if its code has changed since, add "redo=[{name}]".'
            )


def _of_lacking_measures(sweep: Sweep, counted: pd.DataFrame) -> Iterator[str]:
    for measure in sweep.measures:
        lacking = int((~has_measures_of(counted, (measure,))).sum())
        if lacking:
            yield (
                f"{lacking:,} stored rows lack the measure {measure.name}, or have an older "
                "version of it, so they are run again."
            )
