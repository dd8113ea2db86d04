"""Loading stored rows."""

import json
import os
import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from randcs.core.disk import leads_outside
from randcs.core.errors import InputError
from randcs.store.own_columns import SCORES, with_earlier_scores, with_own_columns
from randcs.store.records import Recalled, Record, recall
from randcs.store.schema import (
    ADDED,
    CODED,
    DROPPED,
    FOLDER,
    FORMAT,
    FORMAT_KEY,
    REPLACES_KEY,
    TEXTS,
    Row,
    migrated,
    schema_of,
)
from randcs.store.versions import of_current_versions

RECORDS = "randcs.records"
_KEYS = [
    "case",
    "trial",
    "finished",
    "fingerprint",
    "settings",
    "status",
    "time_limit",
    "measure_versions",
]
_STAMP = ["case", "trial", "finished"]  # what tells one stored row from all others
_NULLABLE = {
    "sparsity": "Int64",
    "false_positives": "Int64",
    "false_negatives": "Int64",
    "iterations": "Int64",
    "converged": "boolean",
}


def load_results(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Load the rows of a results folder. A damaged file is skipped with a warning.

    Args:
        folder: the folder that a run had as `results`.

    Returns:
        The newest row of each method, settings and trial, with a column for each of the studies'
        own parameters and measures. Rows of your own code are those of the version last run.
        Dropped rows are left out. Failed trials are among the rows, with `status` "error".

    Raises:
        ValueError: the folder holds no results, or some of a newer randcs.
    """
    return loaded(stored_in(folder))


def loaded(results: Path, *, lean: bool = False) -> pd.DataFrame:
    """The rows that count in `results`, with its records. `lean` is as for `Scan.rows`."""
    found = scan(results)
    records = recall(results)
    for problem in found.damaged:
        warnings.warn(problem, stacklevel=3)
    rows = found.rows(records, lean=lean)
    del found
    pa.default_memory_pool().release_unused()
    return with_records(rows, records)


def as_loaded(rows: pd.DataFrame) -> pd.DataFrame:
    """Bring `rows` that pandas has read or joined into the form that `load_results` gives.

    They may be of an older format, or of several versions of the user's code.
    """
    records = records_of(rows)
    rows = rows.assign(**{name: None for name in ADDED if name not in rows})
    has_no_problem = rows["problem"].isna()  # a row with one has no matrix in any format
    for name, older_value in ADDED.items():
        if older_value is not None:
            is_older = rows[name].isna() & has_no_problem
            rows[name] = np.where(is_older, older_value, rows[name].to_numpy(object))
    if "finished" in rows:
        rows = rows.sort_values("finished", kind="stable")
    return with_records(of_current_versions(rows.reset_index(drop=True), records), records)


def with_records(rows: pd.DataFrame, records: Sequence[Record]) -> pd.DataFrame:
    """The `rows` with the studies' own columns, and with their folder's `records` attached."""
    rows = with_own_columns(rows, records)
    if records:
        rows.attrs[RECORDS] = json.dumps([asdict(record) for record in records])
    return rows


def records_of(rows: pd.DataFrame) -> list[Record]:
    """The records of the folder that the rows were loaded from. pandas hands them on to a part."""
    return [Recalled(**content) for content in json.loads(rows.attrs.get(RECORDS, "[]"))]


def as_dicts(rows: pd.DataFrame) -> list[Row]:
    """Each of the `rows` by its columns' names, with None for all of pandas' missing values."""
    dicts = []
    for values in rows.to_dict("records"):
        dicts.append({str(name): None if pd.isna(v) else v for name, v in values.items()})
    return dicts


def stored_in(folder: str | os.PathLike[str]) -> Path:
    """The results folder, which must have rows. People name its `trials` folder, too."""
    path = Path(folder)
    if path.name == FOLDER and not (path / FOLDER).exists():
        path = path.parent
    if not (path / FOLDER).is_dir():
        raise InputError(f"{folder} holds no results; make some with: randcs run results={folder}")
    return path


@dataclass
class Scan:
    """What a results folder holds.

    Attributes:
        table: every stored row. Each text in it is held once, however many rows have it.
        dropped: the rows that were set aside.
        damaged: a sentence on each file that could not be read.
        merged: files whose rows all stand in a merged file too, left by a run that was killed.
    """

    table: pa.Table
    dropped: pa.Table
    damaged: list[str]
    merged: list[Path]

    @cached_property
    def keys(self) -> pd.DataFrame:
        """What tells whether a row counts, the oldest first. The index is its place in `table`."""
        return _frame(self.table.select(_KEYS), lean=True).sort_values("finished", kind="stable")

    def counted(self, records: Sequence[Record]) -> pd.DataFrame:
        """The `keys` of the newest row of each case and trial, in the versions last run."""
        keys = of_current_versions(self.keys, records)
        return self._not_dropped(keys[~keys.duplicated(["case", "trial"], keep="last")])

    def rows(self, records: Sequence[Record], *, lean: bool = False) -> pd.DataFrame:
        """The rows that count. With `lean` they share their texts, in a fifth of the memory."""
        rows = self.at(self.counted(records).index, lean=lean)
        if not any(record.measures for record in records):
            return rows
        keys = of_current_versions(self.keys, records)
        replaced = self._not_dropped(keys[keys.duplicated(["case", "trial"], keep="last")])
        earlier = _frame(self.table.select(SCORES), lean=True, places=replaced.index.to_numpy())
        return with_earlier_scores(rows, earlier, records)

    def _not_dropped(self, keys: pd.DataFrame) -> pd.DataFrame:
        if not len(self.dropped):
            return keys
        gone = pd.MultiIndex.from_frame(_frame(self.dropped.select(_STAMP), lean=True))
        return keys[~pd.MultiIndex.from_frame(keys[_STAMP]).isin(gone)]

    def at(self, places: Any, *, lean: bool = False) -> pd.DataFrame:
        """The rows at these `places` of `table`. `lean` is as for `rows`."""
        return _frame(self.table, lean=lean, places=np.asarray(places))


def scan(results: Path) -> Scan:
    """Read every file, though other runs may be writing and merging in the same folder."""
    folder = results / FOLDER
    tables, damaged = _read_all(folder)
    dropped_tables, also_damaged = _read_all(results / DROPPED)
    left_behind: set[Path] = set()
    for name, table in tables.items():
        try:
            left_behind.update(folder / part for part in _parts_of(table, tables))
        except (ValueError, TypeError, RecursionError):
            damaged.append(f"{folder / name} has a damaged list of its parts; its rows still count")
    if leads_outside(results, folder):  # those files are not this folder's to delete
        left_behind.clear()
    return Scan(_joined(tables), _joined(dropped_tables), damaged + also_damaged, [*left_behind])


def _parts_of(merged: pa.Table, tables: dict[str, pa.Table]) -> list[str]:
    """The names of the `tables` that it replaces. They will be deleted, so its word is checked.

    A part has fewer rows than the whole, so no two files can replace each other.
    """
    named = set(json.loads(merged.schema.metadata.get(REPLACES_KEY, "[]"))) & tables.keys()
    whole = _stamps(merged) if named else set()
    return [name for name in named if _stamps(tables[name]) < whole]


def _stamps(table: pa.Table) -> set[tuple[Any, ...]]:
    return set(zip(*(table[name].to_pylist() for name in _STAMP), strict=True))


def _joined(tables: dict[str, pa.Table]) -> pa.Table:
    return pa.concat_tables([CODED.empty_table(), *tables.values()])


def _read_all(folder: Path) -> tuple[dict[str, pa.Table], list[str]]:
    """The tables by their files' names, and a sentence on each damaged file."""
    tables: dict[str, pa.Table] = {}
    damaged: dict[str, str] = {}
    vanished = True
    while vanished:  # a file that vanished is part of a new one, so list the folder again
        vanished = False
        for name in sorted(_names(folder) - tables.keys() - damaged.keys()):
            try:
                tables[name] = _read(folder / name)
            except InputError:
                raise
            except (OSError, ValueError, pa.ArrowException) as error:
                if not os.path.lexists(folder / name):
                    vanished = True
                    continue
                reason = str(error).partition("\n")[0]
                damaged[name] = f"skipped the damaged file {folder / name}: {reason}"
    return tables, [*damaged.values()]


def _names(folder: Path) -> set[str]:
    try:
        names = {path.name for path in folder.iterdir()}
    except (FileNotFoundError, NotADirectoryError):
        return set()
    return {name for name in names if name.endswith(".parquet") and not name.startswith(".")}


def _read(path: Path) -> pa.Table:
    with path.open("rb") as stream:
        file = pq.ParquetFile(stream)
        version = int((file.schema_arrow.metadata or {}).get(FORMAT_KEY, 0))
        if version > FORMAT:
            raise InputError(
                f"{path} has store format {version}, but this randcs reads up to format {FORMAT}; "
                "upgrade randcs"
            )
        if version < 1 or not file.schema_arrow.equals(schema_of(version)):
            raise ValueError("it was not written by randcs")
        coded = pq.ParquetFile(
            stream,
            page_checksum_verification=True,
            read_dictionary=[n for n in TEXTS if n in file.schema_arrow.names],
        )
        return migrated(coded.read(use_threads=False))


def _frame(table: pa.Table, *, lean: bool, places: Any = None) -> pd.DataFrame:
    """Column by column, so that only one is ever held twice."""
    columns = {}
    for name, whole in zip(table.column_names, table.columns, strict=True):
        column = whole if places is None else whole.take(places)
        columns[name] = _series(name, column, lean=lean)
        pa.default_memory_pool().release_unused()  # or Arrow keeps it, and NumPy asks for more
    return pd.DataFrame(columns, copy=False)


def _series(name: str, column: pa.ChunkedArray, *, lean: bool) -> Any:
    if name not in TEXTS:
        values = column.to_pandas().copy()  # or it may be a view of Arrow's read-only memory
        return values.astype(_NULLABLE[name]) if name in _NULLABLE else values
    if lean:
        return column.to_pandas().astype(object)
    return column.cast(pa.string()).to_pandas()
