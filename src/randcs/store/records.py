"""What a folder remembers beside its rows: the commands that filled it, and what they drew.

Each record is a JSON file of its own, so runs that share a folder never write to the same one.
"""

import json
import warnings
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from randcs.core.digest import digest
from randcs.system.atomic import save_bytes

FOLDER = "studies"


@dataclass(frozen=True)
class Record:
    """One command.

    Attributes:
        study: the study that it ran. `randcs report` and `randcs drop` have none.
        source: the name of its YAML file, if it had one.
        figures: the keys of each figure that no preset states; None takes a preset's away.
        looks: by method, the keys of its look that no built-in entry states.
        versions: the fingerprint of each function of the user's that it ran.
        redone: those of them that it ran with `redo`.
        view: the `x` and `y` of a `randcs report`.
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


def remember(results: Path, record: Record) -> None:
    """The same command again only moves its record to the end. Rows matter more than records."""
    content = asdict(record) | {"first": "", "last": ""}
    path = results / FOLDER / f"{digest(json.dumps(content), size=6)}.json"
    latest = datetime.now(UTC)
    with warnings.catch_warnings(action="ignore"):
        for other in recall(results)[-1:]:  # it is the last, even if the clock was fast then
            latest = max(latest, datetime.fromisoformat(other.last) + timedelta(microseconds=1))
    first = now = latest.isoformat(timespec="microseconds")
    with suppress(OSError, ValueError):
        first = _read(path).first
    try:
        save_bytes(path, json.dumps(content | {"first": first, "last": now}, indent=1).encode())
    except OSError as error:
        warnings.warn(
            f"cannot record this command in {path.parent}: {error.strerror}", stacklevel=2
        )


def recall(results: Path) -> list[Record]:
    """The folder's records, the latest last. A damaged one is skipped with a warning."""
    records = []
    for path in sorted((results / FOLDER).glob("[!.]*.json")):
        try:
            records.append(_read(path))
        except (OSError, ValueError) as error:
            warnings.warn(f"skipped the damaged file {path}: {error}", stacklevel=2)
    return sorted(records, key=lambda record: record.last)


def _read(path: Path) -> Record:
    content, blank = json.loads(path.read_bytes()), asdict(Record("", ""))
    if not isinstance(content, dict) or not all(
        isinstance(content.get(key), type(value)) or (key == "study" and content.get(key) is None)
        for key, value in blank.items()
    ):
        raise ValueError("it is not a record of a command")
    datetime.fromisoformat(content["last"])
    return Record(**{key: content.get(key) for key in blank})  # type: ignore[arg-type]
