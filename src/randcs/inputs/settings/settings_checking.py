"""From composed settings to the request that a sweep takes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from randcs.core.values import Config
from randcs.inputs.settings.asked import check_rows

if TYPE_CHECKING:
    from randcs.sweep.sweep_request import Request


@dataclass(frozen=True)
class Asked:
    """Settings that have not been checked yet.

    Attributes:
        settings: plain dicts and lists, with every `${...}` resolved.
        command: the command or the call that gave them, as the report is to show it.
        file_name: the name of the YAML file that they came from, if there was one.
    """

    settings: Config
    command: str
    file_name: str = ""

    def checked(self, count_rows: Callable[[int], None] = check_rows) -> "Request":
        """Check every setting.

        Args:
            count_rows: is told the number of rows before any is planned, and may refuse it.

        Returns:
            The sweep, and what its folder is to remember of it.

        Raises:
            InputError: for the first setting that cannot be used.
        """
        from randcs.inputs.settings.grid import parse_sweep

        sweep = parse_sweep(self.settings, count_rows)

        # These take a second to import, which a refusal should not wait for.
        from randcs.report.study import record_of
        from randcs.sweep.sweep_request import Request

        measures = {measure.name: measure.best for measure in sweep.measures}
        return Request(sweep, record_of(self.settings, measures, self.command, self.file_name))
