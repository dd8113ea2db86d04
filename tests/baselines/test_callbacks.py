"""A callback sees, after each iteration, the answer that stopping there would give."""

import inspect
from functools import cache
from importlib import import_module
from unittest.mock import patch

import numpy as np
import pytest
from builtin import ENTRIES, INSTALLED, solve
from problems import planted

from randcs import peel
from randcs.baselines import amp, gpsr, sp
from randcs.core.imports import locate

# In odd units, so that an x left in a method's inner ones would show.
STACK, VECTORS, Z = planted(60, 7, 30, rounds=8, noise=0.05, seed=1)
STACK, VECTORS = 3 * STACK, 700 * VECTORS
ROUNDS = 4


def takes_a_callback(name):
    return "callback" in inspect.signature(locate(ENTRIES[name]["_target_"])).parameters


WATCHABLE = [name for name in INSTALLED if takes_a_callback(name)]


def answer(name, rounds=ROUNDS, **settings):
    needs = ENTRIES[name].get("_needs_", [])
    if "stream" in needs:
        spare = [] if "paired" in needs else VECTORS[ROUNDS : ROUNDS + rounds]
        return solve(name, STACK[:rounds], [*VECTORS[:rounds], *spare], **settings)
    offered = {"sparsity": 7, "sigma": 7.0}
    settings = {need: offered[need] for need in needs if need in offered} | settings
    if "max_iter" in ENTRIES[name]:
        settings.setdefault("max_iter", 200)
    return solve(name, STACK[0], VECTORS[0], **settings)


def stopped_after(t, name):
    if name == "dws":
        with patch.object(import_module("randcs.baselines.dws"), "_MAX_ROUNDS", t):
            return answer(name)
    if "max_iter" in ENTRIES[name]:
        return answer(name, max_iter=t)
    if "stream" in ENTRIES[name]["_needs_"]:
        return answer(name, rounds=t)
    return answer(name, sparsity=t)


@cache
def watched(name):
    seen = []
    return answer(name, callback=lambda x: seen.append(x.copy())), seen


def test_only_methods_without_an_x_an_iteration_or_a_hook_take_no_callback():
    libraries = {"omp", "lasso", "lasso_lars", "skglm", "celer", "glmnet", "picasso"}
    assert {name for name in ENTRIES if not takes_a_callback(name)} == {
        "rand",
        "oracle",
        *libraries,
    }


@pytest.mark.parametrize("name", WATCHABLE)
def test_there_is_one_call_for_each_iteration(name):
    result, seen = watched(name)
    assert len(seen) == result.iterations > 1


@pytest.mark.parametrize("name", WATCHABLE)
def test_each_call_gets_the_answer_of_stopping_there(name):
    _, seen = watched(name)
    early = range(1, min(len(seen), 6))
    for t in {*early, len(seen) // 2, len(seen)}:
        np.testing.assert_allclose(seen[t - 1], stopped_after(t, name).x, rtol=1e-12)


@pytest.mark.parametrize("name", WATCHABLE)
def test_watching_changes_no_bit_of_the_answer(name):
    result, seen = watched(name)
    unwatched = answer(name)
    assert np.array_equal(result.x, unwatched.x) and np.array_equal(seen[-1], unwatched.x)
    assert (result.iterations, result.converged) == (unwatched.iterations, unwatched.converged)


@pytest.mark.parametrize("name", WATCHABLE)
def test_a_callback_that_is_no_function_is_refused(name):
    with pytest.raises(ValueError, match="callback=3 is not a function"):
        answer(name, callback=3)


@pytest.mark.parametrize(
    "run",
    [
        lambda **watch: amp(STACK[0] + 1, VECTORS[0], **watch),
        lambda **watch: sp(STACK[0], VECTORS[0], 12, **watch),
        lambda **watch: peel(STACK, 0 * VECTORS, **watch),
    ],
    ids=["amp diverges", "sp takes its last step back", "peel has nothing to peel"],
)
def test_an_early_end_is_the_last_call_too(run):
    seen = []
    result = run(callback=lambda x: seen.append(x.copy()))
    assert len(seen) == result.iterations and np.array_equal(seen[-1], result.x)


def test_a_problem_that_is_solved_at_the_start_has_no_call():
    seen = []
    assert gpsr(STACK[0], VECTORS[0], eta=1e9, callback=seen.append).iterations == len(seen) == 0
