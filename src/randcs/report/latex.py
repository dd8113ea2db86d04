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


def tabular(table: Table, *, intervals: bool) -> str:
    """To \\input in a document that loads booktabs. Intervals stand under their values."""
    lines = [r"\toprule", _line([*map(escape, table.settings + table.methods)])]
    for place, (heads, cells) in enumerate(table.lines):
        if not place or (len(heads) > 1 and heads[0] != table.lines[place - 1][0][0]):
            lines.append(r"\midrule")
        lines.append(_line([*map(_number, heads), *map(_value, cells)]))
        if intervals:
            small = [rf"{{\scriptsize {_number(cell.interval)}}}" for cell in cells]
            lines.append(_line([""] * len(heads) + small))
    legend = f"{escape(table.measure.label)}; the best of each line is bold"
    legend += f"; in brackets, {table.measure.interval}" if intervals else ""
    align = "r" * (len(table.settings) + len(table.methods))
    start, end = rf"\begin{{tabular}}{{{align}}}", r"\end{tabular}"
    return "\n".join([f"% {legend}.", start, *lines, r"\bottomrule", end, ""])


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _value(cell: Cell) -> str:
    value = rf"\textbf{{{_number(cell.value)}}}" if cell.best else _number(cell.value)
    return f"{value} ({cell.failed} failed)".strip() if cell.failed else value


def _number(text: str) -> str:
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
