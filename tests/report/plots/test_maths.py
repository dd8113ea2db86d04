"""Mathematics in a label: what counts as such, and what each medium gets."""

import shutil
import subprocess

import pytest

from randcs.report.plots import maths as symbols
from randcs.report.plots.maths import as_html, as_plain, formula, marked
from randcs.report.text.latex import escape


@pytest.mark.parametrize(
    ("typed", "plain", "html"),
    [
        (r"$\ell_1$ <b>", "ℓ₁ <b>", "ℓ<sub>1</sub> &lt;b&gt;"),
        (r"$10^{-2}$", "10⁻²", "10<sup>−2</sup>"),
        (r"$\frac{m+1}{N}$", "(m+1)/N", "(<i>m</i>+1)/<i>N</i>"),
        (r"$\mathbf{x}<\sqrt{2}$", "x<√2", "<b>x</b>&lt;√2"),
        (r"$\lvert2\rvert\le3\ge1$", "|2|≤3≥1", "|2|≤3≥1"),
        (r"$\left\lVert\bm{1}\right\rVert$", "‖1‖", "‖<b>1</b>‖"),
        (r"\$5 or \$6", "$5 or $6", "$5 or $6"),
    ],
)
def test_a_formula_is_readable_as_text_and_on_the_page(typed, plain, html):
    assert (as_plain(marked(typed)), as_html(marked(typed))) == (plain, html)


@pytest.mark.parametrize(
    "source",
    [
        r"\input{secret}",
        r"\text{\input{secret}}",  # which mathtext parses
        r"\text{50%}",
        "a&b",
        "a^^5cinput",
        "a}",
        "a_1_2",  # which only mathtext refuses
        "{" * 100 + "}" * 100,
    ],
    ids=lambda source: source[:20],
)
def test_what_is_no_formula_stays_text(source):
    with pytest.warns(UserWarning, match="stays text"):
        assert marked(f"${source}$") == f"${source}$"


def test_a_text_that_imitates_the_marks_carries_no_command():
    assert "\\input" not in escape(formula(r"\input{secret}"))


@pytest.mark.parametrize("source", [r"\in\left.put", "∈put"])
def test_pieces_do_not_join_into_another_command(source):
    assert "\\input" not in escape(formula(source))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_every_command_is_known_to_mathtext_and_to_plain_latex(tmp_path):
    sources = [f"a\\{name} b" for name in (*symbols.CHARACTER_OF, *symbols.FUNCTIONS)]
    sources += [f"a^\\{name}{{R}}" for name in (*symbols.FONTS, *symbols.ACCENTS, "sqrt", "text")]
    sources += [r"\left(\frac{α}{2}\right.", "a'^2", r"\operatorname{supp}(x)~-1"]
    texts = [marked(f"${source}$") for source in sources]
    assert texts == [formula(source) for source in sources]
    texts += [marked(f"$a{command}{{b}}{{c}}$") for command in symbols._STAND_INS]  # or it warns

    captions = "\n".join(rf"\caption{{{escape(text)}}}" for text in texts)
    body = rf"\listoffigures\makeatletter\def\@captype{{figure}}{captions}"
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(document, "utf-8")
    for _ in range(2):  # the second pass reads the captions back
        command = ["pdflatex", "-halt-on-error", "-draftmode", "all"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, input=b"")
        assert done.returncode == 0, done.stdout.decode()
