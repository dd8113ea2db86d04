"""The `randcs` command. Each subcommand imports what it needs only when it runs."""

import argparse
import gc
import os
import sys
import warnings
from contextlib import ExitStack
from importlib import import_module

from randcs import __version__
from randcs.core.errors import InputError
from randcs.core.terminal import replacing_the_unprintable, without_single_quotes

_COMMANDS = {
    "run": "run the trials that are missing, then write the report",
    "report": "figures, tables and a page from stored rows",
    "drop": "set stored rows aside",
    "replay": "run one stored trial again, for a debugger",
    "recover": "one method on your own data",
    "theory": "the paper's lemmas and theorems, checked by simulation",
}


def main(argv: list[str] | None = None) -> int:
    """Exit status: 0, or 1 if a trial or check failed, 2 for bad input, 128 + N for signal N."""
    is_the_whole_process = argv is None
    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["-sc"] and "COMP_LINE" in os.environ:  # the shell, as Hydra's script has it ask
        if _completed_without_hydra():
            return 0
        argv = ["run", *argv]
    command = _parser().parse_args(argv[:1] or ["--help"]).command
    try:
        argv = without_single_quotes(argv)
        with replacing_the_unprintable(), warnings.catch_warnings(), ExitStack() as started:
            # A file of the user's may call parse_args() as it is imported, here or in a worker.
            started.callback(setattr, sys, "argv", sys.argv)
            sys.argv = sys.argv[:1]
            if is_the_whole_process and _may_run_trials(argv):
                _start_a_worker(started)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            return int(import_module(f"randcs.cli.{command}").main(argv[1:]))
    except InputError as error:
        return _fail(str(error))
    except MemoryError as error:
        return _fail(f"out of memory: {error}")
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        print("Stopped. Run the same command to go on.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randcs",
        usage="randcs COMMAND ...",
        description="\n".join(f"  {name:8} {text}" for name, text in _COMMANDS.items()),
        epilog="randcs COMMAND --help says more.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=_COMMANDS, help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"randcs {__version__}")
    return parser


def _completed_without_hydra() -> bool:
    """Answer the shell's completion, unless it is after `run`. Then ready its line for Hydra."""
    program, *words = os.environ["COMP_LINE"].split(" ")
    is_at_the_command = len(words) < 2
    if is_at_the_command:
        print(*_COMMANDS)
        return True
    if words[0] != "run":
        print()
        return True
    os.environ["COMP_LINE"] = " ".join([program, *words[1:]])  # Hydra knows of no commands
    return False


def _may_run_trials(argv: list[str]) -> bool:
    flags = {word for word in argv if word.startswith("-")}
    return argv[0] == "run" and flags <= {"-m", "--multirun"}


def _start_a_worker(started: ExitStack) -> None:
    from randcs.core.imports import from_the_current_folder
    from randcs.sweep.pools.process import head_start

    with from_the_current_folder():  # a worker inherits the path of the moment
        started.enter_context(head_start())


def console_script() -> int:
    """`main`, in a process that ends with it."""
    gc.set_threshold(100_000)  # importing makes many objects and no garbage
    status = main()
    gc.freeze()  # or Python would spend a third of a second collecting them on its way out
    return status


def warn(message: str) -> None:
    """Print a `message` as one of the command's warnings."""
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: str) -> int:
    print(f"error: {message}", file=sys.stderr)
    return 2
