"""The time limit on one solve, or on one call of a problem's function or a measure."""

from randcs.store.schema import Row

WARM_UP_SECONDS = 10  # the least that importing and compiling are allowed


def out_of_time(limit: float) -> Row:
    """The measured columns of a solve that took more than `limit` seconds."""
    return {"status": "error", "error": f"it ran over time_limit={limit:g}", "time_limit": limit}
