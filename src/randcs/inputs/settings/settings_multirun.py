"""The jobs of a multirun: one for each combination of the swept values.

Hydra's own sweeper would start each job as soon as it had composed it. Here all are composed and
checked first, so that a slip in the last costs no work and the whole is one sweep with one report.
"""

import itertools
import math
from collections.abc import Iterator

from randcs.core.errors import InputError
from randcs.inputs.settings.asked import check_rows
from randcs.inputs.settings.overrides import Argument, Override, check_job_count


class Multirun:
    """The jobs that some words make.

    Args:
        arguments: the words. Of several with one key, the last counts.

    Attributes:
        arguments: the words that count.
        job_count: how many jobs they make.

    Raises:
        InputError: there would be too many jobs, or Hydra's own settings are swept.
    """

    def __init__(self, arguments: list[Argument]) -> None:
        by_key = {argument.key: argument for argument in arguments}
        self.arguments = list(by_key.values())
        sweeps = [argument for argument in self.arguments if argument.is_sweep]
        for sweep in sweeps:
            if sweep.key.lstrip("+").startswith(("hydra.", "hydra/")):
                raise InputError(f"{sweep.typed} sweeps Hydra's own settings; give one value")

        self.job_count = math.prod(len(sweep.alternatives) for sweep in sweeps)
        check_job_count(self.job_count, "this multirun")
        self._jobs_left = self.job_count
        self._jobs_are_alike = not any(_changes_the_size(sweep) for sweep in sweeps)
        self._rows = 0

    def jobs(self) -> Iterator[list[Override]]:
        """The overrides of each job, with the last key changing fastest."""
        alternatives = [argument.alternatives for argument in self.arguments]
        for overrides in itertools.product(*alternatives):
            yield list(overrides)

    def count_rows(self, rows: int) -> None:
        """Add the `rows` of the next job, and raise `InputError` if the total must pass the limit.

        Composing a job is slow, so the jobs to come are reckoned with from the first on.
        """
        self._rows += rows
        self._jobs_left -= 1
        least_per_job = rows if self._jobs_are_alike else 1
        check_rows(self._rows + self._jobs_left * least_per_job)


def _changes_the_size(sweep: Argument) -> bool:
    """Whether the jobs along this sweep may ask for different numbers of rows."""
    sets_the_trials = "trials" in sweep.key or "experiment" in sweep.key or sweep.key == "n"
    has_lists = any(isinstance(override.value, list | dict) for override in sweep.alternatives)
    return sets_the_trials or has_lists
