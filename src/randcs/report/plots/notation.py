"""What figures, tables and captions call each setting and value: ours, or a study's `names`.

A name is words, a symbol, or both, as "Condition number $\\kappa$" is. An axis has all of it, and
an equation only the symbol. Every text that this module returns is marked, as `maths` has it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from randcs.core.problem import SETTINGS, Term
from randcs.core.words import without_capital
from randcs.report.analysis.layout import Layout
from randcs.report.analysis.setups import (
    DEFAULT,
    Formula,
    InTurn,
    Labels,
    OnTheAxis,
    Setup,
    plain_name,
    shown,
)
from randcs.report.plots.maths import GREEK, as_plain, formula, source_of, words_of
from randcs.trial.problem import KINDS_OF, PARAMETERS

_TERMS = {name: setting.term for name, setting in SETTINGS.items()} | {
    "rounds": Term("Rounds", "r_0", "number of rounds"),
    "seconds": Term("Median seconds", in_a_sentence="median time", scale="log"),
    "iterations": Term("Median iterations", in_a_sentence="median number of iterations"),
}
_LONE_LETTER = re.compile(r"(?<![A-Za-z'])[nskR](?![A-Za-z])")
_A_RATIO_OR_A_CEILING = re.compile(r"(\b[nsk]/[nsk]\b|⌈.*⌉)")
_LOOKS_LIKE_A_SYMBOL = re.compile(r"[^\W\d](\d|_\w+)?")  # m, κ, r0 or σ_w


@dataclass(frozen=True)
class Notation:
    """One study's names.

    Attributes:
        names: by a setting's name, or by one of its values.
        math: whether the study's own texts have mathematics. If not, a legend or a table calls a
            setting without a name by its key, as a command does.
        is_prose: whether it is for a caption, which has symbols in any case.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    math: bool = False
    is_prose: bool = False

    @property
    def prose(self) -> "Notation":
        """The same names, for a caption."""
        return replace(self, is_prose=True)

    def telling_apart(self, values: Iterable[str]) -> "Notation":
        """With any name that two of these `values` would share made longer, so that none merge."""
        names = {value: self.value(value) for value in values}
        counts = Counter(names.values())
        longer = {}
        for value, name in names.items():
            if counts[name] > 1 and name != value:
                longer[value] = f"{name} [{value}]"
        return replace(self, names={**self.names, **longer})

    def symbol(self, key: str) -> str:
        """What stands for the setting `key` in an equation, or over a table's column."""
        name = self._name(key)
        if name:
            words, symbol = _words_and_symbol(name)
            return self._set(symbol) if symbol else words
        if not (self.math or self.is_prose):
            return key
        key = _bare(key)
        term = _TERMS.get(key, Term())
        if term.symbol:
            return formula(term.symbol)
        if key in GREEK:
            return formula(f"\\{key}")
        return term.words if key == "snr_db" else self._set(key)

    def source(self, key: str) -> str:
        """The setting's symbol, to stand inside a longer formula."""
        symbol = self.prose.symbol(key)
        words = re.sub(r"[^A-Za-z0-9 ]", " ", as_plain(symbol))
        return source_of(symbol) or rf"\text{{{words}}}"

    def value(self, value: Any) -> str:
        """A setting's value, by its name if it has one."""
        if isinstance(value, OnTheAxis):
            return self.symbol(value.key)
        if isinstance(value, Formula) and not isinstance(value, InTurn):
            return self.phrase(value.text)
        if isinstance(value, str):
            return self.names.get(value, value)
        return shown(value)

    def equation(self, key: str, value: Any, equals: str = " = ") -> str:
        """As in "n = 256". If both sides are mathematics, it is one formula."""
        symbol = self.symbol(key)
        if self.is_prose and value in ("null", DEFAULT):
            return f"{symbol} at its default"
        is_number = isinstance(value, int | float)
        if is_number and symbol == _TERMS["snr_db"].words:
            return f"SNR = {shown(value)} dB"
        right = self.value(value)
        if is_number and (source_of(symbol) or ("e" in right and (self.math or self.is_prose))):
            right = formula(number_source(value))
        if source_of(symbol) and source_of(right):
            return formula(f"{source_of(symbol)} = {source_of(right)}")
        return f"{symbol}{equals}{right}"

    def spell(self, labels: Labels, equals: str = "=") -> str:
        """An equation for each of the labels."""
        return ", ".join(self.equation(key, value, equals) for key, value in labels)

    def title(self, layout: Layout, panel: Labels) -> str:
        """The panel's title, which leaves what is usual to the caption."""
        return self.spell(tuple(label for label in panel if label not in layout.usual), " = ")

    def phrase(self, words: str) -> str:
        """Our own `words`, such as "5% of n", with the study's symbols for n, s, k and R."""
        pieces = _A_RATIO_OR_A_CEILING.split(words)
        for place, piece in enumerate(pieces):
            if place % 2 and (self.math or self.is_prose):
                source = _LONE_LETTER.sub(lambda letter: self.source(letter[0]), piece)
                pieces[place] = formula(source.replace("ln ", r"\ln "))
            else:
                pieces[place] = _LONE_LETTER.sub(lambda letter: self.symbol(letter[0]), piece)
        return "".join(pieces)

    def axis(self, layout: Layout) -> str:
        """The words under the x axis of a figure with this layout."""
        term = self._term(layout)
        return f"{term.words} {term.symbol}".strip()

    def axis_in_a_sentence(self, layout: Layout) -> str:
        """As in "the sparsity s"."""
        term = self._term(layout)
        if not term.words:
            return term.symbol
        return f"the {term.in_a_sentence or without_capital(term.words)} {term.symbol}".strip()

    def _term(self, layout: Layout) -> Term:
        """That of the x axis, with its symbol as marked text."""
        key = _bare(layout.x)
        term = _TERMS.get(key, Term())
        # A user's function may mean something else by a parameter of the same name.
        if any(_a_built_in_kind_takes(key, setup) for setup in layout.places):
            term = PARAMETERS[key].term
        name = self._name(key)
        if name:
            words, symbol = _words_and_symbol(name)
            symbol = self.prose._set(symbol)
            return Term(words, symbol) if words else term._replace(symbol=symbol)
        if not term.words:
            return Term("", self.symbol(plain_name(layout.x)))
        symbol = formula(term.symbol) if term.symbol else ""
        return term._replace(words=self.prose.phrase(term.words), symbol=symbol)

    def _name(self, key: str) -> str:
        key = _bare(key)
        return self.names.get(key) or self.names.get("r0" if key == "rounds" else key, "")

    def _set(self, symbol: str) -> str:
        """A lone letter is set as mathematics wherever our own symbols are."""
        is_letter = len(symbol) == 1 and symbol.isascii() and symbol.isalpha()
        return formula(symbol) if is_letter and (self.math or self.is_prose) else symbol


def usual_scale(key: str) -> str | None:
    """The scale of an axis of the setting `key`, unless its values are to decide."""
    name = plain_name(key)
    term = PARAMETERS[name].term if name in PARAMETERS else _TERMS.get(name, Term())
    return term.scale


def number_source(value: float) -> str:
    """A number for a formula, with every digit, and a power of ten in place of "e-06"."""
    return power_source(value) if "e" in shown(value) else shown(value)


def power_source(value: float) -> str:
    """A number for a formula, as a power of ten or a multiple of one."""
    mantissa, _, exponent = f"{value:.14e}".partition("e")
    factor = mantissa.rstrip("0").removesuffix(".")
    power = f"10^{{{int(exponent)}}}"
    return power if factor == "1" else rf"{factor}{{\times}}{power}"


def _bare(key: str) -> str:
    """`eta` for `method.gpsr.eta`, `F` for `parameters.F`, and `rounds` for `r0`."""
    key = key.rpartition(".")[2] if key.startswith("method.") else plain_name(key)
    return "rounds" if key == "r0" else key


def _words_and_symbol(name: str) -> tuple[str, str]:
    *words, last = words_of(name)
    if source_of(last) or _LOOKS_LIKE_A_SYMBOL.fullmatch(last):
        return " ".join(words), last
    return name, ""


def _a_built_in_kind_takes(parameter: str, setup: Setup) -> bool:
    for setting, kinds in KINDS_OF.items():
        kind = kinds.get(setup.values.get(setting, ""))
        if kind and parameter in kind.parameters:
            return True
    return False
