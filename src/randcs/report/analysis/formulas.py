"""Telling a count that follows a formula from one that was changed.

Rows hold s, k and the rounds as plain counts, whatever command made them. If every count named a
curve, s = 3, 6, 13, 26 along n would be four curves of one point, though it is one rule, "5% of
n". If none did, k = 64, 64, 200, 200 along s would be one curve, though it is two.

So the rules are read off the rows: the fewest that give exactly every stored count, where "always
64" is a rule too. What a legend or a caption then says of them is true of every row.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple, TypeVar

import numpy as np

from randcs.core.problem import paper_k, paper_r0
from randcs.report.analysis.setups import Formula, Setup

_USUAL_K = Formula("⌈2s ln n⌉")
_USUAL_ROUNDS = Formula("⌈ln n⌉")

Rule = Formula | int  # a number is the rule "always this many"
Item = TypeVar("Item", bound=Hashable)  # whatever has a count: a size, or a setup


class _Size(NamedTuple):
    n: int
    s: int
    k: int


def formulas_of(setups: list[Setup]) -> dict[Setup, dict[str, Formula]]:
    """For each of the setups, those of its counts that follow a formula, by their names."""
    sizes = sorted({_size_of(setup) for setup in setups})
    k_formulas = _k_formulas(sizes)
    s_formulas = _s_formulas(sizes, k_formulas)
    formulas: dict[Setup, dict[str, Formula]] = {setup: {} for setup in setups}
    for setup in setups:
        size = _size_of(setup)
        if size in s_formulas:
            formulas[setup]["s"] = s_formulas[size]
        if size in k_formulas:
            formulas[setup]["k"] = k_formulas[size]
    for (_, name), rounds in _rounds_by_method(setups).items():
        usual = {setup for setup in rounds if rounds[setup] == paper_r0(setup.values["n"])}
        for setup, formula in _fewest_rules(rounds, {_USUAL_ROUNDS: usual}).items():
            formulas[setup][name] = formula
    return formulas


def _size_of(setup: Setup) -> _Size:
    return _Size(setup.values["n"], setup.values["s"], setup.values["k"])


def _k_formulas(sizes: list[_Size]) -> dict[_Size, Formula]:
    usual = {size for size in sizes if size.k == paper_k(size.n, size.s)}
    candidates = {_USUAL_K: usual} | _shares(sizes, part="k", whole="n")
    return _fewest_rules({size: size.k for size in sizes}, candidates)


def _s_formulas(sizes: list[_Size], k_formulas: dict[_Size, Formula]) -> dict[_Size, Formula]:
    candidates = _shares(sizes, part="s", whole="n")
    # Where k follows from s, it would be circular to say that s follows from k.
    k_follows_s = {size for size, formula in k_formulas.items() if formula == _USUAL_K}
    for formula, fitting in _shares(sizes, part="s", whole="k").items():
        candidates[formula] = fitting - k_follows_s
    return _fewest_rules({size: size.s for size in sizes}, candidates)


def _rounds_by_method(setups: list[Setup]) -> dict[tuple[str, str], dict[Setup, int]]:
    """By method and name: a speed-up has the reference's rounds too, as `REFERENCE.rounds`."""
    rounds: dict[tuple[str, str], dict[Setup, int]] = defaultdict(dict)
    for setup in setups:
        for name, value in setup.values.items():
            if name.rpartition(".")[2] == "rounds" and isinstance(value, int):
                rounds[setup.method, name][setup] = value
    return rounds


def _shares(sizes: list[_Size], part: str, whole: str) -> dict[Formula, set[_Size]]:
    """Each formula "p% of `whole`" of up to three digits, with the sizes whose `part` it gives.

    The roundest come first, so that they win a tie.
    """
    parts = np.array([getattr(size, part) for size in sizes])
    wholes = np.array([getattr(size, whole) for size in sizes])
    if len(set(wholes)) == 1:
        return {}
    ratios = np.unique(parts / wholes)
    shares = []
    for digits in (1, 2, 3):
        shares += [float(f"{ratio:.{digits}g}") for ratio in ratios]
    candidates = {}
    for share in dict.fromkeys(shares):
        if share < 1:
            fitting = np.flatnonzero(np.rint(share * wholes) == parts)
            candidates[Formula(f"{100 * share:g}% of {whole}")] = {sizes[i] for i in fitting}
    return candidates


def _fewest_rules(
    counts: dict[Item, int], candidates: dict[Formula, set[Item]]
) -> dict[Item, Formula]:
    """The formula of each item that is better told by one than by its count.

    Args:
        counts: the count that each item has.
        candidates: each formula, with the items whose counts it gives.
    """
    constants: dict[Rule, set[Item]] = {count: set() for count in sorted(counts.values())}
    for item, count in counts.items():
        constants[count].add(item)
    formulas: dict[Rule, set[Item]] = dict(candidates.items())

    def rules_needed(chosen: dict[Item, Formula]) -> int:
        return len({chosen.get(item, count) for item, count in counts.items()})

    # A greedy cover is not always the least, so three are tried. Plain counts win a tie.
    attempts = [{}, _greedy_cover(formulas), _greedy_cover(constants | formulas)]
    return min(attempts, key=rules_needed)


def _greedy_cover(rules: dict[Rule, set[Item]]) -> dict[Item, Formula]:
    """Again and again, take the rule that fits the most items left. Returns the formulas taken."""
    chosen: dict[Item, Formula] = {}
    left = {rule: items for rule, items in rules.items() if items}
    while left:
        best = max(left, key=lambda rule: len(left[rule]))
        covered = left[best]
        if isinstance(best, Formula):
            chosen |= dict.fromkeys(covered, best)
        left = {rule: items - covered for rule, items in left.items() if not items <= covered}
    return chosen
