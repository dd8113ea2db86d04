"""From the columns of a stored row back to its case."""

import json
from collections.abc import Mapping
from typing import Any

from randcs.core.problem import Problem
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import parse_method


def case_in(row: Mapping[str, Any]) -> Case:
    """The case of a `row` that has today's columns, and None where it has no value.

    It has no measures and no fingerprint. Paths stay as the row has them, which may be cut short.
    """
    parameters = json.loads(row["parameters"] or "{}")
    problem = Problem(
        row["n"],
        row["s"],
        row["k"],
        signal=row["signal"],
        sigma_w=row["sigma_w"],
        snr_db=row["snr_db"],
        noise=row["noise"],
        seed=row["seed"],
        matrix=row["matrix"],
        matrix_digest=row["matrix_digest"],
        function=row["problem"],
        parameters=tuple(sorted(parameters.items())),
        operator=row["operator"],
        channels=row["channels"],
    )
    method = parse_method(row["method"], json.loads(row["settings"]))
    how = ("rounds", "budget", "kernels", "dtype", "threads", "study", "trace")
    return Case(method, problem, **{name: row[name] for name in how})
