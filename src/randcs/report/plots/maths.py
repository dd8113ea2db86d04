"""Mathematics inside a text, on its way to a figure, to LaTeX, to the page or to a terminal.

A caption is pieced together from labels, which may hold mathematics, and from values and error
messages, which must stay text whatever dollar signs they have. So `marked` puts each formula of a
label between two control characters, and from then on a `$` is a character like any other.

No formula is passed on as it was typed. It is read here, by a grammar that knows nothing but
symbols, scripts, fonts, accents, fractions and roots, and written anew for each medium. Asking
mathtext would not be enough: it accepts any text inside `\text{...}`, commands too.
"""

import html
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple


def _greek(names: str) -> dict[str, str]:
    letters = {}
    for name in names.split():
        size = "CAPITAL" if name[0].isupper() else "SMALL"
        spelling = name.upper().replace("LAMBDA", "LAMDA")
        letters[name] = unicodedata.lookup(f"GREEK {size} LETTER {spelling}")
    return letters


def _pairs(text: str) -> dict[str, str]:
    """From "name character name character ..."."""
    words = text.split()
    return dict(zip(words[::2], words[1::2], strict=True))


GREEK = _greek(
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SIGNS = _pairs(
    """
    ell ℓ  infty ∞  partial ∂  nabla ∇  emptyset ∅  Re ℜ  Im ℑ  prime ′  top ⊤  perp ⊥
    pm ±  mp ∓  times ×  div ÷  cdot ·  ast ∗  star ⋆  circ ∘  bullet •  dagger †  ddagger ‡
    odot ⊙  oplus ⊕  otimes ⊗  cup ∪  cap ∩  setminus ∖  wedge ∧  vee ∨  sum ∑  prod ∏  int ∫
    leq ≤  geq ≥  neq ≠  ll ≪  gg ≫  approx ≈  sim ∼  simeq ≃  equiv ≡  propto ∝  mid ∣
    in ∈  notin ∉  subset ⊂  subseteq ⊆  supset ⊃  supseteq ⊇  forall ∀  exists ∃
    to →  leftarrow ←  uparrow ↑  downarrow ↓  mapsto ↦  Rightarrow ⇒  leftrightarrow ↔
    lceil ⌈  rceil ⌉  lfloor ⌊  rfloor ⌋  langle ⟨  rangle ⟩  | ‖  ldots …  cdots ⋯
    """
)
_SYNONYMS = _pairs(
    """
    varepsilon ε  vartheta ϑ  varphi φ  varrho ϱ  varsigma ς  rightarrow →  ne ≠  dots …
    Vert ‖  vert |  { {  } }  % %  # #  _ _
    """
)
# Commands that mathtext lacks, or that LaTeX has only with a package, and those that both have.
_STAND_INS = _pairs(
    r"""
    \le \leq  \ge \geq  \leqslant \leq  \geqslant \geq  \land \wedge  \lor \vee
    \lvert \vert  \rvert \vert  \lVert \Vert  \rVert \Vert  \lbrace \{  \rbrace \}
    \gets \leftarrow  \implies \Rightarrow  \varnothing \emptyset
    \bm \boldsymbol  \pmb \boldsymbol  \dfrac \frac  \tfrac \frac  \textrm \text
    """
)
_SPACES = dict.fromkeys((",", ";", ":", " ", "quad", "qquad"), " ") | {"!": ""}

CHARACTER_OF = GREEK | _SIGNS | _SYNONYMS | _SPACES  # by a command's name
COMMAND_OF = {character: name for name, character in (GREEK | _SIGNS).items()}

AS_THEY_ARE = frozenset("0123456789 +=<>()[]|/.,;:!?*")
# Its LaTeX, and how it reads. The braces keep a prime from being a second superscript.
RESPELT = {"-": ("-", "−"), "−": ("-", "−"), "'": ("{'}", "′"), "~": ("~", " ")}
FUNCTIONS = frozenset(
    ("arg", "cos", "det", "dim", "exp", "inf", "ker", "lim", "ln", "log", "max", "min", "Pr")
) | {"sin", "sup", "tan", "tanh"}

# Its LaTeX and its HTML, with # for the argument.
FONTS = {
    "mathrm": (r"\mathrm{#}", "#"),
    "mathsf": (r"\mathsf{#}", "#"),
    "mathtt": (r"\mathtt{#}", "<code>#</code>"),
    "mathit": (r"\mathit{#}", "<i>#</i>"),
    "mathcal": (r"\mathcal{#}", "<i>#</i>"),
    "mathbf": (r"\mathbf{#}", "<b>#</b>"),
    # These two need a package, which the document may not load.
    "mathbb": (r"{\csname math\ifdefined\mathbb bb\else bf\fi\endcsname{#}}", "<b>#</b>"),
    "boldsymbol": (r"{\mbox{\boldmath$#$}}", "<b>#</b>"),
}
ACCENTS = {
    **dict.fromkeys(("hat", "widehat"), "\u0302"),
    **dict.fromkeys(("tilde", "widetilde"), "\u0303"),
    **dict.fromkeys(("bar", "overline"), "\u0304"),
    "dot": "\u0307",
    "vec": "\u20d7",
}
RAISED = dict(zip("0123456789−+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", strict=True))
LOWERED = dict(zip("0123456789", "₀₁₂₃₄₅₆₇₈₉", strict=True))


# --- Marking the formulas in a text, and writing them out.

_OPEN, _CLOSE = "\x02", "\x03"
_MARKED = re.compile(f"{_OPEN}([^{_OPEN}{_CLOSE}]*){_CLOSE}")
_BETWEEN_DOLLARS = re.compile(r"\\\$|\$([^$]+)\$")  # or a dollar sign that is escaped
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_LONGEST = 300  # characters
_DEEPEST = 12  # mathtext's parser runs out of stack soon after


class Forms(NamedTuple):
    """One formula, as each medium takes it."""

    latex: str = ""
    html: str = ""
    plain: str = ""


class _NotMaths(ValueError):
    """A formula has something that the grammar lacks."""


def formula(source: str) -> str:
    """The `source` of a formula, without dollar signs, as a piece of marked text."""
    return f"{_OPEN}{source}{_CLOSE}"


def marked(text: str) -> str:
    """A user's `text`, with each `$...$` marked as a formula. One that is none stays, and warns."""

    def mark(match: re.Match[str]) -> str:
        if match[1] is None:
            return "$"
        source = "".join(_STAND_INS.get(token, token) for token in _TOKEN.findall(match[1]))
        reason = _why_not_maths(source)
        if reason:
            warnings.warn(f"{match[0]} stays text: {reason}", stacklevel=1)
            return match[0]
        return formula(source)

    return _BETWEEN_DOLLARS.sub(mark, text)


def source_of(text: str) -> str | None:
    """The source of the formula that the marked `text` is, if it is one and nothing else."""
    match = _MARKED.fullmatch(text)
    return match[1] if match else None


def rewritten(text: str, words: Callable[[str], str], maths: Callable[[str], str]) -> str:
    """The marked `text`, with `maths` applied to each formula's source and `words` to the rest."""
    pieces = []
    for place, piece in enumerate(_MARKED.split(text)):
        is_formula = place % 2 == 1 and _is_in_grammar(piece)
        pieces.append(maths(piece) if is_formula else words(piece))
    return "".join(pieces)


def as_plain(text: str) -> str:
    """The marked `text` in plain characters, such as "σ_w = 10⁻²"."""
    return rewritten(text, str, lambda source: forms_of(source).plain)


def as_typed(text: str) -> str:
    """The marked `text`, with its formulas between dollar signs."""
    return rewritten(text, str, "${}$".format)


def as_html(text: str) -> str:
    """The marked `text` as HTML that shows it, and runs none of it."""
    return rewritten(text, html.escape, lambda source: forms_of(source).html)


def words_of(text: str) -> list[str]:
    """The marked `text` split at its spaces, but for those inside a formula."""
    return re.findall(f"(?:{_OPEN}[^{_CLOSE}]*{_CLOSE}|\\S)+", text)


@lru_cache(1024)
def forms_of(source: str) -> Forms:
    """The formula with this `source`. Raises `ValueError` if the grammar does not have it."""
    if len(source) > _LONGEST:
        raise _NotMaths(f"it is longer than {_LONGEST} characters")
    return _sequence(iter(_TOKEN.findall(source)), depth=0, is_upright=False)


def _is_in_grammar(source: str) -> bool:
    try:
        forms_of(source)
    except _NotMaths:
        return False
    return True


@lru_cache(1024)
def _why_not_maths(source: str) -> str:
    try:
        forms_of(source)
    except _NotMaths as error:
        return str(error)

    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${source}$")
    except (ValueError, RecursionError):
        return "matplotlib's mathtext cannot parse it"
    return ""


def _sequence(tokens: Iterator[str], depth: int, *, is_upright: bool) -> Forms:
    """All up to the closing brace, or at `depth` 0 up to the end."""
    parts = [Forms()]
    for token in tokens:
        if token == "}" and depth:
            break
        if token in ("_", "^"):
            parts.append(_script(token, _argument(tokens, depth, is_upright=is_upright)))
        else:
            parts.append(_atom(token, tokens, depth, is_upright=is_upright))
    else:
        if depth:
            raise _NotMaths("a brace is never closed")
    return Forms(*("".join(pieces) for pieces in zip(*parts, strict=True)))


def _argument(tokens: Iterator[str], depth: int, *, is_upright: bool) -> Forms:
    """The next atom, whose LaTeX is one character or a group in braces."""
    if depth > _DEEPEST:
        raise _NotMaths("it is nested too deeply")
    token = next((token for token in tokens if token != " "), None)
    if token is None:
        raise _NotMaths("it ends too early")
    atom = _atom(token, tokens, depth + 1, is_upright=is_upright)
    is_one_piece = token == "{" or len(atom.latex) == 1
    return atom if is_one_piece else atom._replace(latex=f"{{{atom.latex}}}")


def _atom(token: str, tokens: Iterator[str], depth: int, *, is_upright: bool) -> Forms:
    if token == "{":
        if depth > _DEEPEST:
            raise _NotMaths("it is nested too deeply")
        inner = _sequence(tokens, depth + 1, is_upright=is_upright)
        return inner._replace(latex=f"{{{inner.latex}}}")
    if token.startswith("\\"):
        return _command(token[1:], tokens, depth, is_upright=is_upright)
    if token.isascii() and token.isalpha():
        return Forms(token, token if is_upright else f"<i>{token}</i>", token)
    if token in AS_THEY_ARE:
        return Forms(token, html.escape(token), token)
    if token in RESPELT:
        latex, character = RESPELT[token]
        return Forms(latex, character, character)
    if token in COMMAND_OF:  # in braces, or it would join the letters after it
        return Forms(f"{{\\{COMMAND_OF[token]}}}", token, token)
    raise _NotMaths(f"{token!r} has no place there")


def _command(name: str, tokens: Iterator[str], depth: int, *, is_upright: bool) -> Forms:
    if name in CHARACTER_OF:
        character = CHARACTER_OF[name]
        return Forms(f"\\{name}", html.escape(character), character)
    if name in FUNCTIONS:
        return Forms(f"\\{name}", name, name)
    if name in ("left", "right"):  # a line of text has no room for tall brackets
        bracket = _argument(tokens, depth, is_upright=is_upright)
        return Forms("{}") if bracket.plain == "." else bracket
    if name in ("text", "operatorname"):
        return _words(tokens)
    if name in FONTS:
        latex, markup = FONTS[name]
        inner = _argument(tokens, depth, is_upright=name != "boldsymbol")
        return Forms(latex.replace("#", inner.latex), markup.replace("#", inner.html), inner.plain)
    if name not in (*ACCENTS, "sqrt", "frac"):
        raise _NotMaths(f"\\{name} is not among the commands that a label may have")

    first = _argument(tokens, depth, is_upright=is_upright)
    latex = f"\\{name} {first.latex}".replace(" {", "{", 1)
    if name in ACCENTS:
        accent = ACCENTS[name]
        markup = re.sub("(</[ib]>)*$", lambda end: accent + end[0], first.html, count=1)
        return Forms(latex, markup, unicodedata.normalize("NFC", first.plain + accent))
    top = _in_brackets(first)
    if name == "sqrt":
        if first.plain == "[":
            raise _NotMaths("only square roots are set; write a power")
        return Forms(latex, f"√{top.html}", f"√{top.plain}")
    second = _argument(tokens, depth, is_upright=is_upright)
    bottom = _in_brackets(second)
    return Forms(latex + second.latex, f"{top.html}/{bottom.html}", f"{top.plain}/{bottom.plain}")


def _words(tokens: Iterator[str]) -> Forms:
    """The argument of `\\text`, which may hold only what means nothing to LaTeX."""
    if next(tokens, None) != "{":
        raise _NotMaths("\\text needs braces")
    words = ""
    for token in tokens:
        if token == "}":
            return Forms(f"\\mathrm{{\\textnormal{{{words}}}}}", words, words)
        if not re.fullmatch(r"[A-Za-z0-9 .,:;()/+=-]", token):
            raise _NotMaths(f"{token} cannot stand inside \\text; put it outside the dollar signs")
        words += token
    raise _NotMaths("a brace is never closed")


def _script(sign: str, inner: Forms) -> Forms:
    tag, small = ("sup", RAISED) if sign == "^" else ("sub", LOWERED)
    plain = sign + _in_brackets(inner).plain
    if set(inner.plain) <= small.keys():
        plain = "".join(small[character] for character in inner.plain)
    return Forms(sign + inner.latex, f"<{tag}>{inner.html}</{tag}>", plain)


def _in_brackets(inner: Forms) -> Forms:
    """Brackets keep a part together within one line. One letter or number needs none."""
    if len(inner.plain) == 1 or inner.plain.isdigit():
        return inner
    return Forms(inner.latex, f"({inner.html})", f"({inner.plain})")
