"""Packing jobs for another process, and unpacking them there.

A case is large beside a trial's number, and a matrix from a file may be huge. So each is sent to a
process once, with the first job that needs it, and later jobs name it by its key. A `Packer` knows
what one process has been sent, and that process's `Unpacker` keeps it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from randcs.core.result import Array
from randcs.sweep.pools.pools_job import Faults, Job
from randcs.trial.methods.case import Case


class PackedJob(NamedTuple):
    """A `Job`, with a key in place of its case."""

    case_key: str
    trial: int
    faults: Faults | None


@dataclass
class Batch:
    """Jobs, with the cases (by key) and matrices (by digest) that their receiver does not have."""

    jobs: list[PackedJob]
    new_cases: dict[str, Case]
    new_matrices: dict[str, Array]


class Packer:
    """Makes the batches for one process, and takes their `matrices` from a mapping by digest."""

    def __init__(self, matrices: Mapping[str, Array]) -> None:
        self._matrices = matrices
        self._sent_cases: set[str] = set()
        self._sent_matrices: set[str] = set()

    def pack(self, jobs: list[Job]) -> Batch:
        """The batch for these jobs. What it holds counts as sent."""
        batch = Batch(jobs=[], new_cases={}, new_matrices={})
        for job in jobs:
            batch.jobs.append(PackedJob(job.case.key, job.trial, job.faults))
            if job.case.key not in self._sent_cases:
                self._add_case(batch, job.case)
        return batch

    def _add_case(self, batch: Batch, case: Case) -> None:
        batch.new_cases[case.key] = case
        self._sent_cases.add(case.key)
        digest = case.problem.matrix_digest
        if digest and digest not in self._sent_matrices:
            batch.new_matrices[digest] = self._matrices[digest]
            self._sent_matrices.add(digest)


class Unpacker:
    """Reads the batches of one `Packer`, and puts their `matrices` into a dict by digest."""

    def __init__(self, matrices: dict[str, Array]) -> None:
        self._matrices = matrices
        self._cases: dict[str, Case] = {}

    def unpack(self, batch: Batch) -> list[Job]:
        """The jobs of a batch."""
        self._cases.update(batch.new_cases)
        self._matrices.update(batch.new_matrices)
        return [Job(self._cases[job.case_key], job.trial, job.faults) for job in batch.jobs]
