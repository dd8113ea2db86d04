"""Writing rows so that a kill at any moment leaves a store that opens.

A parquet file cannot be added to, so rows go to disk every second or two as a small file of their
own, a *shard*. Many small files are slow to read, so a run merges its shards as it goes. A merged
file is on disk before its parts are deleted, and names them, so a kill in between loses nothing.
"""

import json
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from randcs.core.disk import inside, writing_whole
from randcs.core.errors import InputError
from randcs.store.schema import DROPPED, FOLDER, FORMAT, REPLACES_KEY, SCHEMA, Row

_PARQUET = {"compression": "zstd", "write_page_checksum": True}
_FLUSH_SECONDS = 1.5
_SHARDS_PER_MERGE = 50
_GROUP_ROWS = 50_000
_BYTES_PER_ROW = 150  # generous: the shards and their merged copy stand side by side for a moment
_SPARE_BYTES = 2**20


class Writer:
    """One run's rows. It touches only files of its own, so runs may share a folder.

    Args:
        results: the results folder.
        expected_rows: how many rows the disk must have room for.
        after: when the newest of the rows that these replace was stored. A clock that was fast may
            have put that in the future, and ours must be newer still.

    Raises:
        InputError: the folder cannot be written to, or the disk is too full.
    """

    def __init__(self, results: Path, expected_rows: int, after: datetime | None = None) -> None:
        self._earliest = after + timedelta(microseconds=1) if after else datetime.now(UTC)
        self._folder = inside(results, FOLDER)
        self._run = _unique_stem()
        self._pending: list[Row] = []
        self._shards: list[Path] = []
        self._merged: list[Path] = []
        self._written = 0
        self._flushed = time.monotonic()
        self._check_room_for(expected_rows)

    def _check_room_for(self, rows: int) -> None:
        with self._explained():
            self._folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=self._folder, prefix=".", buffering=0) as probe:
                probe.write(b"\0")
        free = shutil.disk_usage(self._folder).free
        needed = _SPARE_BYTES + rows * _BYTES_PER_ROW
        if free < needed:
            raise InputError(
                f"the disk under {self._folder.parent} has {free / 1e6:,.1f} MB free and these "
                f"rows need {needed / 1e6:,.1f} MB; free some space, or give another results="
            )

    def add(self, row: Row) -> None:
        """Take a `row`, which goes to disk with the next shard."""
        self._pending.append(row | {"finished": max(datetime.now(UTC), self._earliest)})

    def flush_if_due(self) -> None:
        """Write a shard if it is time to, and merge the shards if they are many."""
        if time.monotonic() - self._flushed >= _FLUSH_SECONDS:
            self._flush()
        if len(self._shards) >= _SHARDS_PER_MERGE:
            self._merged += self._merge(self._shards)
            self._shards = []

    def close(self) -> None:
        """Write what is pending, and leave this run's rows in one file."""
        self._flush()
        self._merged = self._merge(self._merged + self._shards)
        self._shards = []

    def _flush(self) -> None:
        if self._pending:
            with self._explained():
                self._shards.append(self._publish([_table_of(self._pending)]))
            self._pending = []
            self._flushed = time.monotonic()

    def _merge(self, paths: list[Path]) -> list[Path]:
        """Returns the files that hold their rows now. Without room for a merged one, they stay."""
        if len(paths) < 2:
            return paths
        try:
            replaces = {REPLACES_KEY: json.dumps([path.name for path in paths])}
            merged = self._publish(
                _read_back(paths), SCHEMA.with_metadata(SCHEMA.metadata | replaces)
            )
        except (OSError, pa.ArrowException):
            return paths
        remove_merged(paths)
        return [merged]

    def _publish(self, tables: Iterable[pa.Table], schema: pa.Schema = SCHEMA) -> Path:
        self._written += 1
        path = self._folder / f"{self._run}-{self._written:05}.parquet"
        return _write_parquet(path, tables, schema)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"cannot write to {self._folder}: {error.strerror or error}; rows already stored "
                "are safe, so mend this or give another results=, and run again"
            ) from None


def _table_of(rows: list[Row]) -> pa.Table:
    """By way of structs, which Arrow fills in C++. `Table.from_pylist` loops in Python."""
    structs = pa.array(rows, pa.struct(list(SCHEMA)))
    return pa.Table.from_arrays(structs.flatten(), schema=SCHEMA)


def set_aside(results: Path, rows: pd.DataFrame) -> Path:
    """Stop some rows from counting. No file of rows changes.

    Args:
        results: the results folder.
        rows: the rows, as they were loaded.

    Returns:
        A new file with copies of them. Deleting it makes them count again.
    """
    table = pa.Table.from_pandas(rows, SCHEMA, preserve_index=False)
    return _write_parquet(inside(results, DROPPED) / f"{_unique_stem()}.parquet", [table], SCHEMA)


def _write_parquet(path: Path, tables: Iterable[pa.Table], schema: pa.Schema) -> Path:
    with (
        writing_whole(path, durable=True) as stream,
        pq.ParquetWriter(stream, schema, **_PARQUET) as file,
    ):
        for table in tables:
            file.write_table(table)
    return path


def _unique_stem() -> str:
    """pandas takes a folder's columns from its first file, so a newer format must sort first.

    The names of format 1 begin with the year, and those of format 2 with "2-".
    """
    return f"0{100 - FORMAT}-{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"


def remove_merged(paths: list[Path]) -> None:
    """Delete files whose rows stand in a merged file. One that stays behind does no harm."""
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _read_back(paths: list[Path]) -> Iterator[pa.Table]:
    """The files' rows, so many at a time that they compress well and still take little memory."""
    parts = []
    for path in paths:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            for group in range(file.num_row_groups):
                parts.append(file.read_row_group(group, use_threads=False))
                if sum(map(len, parts)) >= _GROUP_ROWS:
                    yield pa.concat_tables(parts)
                    parts = []
    if parts:
        yield pa.concat_tables(parts)
