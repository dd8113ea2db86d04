"""Loading stored rows."""

import json
import os
import warnings
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from randcs.core.errors import InputError
from randcs.store.records import Record, recall
from randcs.store.schema import (
    DROPPED,
    FOLDER,
    FORMAT,
    FORMAT_KEY,
    REPLACES_KEY,
    SCHEMA,
    SCHEMAS,
    migrated,
)

RECORDS = "randcs.records"
_NULLABLE = {
    "false_positives": "Int64",
    "false_negatives": "Int64",
    "iterations": "Int64",
    "converged": "boolean",
}


def load_results(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """The rows stored in a results folder: the newest of each method, settings and trial.

    Failed trials are among them, with `status` "error". A damaged file is skipped with a warning.
    """
    path = results_folder(Path(folder))
    if not (path / FOLDER).is_dir():
        raise InputError(f"{folder} holds no results; make some with: randcs run results={folder}")
    found = scan(path)
    for problem in found.damaged:
        warnings.warn(problem, stacklevel=2)
    if records := recall(path):
        found.rows.attrs[RECORDS] = json.dumps([asdict(record) for record in records])
    return found.rows


def records_of(rows: pd.DataFrame) -> list[Record]:
    """The records of the folder that the rows were loaded from. pandas hands them on to a part."""
    return [Record(**content) for content in json.loads(rows.attrs.get(RECORDS, "[]"))]


def results_folder(path: Path) -> Path:
    """People name the `trials` folder itself, too."""
    return path.parent if path.name == FOLDER and not (path / FOLDER).exists() else path


@dataclass
class Scan:
    """What a results folder holds.

    Attributes:
        rows: the newest row of each key.
        damaged: a sentence on each file that could not be read.
        merged: files whose rows all stand in a merged file too, left by a run that was killed.
    """

    rows: pd.DataFrame
    damaged: list[str] = field(default_factory=list)
    merged: list[Path] = field(default_factory=list)


def scan(results: Path) -> Scan:
    """Read every file, though other runs may be writing and merging in the same folder."""
    folder = results / FOLDER
    tables, damaged = _read_all(folder)
    dropped, also_damaged = _read_all(results / DROPPED)
    merged = {
        name
        for table in tables.values()
        for name in json.loads(table.schema.metadata.get(REPLACES_KEY, "[]"))
    }
    rows = _newest(pa.concat_tables([SCHEMA.empty_table(), *tables.values()]))
    if dropped:
        stamp = ["case", "trial", "finished"]
        gone = pd.MultiIndex.from_frame(
            pa.concat_tables(dropped.values()).select(stamp).to_pandas()
        )
        rows = rows[~pd.MultiIndex.from_frame(rows[stamp]).isin(gone)].reset_index(drop=True)
    return Scan(rows, damaged + also_damaged, [folder / name for name in merged & tables.keys()])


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
        file = pq.ParquetFile(stream, page_checksum_verification=True)
        version = int((file.schema_arrow.metadata or {}).get(FORMAT_KEY, 0))
        if version > FORMAT:
            raise InputError(
                f"{path} has store format {version}, but this randcs reads up to format {FORMAT}; "
                "upgrade randcs"
            )
        if version not in SCHEMAS or not file.schema_arrow.equals(SCHEMAS[version]):
            raise ValueError("it was not written by randcs")
        return migrated(file.read(use_threads=False))


def _newest(table: pa.Table) -> pd.DataFrame:
    rows: pd.DataFrame = table.to_pandas(use_threads=False).astype(_NULLABLE)
    keys = rows[["finished", "case", "trial"]].sort_values("finished", kind="stable")
    newest = keys.index[~keys.duplicated(["case", "trial"], keep="last")]
    return rows.loc[newest].reset_index(drop=True)
