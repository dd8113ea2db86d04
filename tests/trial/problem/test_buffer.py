"""The matrix buffer uses its memory again, but never under somebody who still holds it."""

import gc

import numpy as np
import pytest
from made_up import instance_of

from randcs.trial.problem.workspace import MatrixBuffer


class Lender:
    """Lends matrices whose entries all equal their identity, and notes each that it draws."""

    def __init__(self, shape=(3, 4)):
        self.buffer, self.shape, self.drawn = MatrixBuffer(), shape, []

    def __call__(self, number, writable):
        def draw(A):
            self.drawn.append(number)
            A[:] = number

        return self.buffer.lend(number, self.shape, np.dtype(float), draw, writable=writable)


@pytest.mark.parametrize("writable", [True, False])
def test_memory_that_nobody_holds_is_used_again(writable):
    lend = Lender()
    address = lend(1, writable).ctypes.data
    takes_freed_memory = [np.empty(lend.shape) for _ in range(10)]
    assert lend(2, writable).ctypes.data == address
    assert address not in [array.ctypes.data for array in takes_freed_memory]


@pytest.mark.parametrize("part", [np.asarray, np.transpose, lambda A: A[1:, 2], memoryview])
@pytest.mark.parametrize("writable", [True, False])
def test_a_matrix_stays_while_any_part_of_it_is_held(part, writable):
    lend = Lender()
    held = part(lend(1, writable))
    assert (lend(2, writable) == 2).all() and (np.asarray(held) == 1).all()


def test_a_writer_does_not_share_a_matrix_with_a_reader():
    lend = Lender()
    read = lend(1, writable=False)
    lend(1, writable=True)[:] = 9
    assert (read == 1).all()


def test_a_matrix_is_drawn_again_only_after_it_was_lent_for_writing():
    lend = Lender()
    for writable in (False, False, True, False, False):
        assert (lend(1, writable) == 1).all()
    assert lend.drawn == [1, 1]


def test_a_read_only_matrix_cannot_be_made_writable():
    with pytest.raises(ValueError, match="cannot set WRITEABLE"):
        Lender()(1, writable=False).flags.writeable = True


def test_a_drawing_that_fails_leaves_nothing_that_counts_as_drawn():
    def fail(A):
        A[:] = 9
        raise ValueError("half way")

    lend = Lender()
    lend(1, writable=False)
    with pytest.raises(ValueError, match="half way"):
        lend.buffer.lend(2, lend.shape, np.dtype(float), fail, writable=False)
    assert (lend(1, writable=False) == 1).all()


def test_a_large_matrix_left_in_a_cycle_of_garbage_does_not_cost_a_second_one():
    lend = Lender((2000, 1000))
    gc.disable()
    try:
        cycle = [lend(1, writable=True)]
        cycle.append(cycle)
        address = cycle[0].ctypes.data
        del cycle
        assert lend(2, writable=True).ctypes.data == address
    finally:
        gc.enable()


def test_measurements_leave_a_matrix_that_was_returned_as_it_is():
    instance = instance_of("matrix=dct")
    A = instance.matrix(0)
    before = A.copy()
    instance.measurements(1)
    assert np.array_equal(A, before)
