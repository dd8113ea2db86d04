"""A figure's problem as a caption gives it: "for Gaussian matrices and ±1 signals; n = 256"."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from randcs.core.packaged import builtin_entries
from randcs.core.problem import SETTINGS
from randcs.core.words import in_words
from randcs.report.analysis.layout import Layout
from randcs.report.analysis.setups import InTurn, Labels, is_worth_saying, shown
from randcs.report.analysis.spec import FigureSpec
from randcs.report.plots.maths import formula
from randcs.report.plots.notation import Notation
from randcs.report.style import Looks
from randcs.trial.problem import KINDS_OF
from randcs.trial.problem.noises import NOISES


def problem_words(fixed: dict[str, Any], notation: Notation, *, has_k_rows: bool) -> str:
    """The end of a caption's first sentence, from the problem's `fixed` settings.

    What can be said in words is. Every other setting that a reader could not take for granted
    follows as an equation. `has_k_rows` says whether the figure's k is the rows of every matrix.
    """
    # A name with a dot is that of a speed-up's reference, and so a method's.
    left = {name: value for name, value in worth_saying(tuple(fixed.items())) if "." not in name}
    dtype = left.pop("dtype", SETTINGS["dtype"].default)
    is_complex = dtype.startswith("complex")
    parts = _functions(left, notation, is_complex=is_complex)
    if is_complex and not any("complex" in part for part in parts):
        parts.append("complex data")
    words = f", for {in_words(parts)}" if parts else ""
    words += _noise(left, notation, has_started=bool(words), has_k_rows=has_k_rows)
    if dtype in ("float32", "complex64"):
        words += ", in single precision"
    if "channels" in left:
        words += f", in {notation.equation('channels', left.pop('channels'))} channels"
    if "budget" in left:
        times = shown(left.pop("budget"))
        budget = notation.symbol("k") if times == "1" else f"{times}{notation.symbol('k')}"
        words += f", from {budget} measurements in all"
    return f"{words}; {notation.spell(_sizes_first(left), ' = ')}" if left else words


def changed_settings(
    layout: Layout, spec: FigureSpec, looks: Looks, notation: Notation
) -> Iterator[str]:
    """Sentences on the methods with a setting that a reader would not assume.

    That is a Lasso's weight, a built-in method's setting that is not at its default, or one that
    the figure's `where` chose.
    """
    chosen = {name.rpartition(".")[2] for name in spec.where}
    labels_by_change = defaultdict(list)
    for method, look in looks.items():
        settings = layout.fixed_own.get(method) or _as_reference(method, layout)
        entry = builtin_entries().get(method, {})
        is_built_in = settings.get("_target_") == entry.get("_target_")
        changed = []
        for name, value in worth_saying(tuple(settings.items())):
            default = entry.get(name)
            is_default = value in (default, json.dumps(default))
            is_default |= name == "rounds"  # the caution on extra measurements covers them
            is_weight = name == "eta" and settings.get("_lasso_") == "true"
            if name in chosen or is_weight or (is_built_in and not is_default):
                changed.append(notation.equation(name, value))
        if changed:
            labels_by_change[in_words(changed)].append(look.label)
    for change, labels in labels_by_change.items():
        yield f"{in_words(labels)} {'has' if len(labels) == 1 else 'have'} {change}."


def worth_saying(settings: Labels) -> Labels:
    """Without the settings that change nothing that a reader would care about."""
    return tuple((name, value) for name, value in settings if is_worth_saying(name, value))


def _as_reference(method: str, layout: Layout) -> dict[str, Any]:
    """The fixed settings of a speed-up's reference, which stand among the problem's."""
    settings = {}
    for name, value in layout.fixed.items():
        if name.startswith(f"{method}."):
            settings[name.removeprefix(f"{method}.")] = value
    return settings


def _functions(left: dict[str, Any], notation: Notation, *, is_complex: bool) -> list[str]:
    """Take the problem, the matrix and the signal out of `left`, and put them into words."""
    parts = []
    is_fixed = left.pop("fixed_matrix", None)  # a caution says what follows from it
    if "problem" in left:
        parts.append(f"the problem {notation.value(left.pop('problem'))}")
    for setting, plural in (("matrix", "matrices"), ("signal", "signals")):
        if setting not in left:
            continue
        kind = left.pop(setting)
        if isinstance(kind, InTurn):
            parts.append(f"the {plural} {kind}, in turn")
            continue
        if "." in kind and kind not in notation.names:  # a function of the user's, or a file
            parts.append(f"the {setting} {kind}")
            continue
        adjective = _adjective(setting, kind, notation, is_complex=is_complex)
        is_fast = setting == "matrix" and left.pop("operator", None)
        if setting == "matrix" and is_fixed:
            parts.append(f"one {adjective} {'fast transform' if is_fast else 'matrix'}")
        else:
            parts.append(f"{adjective} {'fast transforms' if is_fast else plural}")
    if parts == ["Gaussian matrices", "Gaussian signals"]:
        return ["Gaussian matrices", "signals"]
    return parts


def _adjective(setting: str, name: str, notation: Notation, *, is_complex: bool) -> str:
    """The words for a built-in kind. The study's own name for it is never dropped."""
    kind = KINDS_OF[setting].get(name)
    stated = notation.names.get(name)
    if kind is None:
        return stated or name
    words = stated or kind.words or name
    if not is_complex or (stated and "{}" not in kind.complex_words):
        return words
    return kind.complex_words.format(words)


def _noise(left: dict[str, Any], notation: Notation, *, has_started: bool, has_k_rows: bool) -> str:
    """Take the kind of noise out of `left`, and its level if that needs no equation."""
    kind = left.pop("noise", None)
    if kind is None:
        return ""
    start = " " if has_started else ", "
    is_silent = left.get("sigma_w") == 0
    if kind not in NOISES:
        named = kind in notation.names
        return f"{start}with {notation.value(kind)} noise" if named else f", with the noise {kind}"
    corruption = NOISES[kind].corruption
    if is_silent:
        del left["sigma_w"]
        return f"{start}with {corruption}" if corruption else f"{start}without noise"

    words = f"{start}with Gaussian noise"
    if "snr_db" in left:
        words += f" at an SNR of {shown(left.pop('snr_db'))} dB"
    elif "sigma_w" in left:
        words += f" of standard deviation {_deviation(kind, notation, has_k_rows=has_k_rows)}"
    return f"{words}, and {corruption}" if corruption else words


def _deviation(kind: str, notation: Notation, *, has_k_rows: bool) -> str:
    """That of one measurement's noise. Scaled noise goes by the rows of the matrix as drawn."""
    level = notation.source("sigma_w")
    if not NOISES[kind].is_scaled:
        return formula(level)
    if has_k_rows:
        return formula(rf"{level}/\sqrt{{{notation.source('k')}}}")
    return f"{formula(level)} over the square root of a matrix's rows"


def _sizes_first(settings: dict[str, Any]) -> Labels:
    """n and k are the matrix's, so they stand together."""
    order = [name for name in ("n", "k", "s") if name in settings]
    return tuple((dict.fromkeys(order) | settings).items())
