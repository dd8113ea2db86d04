"""A study's `style`: checked before a run, kept in the folder's records, and read for a report."""

import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError
from randcs.core.system_encoding import decode
from randcs.core.values import Config, choice, flag, listed, mapping, only_keys, text
from randcs.report.plots.maths import as_plain, marked
from randcs.report.plots.notation import Notation
from randcs.report.plots_look import FONTS, Style, may_be_in_a_sheet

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
    if given is None or given == {}:
        return {}
    only_keys("style.", mapping("style", given), _KEYS)
    keys = {key: value for key, value in given.items() if value is not None}
    if "names" in keys:
        keys["names"] = _names("", keys["names"])
    if "ours" in keys and keys["ours"] != []:
        ours = list(keys["ours"]) if isinstance(keys["ours"], tuple) else keys["ours"]
        keys["ours"] = [choice("style.ours", name, methods) for name in listed("style.ours", ours)]
    if "sheet" in keys:
        keys["sheet"] = _sheet(text("style.sheet", str(keys["sheet"])))
    _check_symbols_differ(style_of(keys).notation)
    return keys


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
        try:
            matplotlib.RcParams({key: settings[key]})
        except ValueError as error:
            raise InputError(f"style.sheet={name}: line {number}: {error}") from None
    return settings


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
