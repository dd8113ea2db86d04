"""`randcs run`: run the trials that are missing, then write the report."""

import sys

from randcs.core.imports import from_the_current_folder
from randcs.core.terminal import command_of, outliving_the_terminal
from randcs.inputs.settings.from_command import Command, reading_command


def main(argv: list[str]) -> int:
    """Run the command with the words in `argv`, and return its exit status."""
    with from_the_current_folder(), outliving_the_terminal(), reading_command(argv) as command:
        if not command.requests:  # Hydra has answered a flag such as --help
            return 0
        return _carry_out(command, argv)


def _carry_out(command: Command, argv: list[str]) -> int:
    # These take a second to import, which --help should not wait for.
    from randcs.cli.progress import Progress
    from randcs.sweep.execute import Stopped
    from randcs.sweep.run import Ran, check_for_a_launcher, run

    jobs_ended_well = True
    try:
        if command.launcher:
            from randcs.cli.launch import launch

            check_for_a_launcher(command.requests)
            print(f"Handing {len(command.requests)} jobs to the launcher.", flush=True)
            jobs_ended_well = launch(command.launcher, command.asked)
            ran = Ran([request.sweep for request in command.requests], shortfalls=[])
        else:
            ran = run(command.requests, Progress)
    except Stopped as stop:
        print("Stopped. Every finished row is stored. To go on, run:", file=sys.stderr)
        print(f"  {command_of(['randcs', 'run', *argv])}", file=sys.stderr)
        return 128 + stop.number

    from randcs.cli.closing import close_run  # nor should the first trial wait for this

    status = close_run(ran.sweeps, ran.shortfalls)
    return status if jobs_ended_well else 1
