"""The time limit on one solve."""

from typing import Any, NamedTuple

WARM_UP_SECONDS = 10  # the least that importing and compiling are allowed


class Deadline(NamedTuple):
    """When, by `time.monotonic`, a worker is to be stopped. None while its clock stands still."""

    at: float | None
    warm_up: bool = False


def out_of_time(limit: float) -> dict[str, Any]:
    return {"status": "error", "error": f"it ran over time_limit={limit:g}", "time_limit": limit}
