"""Tables and figure environments for LaTeX. Users' text stays text."""

import re
import unicodedata

from randcs.report.plots.maths import as_plain, forms_of, rewritten
from randcs.report.text.details import Detail
from randcs.report.text.tables import Cell, Table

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
_SHORT_EQUATION = 30  # characters


def escape(text: str) -> str:
    """Marked `text` as LaTeX source that prints it, and runs none of it."""
    return rewritten(text, _words, _maths)


def figure_environment(
    name: str, caption: str, details: list[Detail], *, wide: bool, is_scaled: bool = True
) -> str:
    r"""To \input from the folder that holds `figures`, in a document that loads graphicx.

    Args:
        name: the stem of the figure's files.
        caption: marked text.
        details: what the comments above it are to say.
        wide: whether it spans two columns.
        is_scaled: whether it is to fill that width exactly, or keep its own.
    """
    environment, file = ("figure*", name) if wide else ("figure", f"{name}_1col")
    scaling = r"[width=\linewidth]" if is_scaled else ""
    lines = [
        *(_comment(f"{detail.name}: {detail.text}") for detail in details),
        rf"\begin{{{environment}}}[tbp]",
        r"\centering",
        rf"\includegraphics{scaling}{{figures/{file}.pdf}}",
        rf"\caption{{{escape(caption)}}}",
        rf"\label{{fig:{name}}}",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def settings_tabular(methods: list[Detail]) -> str:
    r"""Each method's settings, to \input in a document that loads booktabs."""
    lines = [r"\begin{tabular}{lp{0.72\linewidth}}", r"\toprule", _line(["Method", "Settings"])]
    lines.append(r"\midrule")
    for label, settings in methods:
        # Ragged, since a function's name cannot be broken to fill a line.
        lines.append(rf"{escape(label)} & \raggedright {escape(settings)} \tabularnewline")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"]) + "\n"


def tabular(table: Table, *, intervals: bool, titled: bool = False) -> str:
    r"""The table, to \input in a document that loads booktabs.

    With `intervals`, each stands close under its value. A comment above says what the numbers are.
    So does a heading, if it is `titled` or they could be taken for something else.
    """
    width = len(table.settings) + len(table.methods)
    with_intervals = intervals and table.has_intervals
    alignments = "r" * len(table.settings) + ("c" if with_intervals else "r") * len(table.methods)
    lines = [_comment(f"{_legend(table, with_intervals)}."), rf"\begin{{tabular}}{{{alignments}}}"]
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
        elif with_intervals:
            lines.append(r"\addlinespace")
        group = own_group
        lines.append(_line([*map(_with_minus_signs, row.heads), *map(_value, row.cells)]))
        if with_intervals and any(cell.interval for cell in row.cells):
            lines[-1] += "[-0.3ex]"
            small = [rf"{{\scriptsize {_with_minus_signs(cell.interval)}}}" for cell in row.cells]
            lines.append(_line([""] * len(row.heads) + small))
    lines.append(r"\bottomrule")
    if table.footnotes:
        lines.append(r"\addlinespace[0.5ex]")
    for footnote in table.footnotes:
        lines.append(_across(width, "l", rf"\footnotesize {escape(footnote)}"))
    lines.append(r"\end{tabular}")
    return "\n".join(lines) + "\n"


def _comment(text: str) -> str:
    """One line, which holds no command even if somebody takes its percent sign away."""
    plain = as_plain(text).replace("\\", "∖").replace("^^", "^ ^")
    return "% " + "".join(character if character.isprintable() else " " for character in plain)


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
    value = _with_minus_signs(cell.value)
    if cell.best:
        value = rf"\textbf{{{value}}}"
    return (value + escape(cell.suffix)).strip()


def _with_minus_signs(text: str) -> str:
    return escape(re.sub(r"(?<![\w.])-(?=\d)", "−", text))


def _maths(source: str) -> str:
    """LaTeX would gladly end a line at "n =", so a short equation is boxed."""
    maths = f"${forms_of(source).latex}$"
    return rf"\mbox{{{maths}}}" if "=" in source and len(source) <= _SHORT_EQUATION else maths


def _words(text: str) -> str:
    return "".join(map(_character, text))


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
