"""`recover --method` with a function of the user's."""

import numpy as np
import pytest
from commands import here
from problems import planted


@pytest.fixture
def recover(tmp_path):
    A, b, z = planted()
    np.savez(tmp_path / "p.npz", A=A, b=b, z=z)

    def with_flags(flags, status=0):
        return here(tmp_path, "recover", "p.npz", "--method", *flags.split(), status=status)

    return with_flags


def test_the_function_gets_its_settings(tmp_path, recover):
    recover("solvers.solve --set level=0.7 --out x.npy")
    A, b, _ = planted()
    np.testing.assert_allclose(np.load(tmp_path / "x.npy"), A.T @ b * (abs(A.T @ b) > 0.7))


def test_a_function_that_spoils_its_input_does_not_spoil_the_summary(recover):
    assert "nan" not in recover("solvers.spoils")


def test_sigma_comes_from_its_flag(recover):
    assert "200 of 200" in recover("solvers.told --sigma 1")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("solvers.told", "give --sigma"),
        ("solvers.solve --tol 1", "tol"),
        ("solvers.faulty --set fault=raises", "failed at solvers.py, line"),
    ],
)
def test_a_function_that_cannot_run_gets_one_line(recover, flags, message):
    assert message in recover(flags, status=2)
