"""All that a formula may hold. LaTeX has each of these commands without any package."""

import unicodedata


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
