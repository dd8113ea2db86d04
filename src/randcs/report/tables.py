"""Summaries as CSV and as booktabs LaTeX. Users' text stays text in both."""

import pandas as pd

_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "\n": " ",
    }
)


def as_csv(points: pd.DataFrame, value: str, low: str, high: str) -> str:
    """One line per point, with the estimate and its two ends under these names."""
    table = points.drop(columns="x")
    table = table.rename(columns={"variant": "setting", "value": value, "low": low, "high": high})
    for column in ("method", "setting"):  # a spreadsheet would run a cell that starts like these
        table[column] = table[column].str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
    return table.to_csv(index=False, lineterminator="\n", float_format="%.6g")


def as_latex(table: pd.DataFrame) -> str:
    """A `tabular` to \\input in a document that loads booktabs."""
    head, *body = (
        " & ".join(str(cell).translate(_LATEX) for cell in line) + r" \\"
        for line in [list(table.columns), *table.to_numpy().tolist()]
    )
    sizes = table.iloc[:, 0].tolist()
    lines = [r"\toprule", head]
    for place, line in enumerate(body):
        lines += [r"\midrule", line] if not place or sizes[place] != sizes[place - 1] else [line]
    align = "".join("l" if name == "setting" else "r" for name in table.columns)
    return "\n".join(
        [rf"\begin{{tabular}}{{{align}}}", *lines, r"\bottomrule", r"\end{tabular}", ""]
    )
