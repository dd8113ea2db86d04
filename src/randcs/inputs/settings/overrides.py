"""The KEY=VALUE words of a command, each parsed once into the values that it stands for.

Hydra's parser does the work. Two kinds of value are quoted for it first, since they are names that
its grammar would misread or refuse: a folder or a study (`results=1.10`), and a matrix's file.
"""

import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from hydra.core.override_parser import types as grammar
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from randcs.core.errors import InputError

NAME_KEYS = ("results", "study")  # their values are text, even if they look like numbers
KIND_GROUPS = ("matrix", "signal")  # their values may be the user's own files and functions
MOST_JOBS = 100_000

_FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir")
_PLAIN_LIST = re.compile(r"[-+.\w]+(,[-+.\w]+)+", re.ASCII)  # as 1,2,3 or dct,gaussian
_SWEEP_COMMA = re.compile(r"(?<!\\),(?![^{]*\})")  # neither escaped, nor inside ${...}
_ESCAPED = re.compile(r"\\([ ,=:()\[\]])")

OptionsOf = Callable[[str], list[str]]  # the options of a config group


@dataclass(frozen=True)
class Override:
    """One key, set to one value.

    Attributes:
        key: with any `+`, `++` or `~` in front.
        value: as Python has it.
        word: the whole, in Hydra's grammar.
    """

    key: str
    value: Any
    word: str

    @classmethod
    def of_text(cls, key: str, text: object) -> "Override":
        """The override that sets `key` to `text`, whatever characters that has."""
        return cls(key, str(text), f"{key}={quote(text)}")

    def parsed_value(self) -> Any:
        """The value that Hydra reads in the word. In a long sweep, `value` is still its text."""
        return _parse(self.word, self.word).value()


@dataclass(frozen=True)
class Argument:
    """One word of the command.

    Attributes:
        typed: the word as it was given.
        alternatives: an override for each of its values. There is one, unless it is a sweep.
        is_sweep: whether it needs a multirun.
    """

    typed: str
    alternatives: list[Override]
    is_sweep: bool

    @property
    def key(self) -> str:
        return self.alternatives[0].key


def parse_argument(typed: str, options_of: OptionsOf, *, multirun: bool) -> Argument:
    """Read one KEY=VALUE.

    Args:
        typed: the word.
        options_of: gives the options that `glob(...)` chooses from.
        multirun: whether a comma in a name separates names.

    Returns:
        The word, with an override for each value that it stands for.

    Raises:
        InputError: it cannot be read, or it sweeps over no values or too many.
    """
    key, _, text = typed.partition("=")
    is_name = key.lstrip("+") in (*NAME_KEYS, *_FOLDER_KEYS)
    if is_name and text:
        parsed = _parse(typed, f"{key}={_quoted_name(text, multirun)}")
    elif key in KIND_GROUPS:
        parsed = _parse_kinds(key, text)
    elif _PLAIN_LIST.fullmatch(text):  # Hydra's parser would take seconds over a long one
        alternatives = [Override(key, value, f"{key}={value}") for value in text.split(",")]
        return Argument(typed, alternatives, is_sweep=True)
    else:
        parsed = _parse(typed, typed)

    key = parsed.get_key_element()
    if not parsed.is_sweep_override():
        only = Override(key, parsed.value(), str(parsed.input_line))
        return Argument(typed, [only], is_sweep=False)
    alternatives = [
        Override(key, _unquoted(value), f"{key}={grammar.Transformer.str(value)}")
        for value in _swept_values(parsed, text, options_of)
    ]
    check_job_count(len(alternatives), typed)
    return Argument(typed, alternatives, is_sweep=True)


def check_job_count(count: int, what: str) -> None:
    """Raise `InputError` if `what` makes a `count` of jobs that is zero, or over the limit."""
    if count < 1:
        raise InputError(f"{what} has no values, so there is nothing to run")
    if count > MOST_JOBS:
        raise InputError(
            f"{what} makes {count:,} jobs, and the limit is {MOST_JOBS:,}; "
            "ask for more trials in each, or for fewer points"
        )


def quote(text: object) -> str:
    """The text as a quoted string of Hydra's grammar."""
    return grammar.QuotedString(str(text), grammar.Quote.single).with_quotes()


def _parse(typed: str, word: str) -> grammar.Override:
    try:
        return OverridesParser.create().parse_override(word)
    except HydraException:
        if typed.lower().endswith((".yaml", ".yml")) and "=" not in typed:
            advice = "one file of settings may come, and comes first"
        else:
            advice = 'write KEY=VALUE, with a list as "KEY=[a,b]"'
        raise InputError(f"cannot read '{typed}'; {advice}") from None


def _quoted_name(text: str, multirun: bool) -> str:
    is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
    if is_quoted or (multirun and text.startswith(("choice(", "range("))):
        return text
    names = _SWEEP_COMMA.split(text) if multirun else [text]
    return ",".join(quote(_ESCAPED.sub(r"\1", name)) for name in names)


def _parse_kinds(group: str, text: str) -> grammar.Override:
    """`matrix=` or `signal=`, where a file's name may hold any character, even a comma."""
    typed = f"{group}={text}"
    if os.path.isfile(text):  # noqa: PTH113 (Path raises on a name that is too long)
        return _parse(typed, f"{group}={quote(text)}")
    try:
        return _parse(typed, typed)
    except InputError:
        names = text.removeprefix("[").removesuffix("]").split(",")
        quoted = ",".join(quote(name.strip(" '\"")) for name in names)
        return _parse(typed, f"{group}=[{quoted}]" if text.startswith("[") else f"{group}={quoted}")


def _swept_values(parsed: grammar.Override, text: str, options_of: OptionsOf) -> list[Any]:
    sweep: Any = parsed.value()
    if isinstance(sweep, grammar.RangeSweep):
        return _exact_range(sweep, text)
    if isinstance(sweep, grammar.Glob):
        return sweep.filter(options_of(parsed.key_or_group))
    if isinstance(sweep, grammar.ChoiceSweep):
        return sweep.list
    raise InputError(f"{text} has endless values; list some, or write range(START,STOP,STEP)")


def _exact_range(sweep: grammar.RangeSweep, text: str) -> list[Any]:
    """In decimals, since Hydra's own range(0.1,0.4,0.1) has 0.30000000000000004."""
    given = (sweep.start, sweep.stop, sweep.step)
    # Any decimal of up to 15 digits comes back exactly from its float.
    start, stop, step = (Decimal(x if isinstance(x, int) else f"{x:.15g}") for x in given)
    try:
        count = math.ceil((stop - start) / step)
    except (ArithmeticError, ValueError):
        raise InputError(f"cannot read {text}; write range(START,STOP,STEP)") from None
    check_job_count(count, text)
    as_number = int if all(isinstance(x, int) for x in given) else float
    return [as_number(start + i * step) for i in range(count)]


def _unquoted(value: Any) -> Any:
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    return value.text if isinstance(value, grammar.QuotedString) else value
