"""Stacks and tall matrices become blocks, whichever way they were saved."""

import numpy as np
import pytest

from randcs.core.errors import InputError
from randcs.inputs.files.shapes import several_matrices
from randcs.inputs.files.variable import Loaded

MATRICES = np.arange(30.0).reshape(2, 3, 5)
VECTORS = np.arange(12.0).reshape(4, 3)


def arranged(A, b, rounds=None):
    return several_matrices(Loaded(A, "A"), Loaded(b, "b"), rounds, vectors_per_round=2)


@pytest.mark.parametrize("A", [MATRICES, np.moveaxis(MATRICES, 0, 2)], ids=["NumPy", "MATLAB"])
@pytest.mark.parametrize(
    "b", [VECTORS, VECTORS.T, VECTORS.ravel()], ids=["rows", "columns", "flat"]
)
def test_a_stack_is_read_along_the_axis_that_fits(A, b):
    matrices, vectors = arranged(A, b)
    assert np.array_equal(matrices, MATRICES)
    assert np.array_equal(vectors, VECTORS)


def test_a_stack_that_fits_either_way_is_read_in_numpys_order():
    cube = np.arange(27.0).reshape(3, 3, 3)
    matrices, vectors = arranged(cube, VECTORS[:3])
    assert np.array_equal(matrices, cube)
    assert np.array_equal(vectors, VECTORS[:3])


def test_a_stack_that_fits_neither_way_is_refused_with_both_shapes():
    with pytest.raises(InputError, match=r"A \(2 × 3 × 5\) does not fit .* b \(3 × 3\)"):
        arranged(MATRICES, VECTORS[:3])


@pytest.mark.parametrize("shape", [(0, 3, 5), (2, 0, 5), (2, 3, 0)])
def test_an_empty_stack_is_refused(shape):
    with pytest.raises(InputError, match="is empty"):
        arranged(np.empty(shape), VECTORS.ravel())


def test_a_tall_matrix_is_cut_into_blocks_without_the_rows_left_over():
    tall = np.vstack([*MATRICES, np.ones(5)])
    matrices, vectors = arranged(tall, np.arange(7), rounds=1)
    assert np.array_equal(matrices, MATRICES)
    assert vectors.tolist() == [[0, 1, 2], [3, 4, 5]]
