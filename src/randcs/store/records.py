"""What a folder remembers beside its rows: the commands that filled it, and what they drew.

Each record is a JSON file of its own, so runs that share a folder never write to the same one.
"""

import json
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from randcs.core.digest import digest
from randcs.core.disk import save_bytes

FOLDER = "studies"
# The date of a record that is not stored yet. Dates are sorted as text, so this follows them all.
TO_COME = "to come"


@dataclass(frozen=True)
class Record:
    """One command.

    Attributes:
        study: the study that it ran. `randcs report` and `randcs drop` have none.
        source: the name of its YAML file, if it had one.
        figures: the keys of each figure that no preset states, or that has a `precision`. None
            takes a preset's away.
        looks: by method, the keys of its look that no built-in entry states.
        versions: the fingerprint of each function of the user's that it ran.
        redone: those of them that it ran with `redo`.
        view: the `x` and `y` of a `randcs report`.
        measures: the study's own, by name. Each has its `target` and `settings`, the `version` that
            was run, its `label`, and which of max and min is `best`.
        details: for each of the functions, the digests of what its version passes over, by name.
        random: each method, with its fingerprint, that was found to disagree with itself.
        style: the keys that it stated under `style`, with a sheet's settings for its name.
        s_share_of: what a share was of, as a value of s. An older record does not say.
        defaults: for each function that might take a parameter, every argument with its default.
            That is None unless it is a number or a text.
        first, last: when the command was given.
    """

    command: str
    study: str | None = None
    source: str = ""
    figures: dict[str, dict[str, Any] | None] = field(default_factory=dict)
    looks: dict[str, dict[str, str]] = field(default_factory=dict)
    view: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    redone: list[str] = field(default_factory=list)
    first: str = ""
    last: str = ""
    measures: dict[str, dict[str, Any]] = field(default_factory=dict)
    details: dict[str, dict[str, str]] = field(default_factory=dict)
    random: list[str] = field(default_factory=list)
    style: dict[str, Any] = field(default_factory=dict)
    s_share_of: str = ""
    defaults: dict[str, dict[str, Any]] = field(default_factory=dict)


def remember(results: Path, record: Record) -> None:
    """Store a `record` in `results`. The same command again only moves its record to the end.

    Rows matter more than records, so a failure is only warned of.
    """
    content = asdict(record) | {"first": "", "last": ""}
    path = results / FOLDER / f"{digest(json.dumps(content), size=6)}.json"
    content["first"] = content["last"] = _time_after_every_record(results)
    with suppress(OSError, ValueError):
        content["first"] = _read(path).first
    try:
        save_bytes(path, json.dumps(content, indent=1).encode())
    except OSError as error:
        message = f"cannot record this command in {path.parent}: {error.strerror}"
        warnings.warn(message, stacklevel=2)


def _time_after_every_record(results: Path) -> str:
    """Now, unless a clock that was fast has dated a record later."""
    time = datetime.now(UTC)
    with warnings.catch_warnings(action="ignore"):  # loading the rows names a damaged record
        records = recall(results)
    if records:
        time = max(time, datetime.fromisoformat(records[-1].last) + timedelta(microseconds=1))
    return time.isoformat(timespec="microseconds")


def recall(results: Path) -> list[Record]:
    """The records in `results`, the latest last. A damaged one is skipped with a warning."""
    records = []
    for path in sorted((results / FOLDER).glob("[!.]*.json")):
        try:
            records.append(_read(path))
        except (OSError, ValueError) as error:
            warnings.warn(f"skipped the damaged file {path}: {error}", stacklevel=2)
    return sorted(records, key=lambda record: record.last)


def records_in_force(study: str, records: Sequence[Record]) -> list[Record]:
    """Those of a study that still speak: a YAML file's last, and every command line's."""
    own = [record for record in records if record.study == study]
    latest = {record.source: record for record in own}
    return [record for record in own if not record.source or record is latest[record.source]]


def _read(path: Path) -> Record:
    content = json.loads(path.read_bytes())
    if isinstance(content, dict):
        # The records beside format 2 have none of these.
        content = {"measures": {}, "details": {}, "random": [], "style": {}} | content
        content = {"s_share_of": "", "defaults": {}} | content  # nor do those of randcs 0.3
    if not _is_a_record(content):
        raise ValueError("it is not a record of a command")
    datetime.fromisoformat(content["last"])  # raises if it is no time
    return Record(**{known.name: content.get(known.name) for known in fields(Record)})


def _is_a_record(content: Any) -> bool:
    """Whether it has each field of a `Record`, with a value of the right type."""
    if not isinstance(content, dict):
        return False
    examples = asdict(Record(command="", study=""))
    if content.get("study") is None:
        del examples["study"]
    for key, example in examples.items():
        if not isinstance(content.get(key), type(example)):
            return False
    return all(isinstance(details, dict) for details in content["details"].values())
