"""One `octave-cli` process: starting it, talking to it, and leaving nothing of it behind.

Its standard streams cannot carry messages, since a solver prints to them and `input` reads from
them. So messages go over two pipes of their own, and the output goes to a third, whose end is kept.

A solver may spin for ever, and the process that started it may be killed at any moment. So beside
Octave waits a *guard*: a shell that reads from a pipe of ours. If that closes without a word, it
kills Octave's process group and deletes its folder. The guard is nobody's child, or it would be
killed along with a worker's family before it could tidy up.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import weakref
from contextlib import ExitStack, suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import IO, Any

from randcs.core.children import THREAD_VARIABLES, widen
from randcs.core.errors import InputError
from randcs.trial.octave import wire

M_FILES = Path(__file__).with_name("m")

_FLAGS = ("--norc", "--no-history", "--no-line-editing", "--no-window-system", "--quiet")
_GUARD = 'exec 3<&0; (read word <&3 || { kill -s KILL -- "-$0"; rm -rf -- "$1"; }) &'
_PACKAGE_MANAGERS = {"apt-get": "install", "dnf": "install", "zypper": "install", "pacman": "-S"}
_KEPT_OUTPUT_BYTES = 4000
_POLL_SECONDS = 0.2


class Ended(Exception):
    """Octave has exited or crashed, in the way that the message says."""


def find_octave(asker: str) -> str:
    """The path of `octave-cli`. Without one, raise an `InputError` that names the `asker`."""
    if sys.platform == "win32":
        raise InputError(f"{asker} needs GNU Octave on Linux or macOS; on Windows, use WSL")
    program = shutil.which("octave-cli")
    if program is None:
        raise InputError(
            f"{asker} needs GNU Octave, and octave-cli is not on the PATH; {_how_to_install()}"
        )
    return program


def _how_to_install() -> str:
    if sys.platform == "darwin":
        return "install it, as with: brew install octave"
    for manager, verb in _PACKAGE_MANAGERS.items():
        if shutil.which(manager):
            return f"install it, as with: {manager} {verb} octave"
    return "install it with your system's package manager"


class Child:
    """Octave, running `randcs_serve`. It ends when it is closed, or when nothing refers to it.

    Args:
        program: the path of `octave-cli`.
        threads: how many its libraries may use, or None for their own choice.

    Attributes:
        folder: an empty folder for it, which is deleted when it ends.
    """

    def __init__(self, program: str, threads: int | None) -> None:
        self._output = b""
        with ExitStack() as ours, ExitStack() as theirs:
            self.folder = Path(tempfile.mkdtemp(prefix="randcs-octave-")).resolve()
            ours.callback(shutil.rmtree, self.folder, ignore_errors=True)
            their_requests, self._requests = _pipe(reader=theirs, writer=ours)
            self._replies, their_replies = _pipe(reader=ours, writer=theirs)
            self._log, their_log = _pipe(reader=ours, writer=theirs)
            widen(self._requests.fileno())
            if sys.platform != "win32":  # for mypy alone: `find_octave` has refused Windows
                os.set_blocking(self._log.fileno(), False)

            pipes = (their_requests.fileno(), their_replies.fileno())
            serve = "randcs_serve({}, {})".format(*pipes)
            self._process = subprocess.Popen(
                [program, *_FLAGS, "--path", M_FILES / "server", "--eval", serve],
                stdin=subprocess.DEVNULL,
                stdout=their_log,
                stderr=their_log,
                pass_fds=pipes,
                cwd=self.folder,
                env=_environment(threads),
                start_new_session=True,  # Ctrl-C is for us to act on
            )
            ours.callback(_kill, self._process)
            _start_guard(self._process.pid, self.folder, ours)
            self.close = weakref.finalize(self, ours.pop_all().close)

    @property
    def output(self) -> str:
        """The end of what it has printed since the last message was sent."""
        self._read_log()
        return self._output.decode(errors="replace")

    def send(self, chunks: list[wire.Chunk]) -> None:
        """Send one encoded value. Raises `Ended` if Octave has."""
        self._output = b""
        try:
            self._requests.writelines(chunks)
            self._requests.flush()
        except BrokenPipeError:
            raise self._ended() from None

    def receive(self) -> Any:
        """Wait for its next message, however long that takes. Raises `Ended` if Octave has."""
        while True:
            ready = wait([self._replies.fileno(), self._log.fileno()], _POLL_SECONDS)
            self._read_log()  # or Octave would stall on a full pipe
            if self._replies.fileno() in ready:
                try:
                    return wire.decode(self._replies)
                except EOFError:
                    raise self._ended() from None
            if self._process.poll() is not None:  # a child of its own holds the pipe open
                raise self._ended()

    def _read_log(self) -> None:
        with suppress(BlockingIOError):
            printed = os.read(self._log.fileno(), 2**20)  # all that a pipe can hold
            self._output = (self._output + printed)[-_KEPT_OUTPUT_BYTES:]

    def _ended(self) -> Ended:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=2)
        status = self._process.returncode
        if status is not None and status < 0:
            return Ended(f"Octave was killed ({signal.strsignal(-status)})")
        return Ended(f"Octave exited with status {status}")


def _pipe(reader: ExitStack, writer: ExitStack) -> tuple[IO[bytes], IO[bytes]]:
    """A pipe's two ends, which these stacks will close."""
    read_descriptor, write_descriptor = os.pipe()
    reading = reader.enter_context(os.fdopen(read_descriptor, "rb"))
    writer.enter_context(suppress(BrokenPipeError))  # closing flushes, perhaps to nobody
    writing = writer.enter_context(os.fdopen(write_descriptor, "wb"))
    return reading, writing


def _environment(threads: int | None) -> dict[str, str]:
    environment = dict(os.environ)
    environment.pop("OCTAVE_PATH", None)  # its files would be in no fingerprint
    if threads:
        environment.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
    return environment


def _start_guard(group: int, folder: Path, ours: ExitStack) -> None:
    """When `ours` closes, it tells the guard to stand down."""
    with ExitStack() as theirs:
        their_end, our_end = _pipe(reader=theirs, writer=ours)
        subprocess.run(
            ["/bin/sh", "-c", _GUARD, str(group), folder],
            stdin=their_end,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            check=True,
        )
    ours.callback(our_end.write, b"done\n")


def _kill(process: "subprocess.Popen[bytes]") -> None:
    if sys.platform != "win32":
        # macOS says the second of a dead group.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
