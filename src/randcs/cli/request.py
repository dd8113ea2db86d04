"""From resolved settings to what a sweep takes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from randcs.core.settings import Config
from randcs.settings.size import check_rows

if TYPE_CHECKING:
    from randcs.sweep.run import Request


class Asked(NamedTuple):
    """Settings, with the command and the name of the YAML file that they came from."""

    settings: Config
    command: str
    source: str = ""

    def request(self, check_size: Callable[[int], None] = check_rows) -> "Request":
        """Raises `InputError` on the first setting that cannot be used."""
        from randcs.settings.config import parse_sweep

        sweep = parse_sweep(self.settings, check_size)  # a refusal waits for no import below
        from randcs.report.study import record_of
        from randcs.sweep.run import Request

        return Request(sweep, record_of(self.settings, self.command, self.source))
