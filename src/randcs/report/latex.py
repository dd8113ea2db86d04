"""Tables and figure environments for LaTeX. Users' text stays text."""

import re
import unicodedata

from randcs.report.tables import Cell, Table

_SPECIAL = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\`{}",
    '"': "{''}",
}
_GREEK = {letter: unicodedata.name(letter).split()[-1] for letter in "αβγδεζηθικμνξπρστυφχψω"}
_MATH = {
    **{"⌈": r"\lceil", "⌉": r"\rceil", "ℓ": r"\ell", "−": "-", "×": r"\times", "·": r"\cdot"},
    **{"≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "±": r"\pm", "→": r"\to"},
    **{"†": r"{}^\dagger", "‡": r"{}^\ddagger", "§": r"{}^\mathsection"},
    **{"∞": r"\infty", "√": r"\surd", "‖": r"\|", "λ": r"\lambda", "Λ": r"\Lambda"},
    **{letter: "\\" + name.lower() for letter, name in _GREEK.items()},
    **{letter: "\\" + _GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΞΠΣΦΨΩ"},
    **{character: f"_{digit}" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{character: f"^{digit}" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}
_IN_EVERY_FONT = frozenset(
    "–—‘’“”…ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿćčłńřśšźżž"
)


def escape(text: str) -> str:
    """The text as LaTeX source that prints it, and runs none of it."""
    return "".join(map(_character, text))


def figure_environment(name: str, caption: str, *, wide: bool) -> str:
    """To \\input from the folder that holds `figures`, in a document that loads graphicx."""
    environment, file = ("figure*", name) if wide else ("figure", f"{name}_1col")
    lines = [
        rf"\begin{{{environment}}}[tbp]",
        r"\centering",
        rf"\includegraphics[width=\linewidth]{{figures/{file}.pdf}}",
        rf"\caption{{{escape(caption)}}}",
        rf"\label{{fig:{name}}}",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def tabular(table: Table, *, intervals: bool, titled: bool = False) -> str:
    """The table, to \\input in a document that loads booktabs.

    With `intervals`, each stands under its value. A comment above says what the numbers are.
    So does a heading, if it is `titled` or they could be taken for something else.
    """
    width = len(table.settings) + len(table.methods)
    with_intervals = intervals and table.has_intervals
    lines = [f"% {escape(_legend(table, with_intervals))}.", rf"\begin{{tabular}}{{{'r' * width}}}"]
    lines.append(r"\toprule")
    if titled or table.measure.kind.is_derived:
        lines.append(_across(width, "c", escape(table.measure.heading)))
    lines.append(_line([escape(heading) for heading in table.settings + table.methods]))
    group = None
    for row in table.rows:
        # With several settings, a rule parts the values of the first.
        own_group = row.heads[0] if len(row.heads) > 1 else ""
        if own_group != group:
            lines.append(r"\midrule")
        group = own_group
        lines.append(_line([*map(_with_minus_signs, row.heads), *map(_value, row.cells)]))
        if with_intervals and any(cell.interval for cell in row.cells):
            small = [rf"{{\scriptsize {_with_minus_signs(cell.interval)}}}" for cell in row.cells]
            lines.append(_line([""] * len(row.heads) + small))
    lines.append(r"\bottomrule")
    for footnote in table.footnotes:
        lines.append(_across(width, "l", rf"\footnotesize {escape(footnote)}"))
    lines.append(r"\end{tabular}")
    return "\n".join(lines) + "\n"


def _legend(table: Table, with_intervals: bool) -> str:
    parts = [table.measure.heading, table.rule]
    if with_intervals:
        parts.append(f"in brackets, {table.measure.kind.bars}")
    return "; ".join(part for part in parts if part)


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _across(width: int, align: str, source: str) -> str:
    return _line([rf"\multicolumn{{{width}}}{{{align}}}{{{source}}}"])


def _value(cell: Cell) -> str:
    value = (
        rf"\textbf{{{_with_minus_signs(cell.value)}}}"
        if cell.best
        else _with_minus_signs(cell.value)
    )
    return (value + escape(cell.suffix)).strip()


def _with_minus_signs(text: str) -> str:
    return escape(re.sub(r"(?<![\w.])-(?=\d)", "−", text))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character in _MATH:
        return rf"\ensuremath{{{_MATH[character]}}}"
    if not character.isprintable():
        return " "
    if character.isascii() or character in _IN_EVERY_FONT:
        return character
    # pdflatex stops at a character that it has no font for; XeLaTeX and LuaLaTeX do not.
    return rf"\ifdefined\Umathchar {character}\else{{[}}U+{ord(character):04X}{{]}}\fi{{}}"
