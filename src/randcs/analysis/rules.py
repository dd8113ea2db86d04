"""Telling a setting that follows another by a rule from one that was changed.

Rows hold s and k as counts. Along n, s = 3, 6, 13, 26 is one rule, "5% of n", and so one curve.
k = 64, 64, 200, 200 along s is two. The rules are read off the rows: the fewest that give exactly
every stored count. So what a legend or caption says of them is true, whatever command made them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from randcs.analysis.setups import Setup
from randcs.core.result import Array
from randcs.problem.spec import paper_k, paper_r0

_USUAL_K, _USUAL_ROUNDS = "⌈2s ln n⌉", "⌈ln n⌉"

Rules = dict[Any, Array]  # by name: which of the counts the rule gives


def by_rule(setups: list[Setup]) -> list[Setup]:
    """The setups, with s, k and the rounds each replaced by the name of its rule."""
    sizes = sorted({(u.values["n"], u.values["s"], u.values["k"]) for u in setups})
    n, s, k = np.array(sizes).T
    usual = np.array([paper_k(*size[:2]) for size in sizes]) == k
    k_rules = _fewest(k, {_USUAL_K: usual} | _shares(k, n, "n"))
    k_is_free = np.array([rule != _USUAL_K for rule in k_rules])
    of_k = {name: gives & k_is_free for name, gives in _shares(s, k, "k").items()}
    s_rules = _fewest(s, _shares(s, n, "n") | of_k)
    named = {size: {"s": a, "k": b} for size, a, b in zip(sizes, s_rules, k_rules, strict=True)}
    rounds = _rounds_by_rule(setups)
    return [
        replace(u, values=u.values | named[u.values["n"], u.values["s"], u.values["k"]] | own)
        for u, own in zip(setups, rounds, strict=True)
    ]


def _rounds_by_rule(setups: list[Setup]) -> list[dict[str, Any]]:
    """A method's own rounds, and in a speed-up those of the reference."""
    groups: dict[tuple[str, str], list[int]] = {}
    for place, setup in enumerate(setups):
        for key, value in setup.values.items():
            if key.rpartition(".")[2] == "rounds" and isinstance(value, int):
                groups.setdefault((setup.method, key), []).append(place)
    named: list[dict[str, Any]] = [{} for _ in setups]
    for (_, key), places in groups.items():
        counts = np.array([setups[place].values[key] for place in places])
        usual = np.array([paper_r0(setups[place].values["n"]) for place in places]) == counts
        for place, rule in zip(places, _fewest(counts, {_USUAL_ROUNDS: usual}), strict=True):
            named[place][key] = rule
    return named


def _shares(counts: Array, wholes: Array, whole: str) -> Rules:
    """The shares of up to three digits that give some count, the roundest first."""
    if len(set(wholes)) == 1:
        return {}
    ratios = np.unique(counts / wholes)
    shares = dict.fromkeys(float(f"{r:.{digits}g}") for digits in (1, 2, 3) for r in ratios)
    return {f"{100 * p:g}% of {whole}": np.rint(p * wholes) == counts for p in shares if p < 1}


def _fewest(counts: Array, formulas: Rules) -> list[Any]:
    """A rule for each count. A plain count is a rule too, and wins unless formulas need fewer."""
    plain: Rules = {int(count): counts == count for count in np.unique(counts)}
    covers = [_cover(counts, rules) for rules in ({}, formulas, plain | formulas)]
    return min(covers, key=lambda cover: len(set(cover)))


def _cover(counts: Array, rules: Rules) -> list[Any]:
    """Again and again, take the rule that gives the most counts not yet accounted for."""
    chosen: list[Any] = counts.tolist()
    names, gives = list(rules), np.array(list(rules.values())).reshape(-1, len(counts))
    left, gains = np.ones(len(counts), bool), gives.sum(axis=1)
    while gains.any():
        best = int(gains.argmax())
        new = gives[best] & left
        for place in np.flatnonzero(new):
            chosen[place] = names[best]
        left &= ~new
        gains -= gives[:, new].sum(axis=1)
    return chosen
