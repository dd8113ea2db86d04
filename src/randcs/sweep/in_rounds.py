"""Running requests, in rounds where a figure has a `precision`, and all at once elsewhere."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from randcs.core.errors import InputError
from randcs.store.records import Record
from randcs.sweep import run as sweeping
from randcs.sweep.precise_figures import precise_figures
from randcs.sweep.request import Request, Sweep
from randcs.sweep.run import Watch

if TYPE_CHECKING:
    from randcs.sweep.rounds import Rounds


class Ran(NamedTuple):
    """The sweeps with the trials that were chosen, and a line on each figure that fell short."""

    sweeps: list[Sweep]
    shortfalls: list[str]


def run(requests: list[Request], watch: Watch, given: Mapping[str, Any] | None = None) -> Ran:
    """Run what is missing. The arguments and the errors are those of `sweep.run.run`."""
    sweeps: list[Sweep] = []
    in_rounds: list[Rounds] = []

    def choose(group: list[Request], records: list[Record]) -> "Rounds | None":
        if not any(precise_figures(request) for request in group):
            sweeps.extend(request.sweep for request in group)
            return None
        from randcs.sweep.rounds import Rounds  # other runs need no analysis until they end

        in_rounds.append(Rounds(group, records))
        return in_rounds[-1]

    sweeping.run(requests, watch, given, choose=choose)
    shortfalls = []
    for rounds in in_rounds:
        sweeps += rounds.chosen()
        shortfalls += rounds.shortfalls()
    return Ran(sweeps, shortfalls)


def refuse_under_a_launcher(requests: list[Request]) -> None:
    """Raise `InputError` if one of these requests has a figure with a `precision`."""
    for request in requests:
        name = next(iter(precise_figures(request)), None)
        if name:
            raise InputError(
                f"figures.{name}.precision needs a look at the rows between rounds, which a "
                "launcher's jobs cannot have; use cluster=dask, or set it to null"
            )
