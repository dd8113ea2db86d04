"""Smoothed ℓ0, against its authors' code and its formulas."""

import re

import numpy as np
import pytest
from bench import plain_rivals
from problems import planted, reference_cases

from randcs.baselines import sl0


@pytest.mark.parametrize("case", reference_cases("sl0"), ids=lambda case: case["call"])
def test_sl0_gives_its_authors_answer(case):
    numbers = re.search(r"A,b,(.*)\)", case["call"])[1].split(",")
    settings = dict(
        zip(("sigma_min", "decrease", "step", "inner"), map(float, numbers), strict=False)
    )
    result = sl0(case["A"], case["b"], **settings | {"inner": int(settings.get("inner", 3))})
    assert result.converged and result.iterations == case["sigma_levels"]
    np.testing.assert_allclose(result.x, case["x"], atol=1e-9)


def test_sl0_by_default_ends_at_a_millionth_of_its_first_width():
    A, b, _ = planted()
    np.testing.assert_allclose(sl0(A, b).x, plain_rivals.sl0(A, b), atol=1e-10)


def test_sl0_bears_repeated_rows():
    A, b, z = planted(noise=0)
    result = sl0(np.vstack([A, A[:5]]), np.append(b, b[:5]))
    assert result.converged
    np.testing.assert_allclose(result.x, z, atol=1e-4)


def test_sl0_has_not_converged_where_no_x_gives_b():
    A, b, _ = planted(n=20, noise=1)
    result = sl0(A, b)
    assert not result.converged
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A, b)[0], atol=1e-10)


@pytest.mark.parametrize("bad", [{"decrease": 1}, {"sigma_min": 0}, {"step": -1}, {"inner": 0.5}])
def test_sl0_refuses_a_setting_that_could_not_work(bad):
    with pytest.raises(ValueError, match=f"{next(iter(bad))}="):
        sl0(*planted()[:2], **bad)
