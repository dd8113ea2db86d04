"""Answers as other libraries give them: still being computed, on a device, or a little complex."""

import numpy as np
import pytest
from made_up import cases, run_job

from randcs import Result
from randcs.core.errors import InputError
from randcs.core.imports import FOUND
from randcs.sweep.pools.protocol import Job
from randcs.trial.clock import Clock
from randcs.trial.methods.score import as_result

X = np.array([0.0, 1.1, 0.0, -2.3])
MINE = ("+method.mine._target_=mine.solve", "methods=mine", "n=4", "k=3", "s=1")


class Pending:
    """As JAX's arrays do, it computes only when it is read. It notes the clock's state."""

    def __init__(self, values, ticking):
        self.values, self.ticking, self.was_on_the_clock = values, ticking, None

    def __array__(self, dtype=None, copy=None):
        if self.was_on_the_clock is None:
            self.was_on_the_clock = self.ticking[-1] is not None
        return self.values


class OnAGpu:
    __cuda_array_interface__ = {}  # noqa: RUF012

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def get(self):
        return X


@pytest.mark.parametrize("form", ["x", "result", "support", "iterate"])
def test_the_clock_runs_until_an_answer_is_computed(form, monkeypatch):
    ticking = []
    pending = Pending(np.array([1, 3]) if form == "support" else X, ticking)

    def solve(A, b, callback):
        if form == "iterate":
            callback(pending)
        answers = {"x": pending, "result": Result(pending, []), "support": Result(None, pending)}
        return answers.get(form, X)

    monkeypatch.setitem(FOUND, "mine.solve", solve)
    (case,) = cases(*MINE, "trace=true")
    row = run_job(Job(case, 0), clock=Clock(ticking.append))
    assert row["status"] == "ok" and pending.was_on_the_clock


def test_an_array_on_a_device_is_fetched():
    assert as_result(OnAGpu(), (4,)).support.tolist() == [1, 3]


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_an_imaginary_part_of_the_size_of_rounding_is_dropped(dtype):
    x = (X + 10j * np.finfo(dtype).eps).astype(dtype)
    result = as_result(Result.from_x(x, extras={"objective": [2 + 1e-38j]}), (4,))
    assert result.x.tolist() == x.real.tolist() and result.support.tolist() == [1, 3]
    assert result.extras == {"objective": [2]}


@pytest.mark.parametrize(("part", "share"), [(1e-6, "7.8e-07"), (1, "0.62")])
def test_a_larger_imaginary_part_is_refused_with_its_size_and_the_way_out(part, share):
    with pytest.raises(InputError, match=rf"is {share} of its norm.*x\.real.*x = real\(x\)"):
        as_result(X + 1j * part, (4,))


@pytest.mark.parametrize("shape", [(), (1,), (1, 1)])
def test_a_number_may_be_an_array_of_one_element(shape):
    three = np.full(shape, 3.0)
    result = as_result(Result.from_x(X, three, three > 5, {"a": three, "b": [three] * 2}), (4,))
    assert (result.iterations, result.converged) == (3, False)
    assert np.ravel(result.extras["a"]).tolist() == [3] and result.extras["b"] == [3, 3]


@pytest.mark.parametrize("iterations", [np.arange(2), "many", float("nan")])
def test_iterations_that_are_no_number_are_named(iterations):
    with pytest.raises(InputError, match="iterations must be one real number"):
        as_result(Result.from_x(X, iterations), (4,))


@pytest.mark.slow
@pytest.mark.parametrize("dtype", ["float64", "bfloat16"])
def test_tensors_that_require_a_gradient_are_taken(dtype):
    torch = pytest.importorskip("torch")
    x = torch.tensor([0, 1.5, 0, -2], dtype=getattr(torch, dtype), requires_grad=True)
    for answer in (x, Result.from_x(x, torch.tensor([3]), extras={"loss": [x.sum(), x.max()]})):
        result = as_result(answer, (4,))
        assert result.x.tolist() == [0, 1.5, 0, -2]
    assert (result.iterations, result.extras) == (3, {"loss": [-0.5, 1.5]})
