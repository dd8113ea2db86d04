"""How a study's figures and methods appear. matplotlib is imported only to check a setting."""

import re
import warnings
import zlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from randcs.core.disk import decode
from randcs.core.errors import InputError
from randcs.core.packaged import builtin_entries
from randcs.core.plain import plain
from randcs.core.values import (
    LONGEST_PROSE,
    Config,
    check_lengths,
    choice,
    cut_short,
    flag,
    listed,
    mapping,
    only_keys,
    text,
)
from randcs.core.words import in_words
from randcs.report.analysis.layout import Place
from randcs.report.analysis.spec import FigureSpec
from randcs.report.plots.maths import as_plain, marked
from randcs.report.plots.notation import Notation
from randcs.store.entry import entry_in
from randcs.store.records import Record, sound_items
from randcs.trial.methods.entries import LOOKS, entry_of

FONTS = ("sans", "times", "computer-modern")
WIDTHS = {1: 3.5, 2: 7.16}  # inches, by the number of IEEE columns

_NOT_FROM_A_SHEET = (
    *("text.usetex", "text.latex.", "text.parse_math", "pgf."),  # users' text would be run
    *("pdf.fonttype", "ps.fonttype", "svg.hashsalt"),  # publishers' fonts, and the same bytes
    *("axes.prop_cycle", "backend", "interactive"),  # of no use here, and the first is evaluated
)


@dataclass(frozen=True)
class Look:
    """`note` is a sentence for captions. A `featured` method is drawn bolder, and on top.

    `oracle` is "true" or "false" where its entry says whether it uses the truth.
    """

    label: str
    color: str
    marker: str
    note: str = ""
    oracle: str = ""
    featured: bool = False


Looks = Mapping[str, Look]  # by method, in the order of legends and tables


@dataclass(frozen=True)
class Style:
    """A study's `style`.

    Attributes:
        font: one of `FONTS`.
        ours: the methods to feature. With None, they are all the user's.
        sheet: settings of matplotlib's, as a style sheet spells them.
    """

    font: str = "sans"
    notation: Notation = field(default_factory=Notation)
    ours: tuple[str, ...] | None = None
    sheet: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    """All that decides a picture besides its numbers. `columns` is its IEEE width."""

    spec: FigureSpec = field(default_factory=FigureSpec)
    looks: Looks = field(default_factory=dict)
    style: Style = field(default_factory=Style)
    columns: int = 2

    def label(self, place: Place) -> str:
        """The legend's name for the curve through this place."""
        return curve_label(place, self.looks, self.style.notation)


def curve_label(place: Place, looks: Looks, notation: Notation) -> str:
    """The name of the curve through this place."""
    label = looks[place.method].label
    return f"{label} ({notation.spell(place.variant)})" if place.variant else label


def labels_of(methods: Collection[str], looks: Looks) -> str:
    """The labels of some methods, as in "A, B and C", in the order of the legend."""
    return in_words(look.label for method, look in looks.items() if method in methods)


def fits_one_column(size: tuple[float, float]) -> bool:
    """Whether a figure of this width and height, in inches, is for one column of a page."""
    return size[0] <= WIDTHS[1]


def may_be_in_a_sheet(key: str) -> bool:
    """Whether a style sheet may set this key of matplotlib's."""
    return not key.startswith(_NOT_FROM_A_SHEET)


# --- Each method's label, colour and marker: from its entry, or else from its name.

# For users' methods: saturated, where the built-in ones have more muted tones.
_COLORS = ("#E8000B", "#7A00F0", "#FF1F8F", "#0030FF", "#00A8B8")
_MARKERS = ("X", "o", "s", "D", "^", "P", "v")
_ALWAYS_THERE = {"_label_", "_color_", "_marker_"}  # in a built-in entry
# This method has the answers of that one, whose label it takes where it is shown without it.
_STANDS_FOR = {"omp_batched": "omp"}


def stated_looks(entries: Config) -> dict[str, dict[str, str]]:
    """By method, what a config's entries say of its look that no built-in entry says.

    Raises:
        InputError: on a colour, a marker or a text that cannot be drawn.
    """
    stated: dict[str, dict[str, str]] = {}
    for name in entries:
        if not isinstance(name, str) or not isinstance(entries[name], dict) or not entries[name]:
            continue
        entry = entry_of(name, entries)
        builtin = builtin_entries().get(name, {})
        if "_target_" in entry and not entry.keys() >= builtin.keys() & _ALWAYS_THERE:
            builtin = {}  # the entry took the built-in one's place, and inherited nothing
        stated[name] = {}
        for key in LOOKS:
            if entry.get(key, "") != builtin.get(key, ""):
                value = _checked(f"method.{name}.{key}", entry[key]) if key in entry else ""
                stated[name][key.strip("_")] = value
    return stated


def looks_in(
    rows: pd.DataFrame,
    records: Sequence[Record],
    style: Style | None = None,
    shown: Collection[str] | None = None,
) -> Looks:
    """How each method of some rows appears.

    Args:
        rows: those of one study, or of several of which the first row's has the last word.
        records: those of the results folder.
        style: the study's.
        shown: the methods of one figure or table, which may have no rows. By default, the rows'.
    """
    style = style or Style()
    entries = rows.drop_duplicates("case")[["method", "settings"]].drop_duplicates()
    users = set()
    for method, entry in entries.to_numpy():
        if not entry_in(entry).target.startswith("randcs."):
            users.add(method)
    present = {*entries["method"], *(shown or ())}
    shown = present if shown is None else shown
    looks = _default_looks(present, records, users)
    looks = _stated(looks, present, records, rows["study"].iloc[0])
    return _in_style(_with_short_labels(looks, shown), style, shown)


def looks_of(methods: Iterable[str], records: Sequence[Record] = ()) -> Looks:
    """How some methods appear, by their names alone and the `records` of their folder."""
    present = set(methods)
    return _stated(_default_looks(present, records, users=()), present, records, study=None)


def _default_looks(
    present: set[str], records: Sequence[Record], users: Collection[str]
) -> dict[str, Look]:
    """Users' methods first, among them the `users` that have a built-in one's name.

    A user's colour follows from the name. If two names ask for one, the first run has it. So a
    method keeps its colour whatever is added, or left out of a figure.
    """
    oldest_first: list[str] = []
    for record in sorted(records, key=lambda record: record.first):
        oldest_first += record.looks
    builtin = {name: entry for name, entry in builtin_entries().items() if name not in users}
    looks: dict[str, Look] = {}
    for name in dict.fromkeys([*oldest_first, *sorted(present)]):
        if name not in builtin:
            color = _least_used(name, _COLORS, [look.color for look in looks.values()])
            marker = _least_used(name, _MARKERS, [look.marker for look in looks.values()])
            looks[name] = Look(cut_short(name), color, marker, featured=True)
    for name, entry in builtin.items():
        looks[name] = Look(*(entry.get(key, "") for key in LOOKS))
    return looks


def _stated(
    looks: Looks, present: set[str], records: Sequence[Record], study: str | None
) -> dict[str, Look]:
    """The looks of those `present`, with what users stated. The `study` has the last word."""
    stated: dict[str, dict[str, str]] = {}
    for record in sorted(records, key=lambda record: record.study == study):
        stated |= sound_items(record, "looks", _stored_look)
    chosen = {}
    for name, look in looks.items():
        if name in present:
            chosen[name] = _changed(look, stated.get(name, {}))
    return chosen


def _with_short_labels(looks: dict[str, Look], shown: Collection[str]) -> dict[str, Look]:
    entries = builtin_entries()
    labels = {looks[name].label for name in shown}
    for name, other in _STANDS_FOR.items():
        own, short = entries[name], entries[other]["_label_"]
        has_own_label = name in shown and looks[name].label == own["_label_"]
        if has_own_label and other not in shown and short not in labels:
            note = looks[name].note.replace(own["_note_"], "")  # which explains the long label
            looks[name] = replace(looks[name], label=short, note=note)
    return looks


def _in_style(looks: Looks, style: Style, shown: Collection[str]) -> Looks:
    """With the style's names and mathematics, its `ours` first, and no label shown twice."""
    notation = style.notation
    styled = {}
    for name, look in looks.items():
        if notation.math:
            look = replace(look, label=marked(look.label), note=marked(look.note))
        featured = look.featured if style.ours is None else name in style.ours
        styled[name] = replace(look, label=notation.names.get(name, look.label), featured=featured)
    users_of_label = Counter(styled[name].label for name in set(shown))
    for name, look in styled.items():
        if users_of_label[look.label] > 1:
            styled[name] = replace(look, label=f"{look.label} [{name}]")
    return dict(sorted(styled.items(), key=lambda item: not item[1].featured))


def _changed(look: Look, stated: dict[str, str]) -> Look:
    """An empty note takes the built-in one away. Any other empty value leaves the default."""
    changes: dict[str, Any] = {}
    for key, value in stated.items():
        if value or key == "note":
            changes[key] = value
    return replace(look, **changes)


def _least_used(name: str, choices: Sequence[str], taken: list[str]) -> str:
    """Among equals, the first from where the name's checksum points."""
    start = zlib.crc32(name.encode()) % len(choices)
    return min([*choices[start:], *choices[:start]], key=taken.count)


def _stored_look(method: str, stated: Any) -> dict[str, str]:
    """A method's look in a record, where an empty value stands for the default."""
    at = f"method.{method}"
    look = {}
    for key, value in ({} if stated == {} else mapping(at, stated)).items():
        in_an_entry = choice(at, f"_{key}_", LOOKS)
        look[key] = "" if value == "" else _checked(f"{at}.{in_an_entry}", value)
    return look


def _checked(name: str, value: Any) -> str:
    if name.endswith("_color_"):
        from matplotlib.colors import is_color_like

        if not isinstance(value, str) or not is_color_like(value):
            raise InputError(
                f"{name}={value} is not a colour; give a name such as teal, or '#008080' in quotes"
            )
    if name.endswith("_marker_"):
        return choice(name, str(value), list("osD^v<>PXx+*dhHp81234."))
    if name.endswith("_oracle_"):  # a record has it as a text
        return value if value in ("true", "false") else str(flag(name, value)).lower()
    if name.endswith("_note_"):
        return "" if value is None else text(name, value, LONGEST_PROSE)
    return text(name, value)


# --- A study's `style`: checked before a run, kept in the folder's records, and read for a report.

_KEYS = ("font", "math", "names", "ours", "sheet")
_LARGEST_SHEET = 10**5  # bytes
_BEFORE_A_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')  # a colour in quotes may start with #


def checked_style(given: Any, methods: Collection[str]) -> Config:
    """Check a `style`.

    Args:
        given: its keys, as a config or `plot` has them.
        methods: the names that may be `ours`.

    Returns:
        The keys that it states, as a record keeps them: with the sheet's settings for its name.

    Raises:
        InputError: on the first key that is unknown, or whose value cannot be used.
    """
    given = plain("style", given)
    if given is None or given == {}:
        return {}
    only_keys("style.", mapping("style", given), _KEYS)
    keys = {key: value for key, value in given.items() if value is not None}
    if "names" in keys:
        keys["names"] = _names("", keys["names"])
    if "ours" in keys and keys["ours"] != []:
        ours = listed("style.ours", keys["ours"])
        keys["ours"] = [choice("style.ours", name, methods) for name in ours]
    if "sheet" in keys:
        keys["sheet"] = _sheet(text("style.sheet", str(keys["sheet"]), LONGEST_PROSE))
    _check_symbols_differ(style_of(keys).notation)
    return keys


def stored_keys(record: Record) -> Config:
    """The keys of a record's `style`, less any that is unsound."""
    return sound_items(record, "style", _stored_key)


def _stored_key(key: str, value: Any) -> Any:
    choice("style", key, _KEYS)
    if key == "ours":
        names = [] if value == [] else listed("style.ours", value)
        return [text("style.ours", name) for name in names]
    if key == "sheet":
        return _stored_sheet({} if value == {} else mapping("style.sheet", value))
    _check_symbols_differ(style_of({key: value}).notation)
    return value


def _stored_sheet(settings: Config) -> Config:
    import matplotlib

    for key, value in settings.items():
        if key in matplotlib.rcParams and may_be_in_a_sheet(key):  # no other key is ever used
            if not isinstance(value, str):
                raise InputError(f"style.sheet.{key}={value} is not a text")
            _check_setting("style.sheet", key, value)
    return settings


def style_of(keys: Mapping[str, Any]) -> Style:
    """The style with these `keys`, as a record has them. Raises `InputError` on a bad one."""
    font = choice("style.font", keys.get("font", "sans"), FONTS)
    math = flag("style.math", keys.get("math", False))
    names = {}
    for key, name in _names("", keys.get("names", {})).items():
        names[key] = marked(name) if math else name
    ours = tuple(keys["ours"]) if "ours" in keys else None
    return Style(font, Notation(names, math), ours, keys.get("sheet", {}))


def _names(prefix: str, given: Any) -> dict[str, str]:
    """On the command line, a name with a dot, such as mine.laplace, arrives as a nested dict."""
    names: dict[str, str] = {}
    if given == {}:
        return names
    check_lengths("style.names", given)
    for key, name in mapping("style.names", given).items():
        if isinstance(name, dict):
            names |= _names(f"{prefix}{key}.", name)
        elif name is not None:
            names[f"{prefix}{key}"] = text(f"style.names.{prefix}{key}", name)
    return names


def _check_symbols_differ(notation: Notation) -> None:
    """To call the sparsity k, and leave the rows k too, would make every caption wrong."""
    owners: dict[str, str] = {}
    for key in ("n", "k", "s"):
        symbol = as_plain(notation.symbol(key))
        other = owners.setdefault(symbol, key)
        if other != key:
            raise InputError(
                f"style.names leaves both {other} and {key} called {symbol}; give each its own"
            )


def _sheet(name: str) -> dict[str, str]:
    """The settings of a style sheet, as text. A folder keeps them, and needs the file no more."""
    import matplotlib

    settings = {}
    for number, whole_line in enumerate(_text_of_sheet(name).splitlines(), 1):
        line = _BEFORE_A_COMMENT.findall(whole_line)[0].strip()
        if not line:
            continue
        key, _, value = (part.strip() for part in line.partition(":"))
        if key not in matplotlib.rcParams:
            raise InputError(f"style.sheet={name}: line {number} sets nothing that matplotlib has")
        if not may_be_in_a_sheet(key):
            warnings.warn(f"style.sheet={name}: {key} is ignored", stacklevel=1)
            continue
        settings[key] = value.strip('"')
        _check_setting(f"style.sheet={name}: line {number}", key, settings[key])
    return settings


def _check_setting(at: str, key: str, value: str) -> None:
    import matplotlib

    try:
        matplotlib.RcParams({key: value})
    except (ValueError, TypeError, SyntaxError) as error:  # some values are parsed as Python
        raise InputError(f"{at}: {error}") from None


def _text_of_sheet(name: str) -> str:
    """That of a file, or else of the sheet of this name that matplotlib ships."""
    import matplotlib

    path = Path(name).expanduser()
    shipped = Path(matplotlib.get_data_path(), "stylelib", f"{path.name}.mplstyle")
    try:
        with (shipped if shipped.is_file() and not path.is_file() else path).open("rb") as stream:
            data = stream.read(_LARGEST_SHEET + 1)
        if len(data) > _LARGEST_SHEET:
            raise InputError("it is over 100 kB, which is too large for a style sheet")
        return decode(data)
    except OSError as error:
        raise InputError(f"style.sheet={name}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"style.sheet={name}: {error}") from None
