"""A sparse matrix or an operator gives the answer of the dense matrix."""

from functools import cache

import numpy as np
import pylops
import pytest
from builtin import ENTRIES, INSTALLED, solve
from problems import planted, support
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

STACK, VECTORS, Z = planted(60, 3, 40, rounds=6)
TAKERS = [name for name in INSTALLED if ENTRIES[name].get("_sparse_")]


def with_one_array_for_its_products(A):
    k, n = A.shape
    Ax, Atr = np.empty(k), np.empty(n)
    return LinearOperator(
        A.shape, lambda x: np.dot(A, x, out=Ax), lambda r: np.dot(r, A, out=Atr), dtype=float
    )


@cache
def answer(name, form):
    needs = ENTRIES[name].get("_needs_", [])
    if "stream" in needs:
        return solve(name, map(form, STACK[:3]), VECTORS[:3] if "paired" in needs else VECTORS)
    offered = {"sparsity": 3, "support": support(Z), "sigma": 0.002}
    settings = {need: offered[need] for need in needs if need in offered}
    return solve(name, form(STACK[0]), VECTORS[0], **settings)


@pytest.mark.parametrize("name", TAKERS)
@pytest.mark.parametrize(
    "form", [sparse.csr_array, aslinearoperator, pylops.MatrixMult, with_one_array_for_its_products]
)
def test_every_form_of_a_matrix_gives_the_same_answer(name, form):
    result, dense = answer(name, form), answer(name, np.asarray)
    assert result.converged and result.support.tolist() == dense.support.tolist()
    if dense.x is not None:
        np.testing.assert_allclose(result.x, dense.x, atol=1e-5)


@pytest.mark.parametrize("name", [name for name in INSTALLED if name not in TAKERS])
def test_a_method_that_needs_entries_says_so(name):
    with pytest.raises(ValueError, match="needs a dense array"):
        answer(name, aslinearoperator)


@pytest.mark.parametrize("name", TAKERS)
def test_nan_in_an_operator_is_caught(name):
    with pytest.raises(ValueError, match="A holds NaN"):
        answer(name, lambda A: aslinearoperator(A * np.nan))
