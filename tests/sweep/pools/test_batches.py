"""Jobs that are packed for another process."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import cases

from randcs.sweep.pools.dask_host import Sealed
from randcs.sweep.pools.protocol import Job, Packer, Unpacker


@pytest.fixture
def jobs():
    """Two trials each of two cases, which share a matrix from a file."""
    found = []
    for case in cases("n=60", "s=3", "methods=[htp,amp]"):
        problem = replace(case.problem, matrix="A.npy", matrix_digest="abc")
        found += [Job(replace(case, problem=problem), trial) for trial in (0, 1)]
    return found


def test_jobs_and_their_matrix_arrive_whole(jobs):
    packer, arrived = Packer({"abc": np.eye(2)}), {}
    unpacker = Unpacker(arrived)
    for some in (jobs[:1], jobs[1:]):
        assert unpacker.unpack(Sealed(packer.pack(some)).open()) == some
    assert np.array_equal(arrived["abc"], np.eye(2))


def test_a_case_and_a_matrix_are_sent_only_once(jobs):
    packer = Packer({"abc": np.eye(2)})
    packer.pack(jobs[:1])
    later = packer.pack(jobs[1:])
    assert list(later.new_cases) == [jobs[2].case.key] and not later.new_matrices
