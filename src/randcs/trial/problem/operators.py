"""A user's operator or sparse matrix, as the one kind of `LinearOperator` that solvers get.

Operators are often written for flat, real vectors alone. SciPy would hand one a column of shape
(n, 1), on which a transform along the last axis is wrong, or a complex vector, whose imaginary
part it may drop. Neither raises an error, so the wrapper here never lets them happen.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from randcs.core.checks import is_sparse
from randcs.core.result import Array
from randcs.linalg.scale import column_energy

_MOST_MISMATCH = 0.05  # of an adjoint; some are approximate on purpose, as in tomography


class OwnOperator(LinearOperator):  # type: ignore[misc]
    """The products of `A`, which is complex if the study's `dtype` is."""

    def __init__(self, A: Any, dtype: np.dtype[Any]) -> None:
        self._own = aslinearoperator(A)
        own_type = np.dtype(self._own.dtype)
        self._is_real = own_type.kind != "c"
        precision = own_type if own_type.kind in "fc" else dtype
        super().__init__(np.result_type(precision, dtype), self._own.shape)
        if hasattr(A, "column_energy"):
            self.column_energy = A.column_energy
        elif is_sparse(A) and A.count_nonzero():
            self.column_energy = column_energy(A)

    def _matvec(self, x: Array) -> Array:
        return self._apply(self._own.matvec, x)

    def _rmatvec(self, r: Array) -> Array:
        return self._apply(self._own.rmatvec, r)

    def _apply(self, product: Callable[[Array], Array], vector: Array) -> Array:
        flat = np.asarray(vector).ravel()
        if self._is_real and flat.dtype.kind == "c":
            real_part = product(flat.real.copy()).copy()  # it may write the next over this one
            return np.asarray(real_part + 1j * product(flat.imag.copy()))
        return np.asarray(product(flat))


def fault_of_products(A: OwnOperator) -> str | None:
    """What is wrong with an operator, to follow "whose", or None. A product may raise too.

    For any x, xᴴ·Aᴴ(Ax) must be ‖Ax‖². A wrong adjoint is an easy slip, and no solver reports it:
    each would only seem to do badly.
    """
    x = np.random.default_rng(0).standard_normal(A.shape[1]).astype(A.dtype)
    Ax = A.matvec(x).copy()
    if np.iscomplexobj(Ax) and A.dtype.kind != "c":
        return "products are complex, though its dtype is real; give it dtype=complex"
    try:
        back = A.rmatvec(Ax.copy())
    except NotImplementedError:
        return "transpose is missing; give it an rmatvec"
    if not (np.isfinite(Ax).all() and np.isfinite(back).all()):
        return "products hold NaN or infinity"
    forward = np.vdot(Ax, Ax).real
    backward = np.vdot(x, back)
    if abs(backward - forward) > _MOST_MISMATCH * forward:
        return (
            f"rmatvec is not the adjoint of its matvec: for a random x, ‖Ax‖² is {forward:.3g} "
            f"and x·Aᵀ(Ax) is {backward:.3g}"
        )
    return None
