"""What a folder remembers beside its rows: the commands that filled it, and what they drew.

Each record is a JSON file of its own, so runs that share a folder never write to the same one.

A folder may be a stranger's, so a record is input like any other. What the store understands is
checked as it is read. Figures, looks and styles are the report's, which takes them through
`sound_items`. A bad part is left out alone, since the rest of its record says which rows count.
"""

import json
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from randcs.core.digest import digest
from randcs.core.disk import inside, save_bytes
from randcs.core.errors import InputError
from randcs.core.values import LONGEST_NAME, LONGEST_PROSE, choice, cut_short, flag, mapping, text

FOLDER = "studies"
# The date of a record that is not stored yet. Dates are sorted as text, so this follows them all.
TO_COME = "to come"
_DAMAGE = (OSError, ValueError, OverflowError, RecursionError)  # what a bad file can raise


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


@dataclass(frozen=True)
class Recalled(Record):
    """A record that was read back, from this `file` of its results folder."""

    file: str = ""

    @cached_property
    def warned(self) -> set[str]:
        """What was said of it already, since each figure asks for its parts anew."""
        return set()


def remember(results: Path, record: Record) -> None:
    """Store a `record` in `results`. The same command again only moves its record to the end.

    Rows matter more than records, so a failure is only warned of.
    """
    content = asdict(record) | {"first": "", "last": ""}
    path = results / FOLDER / f"{digest(json.dumps(content), size=6)}.json"
    content["first"] = content["last"] = _time_after_every_record(results)
    with suppress(*_DAMAGE):
        content["first"] = _read(path).first
    try:
        inside(results, FOLDER)
        save_bytes(path, json.dumps(content, indent=1).encode())
    except InputError as error:
        warnings.warn(f"cannot record this command: {error}", stacklevel=2)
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
        except _DAMAGE as error:
            warnings.warn(f"skipped the damaged file {path}: {error}", stacklevel=2)
    return sorted(records, key=lambda record: record.last)


def records_in_force(study: str, records: Sequence[Record]) -> list[Record]:
    """Those of a study that still speak: a YAML file's last, and every command line's."""
    own = [record for record in records if record.study == study]
    latest = {record.source: record for record in own}
    return [record for record in own if not record.source or record is latest[record.source]]


def _read(path: Path) -> Record:
    content = json.loads(path.read_bytes())
    # JSON can spell half a character, which no page or figure could be written with.
    content = json.loads(json.dumps(content, ensure_ascii=False).encode(errors="replace"))
    if isinstance(content, dict):
        # The records beside format 2 have none of these.
        content = {"measures": {}, "details": {}, "random": [], "style": {}} | content
        content = {"s_share_of": "", "defaults": {}} | content  # nor do those of randcs 0.3
    if not _is_a_record(content):
        raise ValueError("it is not a record of a command")
    for time in map(datetime.fromisoformat, (content["first"], content["last"])):
        if time.tzinfo is None or time.year == datetime.max.year:  # none could be dated after it
            raise ValueError(f"{time} is not a time at which a command was given")
    for part in ("figures", "looks", "style", "view"):
        content[part] = _within_limits(content[part])
    stated = {known.name: content.get(known.name) for known in fields(Record)}
    record = Recalled(**stated, file=f"{FOLDER}/{path.name}")
    measures = sound_items(record, "measures", _measure)
    defaults = sound_items(record, "defaults", _defaults)
    view = sound_items(record, "view", _axis)
    return replace(record, measures=measures, defaults=defaults, view=view)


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
    if not all(isinstance(details, dict) for details in content["details"].values()):
        return False
    if content["s_share_of"] not in ("", "n", "k"):
        return False
    names = [*content["versions"].values(), *content["redone"], *content["random"]]
    return all(isinstance(name, str) for name in names)


# --- The parts of a record that was read back.


def sound_items(record: Record, part: str, check: Callable[[str, Any], Any]) -> dict[str, Any]:
    """Take a `part` of a `record`, such as "figures", less each item that is unsound.

    Args:
        record: one that was not read back has been checked already.
        part: the name of its field.
        check: is given each key and value. It returns the value, or raises an `InputError`, which
            becomes a warning.

    Returns:
        What `check` returned, by key.
    """
    items: dict[str, Any] = getattr(record, part)
    if not isinstance(record, Recalled):
        return items
    sound = {}
    for key, value in items.items():
        try:
            sound[key] = check(key, value)
        except _DAMAGE as error:
            message = " ".join(f"skipped a part of {record.file}: {error}".split())
            if message not in record.warned:
                record.warned.add(message)
                warnings.warn(message, stacklevel=2)
    return sound


def _within_limits(value: Any, key: str = "") -> Any:
    """With each text cut to the length that it could be given at today."""
    if isinstance(value, dict):
        return {name: _within_limits(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [_within_limits(item) for item in value]
    if isinstance(value, str):
        return cut_short(value, LONGEST_PROSE if key in ("caption", "note") else LONGEST_NAME)
    return value


def _axis(key: str, name: Any) -> str:
    return text(f"view.{choice('view', key, ('x', 'y'))}", name)


def _defaults(function: str, stated: Any) -> dict[str, Any]:
    defaults = mapping(f"defaults.{function}", stated)
    if any(isinstance(value, dict | list) for value in defaults.values()):
        raise InputError(f"defaults.{function} has one that is neither a number nor a text")
    return dict(defaults)


def _measure(name: str, stated: Any) -> dict[str, Any]:
    from randcs.store.schema import SCHEMA  # a bad setting is refused without importing Arrow

    at = f"measures.{name}"
    if not name.isidentifier() or name in SCHEMA.names:
        raise InputError(f"{at} is no name for a measure")
    call = {key: mapping(at, stated).get(key) for key in ("target", "settings", "version")}
    if not all(isinstance(value, str) for value in call.values()):
        raise InputError(f"{at} needs a target, settings and a version")
    if not isinstance(json.loads(stated["settings"]), dict):
        raise InputError(f"{at}.settings is not a group of settings")
    label, best = _within_limits(stated.get("label")), stated.get("best")
    if flag(f"{at}.decibels", stated.get("decibels", False)):
        call["decibels"] = True
    return call | {
        "label": None if label is None else text(f"{at}.label", label),
        "best": None if best is None else choice(f"{at}.best", best, ("max", "min")),
    }
