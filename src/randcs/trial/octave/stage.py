"""The folder that Octave works in, and an error there as told in terms of the user's own files."""

import os
import re
import shutil
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

from randcs.trial.code.failure import ForeignError, Frame
from randcs.trial.octave.child import M_FILES
from randcs.trial.octave.reach import Bundle
from randcs.trial.octave.source import NAME, ProblemSource, Source

# --- Laying out the folder that Octave works in.
#
# Functions are looked for in this order: the user's, ours that go `ahead` of Octave's own,
# Octave's, and ours that go `behind`. So a stand-in for a missing function gives way to any real
# one.
#
# Persistent variables last until their file is parsed again. `clear NAME` misses private
# functions, methods and locked ones, and `clear all` would leave all parsing to the next call's
# clock. So the files that have any are dated ahead for a moment, and Octave takes them for edited.
# A *reader* then has it parse them: a script beside them, or beside their private folder.

CALL_FUNCTION = "randcs_call"
LINES_BEFORE_THE_CALL = 2
LINES_AFTER_THE_CALL = 2

_PERSISTENT = re.compile(r"\bpersistent\b")
_LONG_AGO = 1e9  # the date of all that is laid out, so that any write shows
_DAY_SECONDS = 86400

# These would wait for a person, or need a screen. Each becomes a function that does nothing.
_IGNORED = """
    keyboard pause dbstop beep clc commandwindow waitbar waitfor waitforbuttonpress uiwait msgbox
    figure close clf cla shg gcf gca newplot axes subplot tiledlayout nexttile drawnow refresh hold
    plot plot3 plotyy semilogx semilogy loglog stem stem3 scatter scatter3 bar barh errorbar area
    histogram line patch fill rectangle spy quiver mesh surf pcolor contour contourf image imagesc
    imshow title sgtitle xlabel ylabel zlabel legend text annotation grid box axis xlim ylim zlim
    caxis clim xticks yticks xticklabels yticklabels xline yline yyaxis view shading colorbar
    colormap saveas savefig print getframe movegui
"""
# A handle to nothing is [], which `set`, `get` and `delete` all accept.
_DOES_NOTHING = "function varargout = {} (varargin)\n  varargout = cell (1, nargout);\nend\n"


@dataclass(frozen=True)
class Stage:
    """Where things lie.

    Attributes:
        bundle: the user's files, and the readers.
        root: holds the user's files.
        current: stands for the folder in which the run was started.
        ahead: the folders for the front of Octave's path.
        stateful: the files with persistent variables.
        laid_out: every file and folder that belongs in `root`.
        watched: those but the code, which is most of them and which no solver writes to.
        behind: the one for its end.
    """

    bundle: Bundle
    root: Path
    current: Path
    ahead: list[Path]
    stateful: list[Path]
    laid_out: set[Path]
    watched: list[Path]
    behind: Path = M_FILES / "behind"

    @contextmanager
    def as_if_edited(self) -> Iterator[list[str]]:
        """Date the stateful files ahead, and yield their readers."""
        _date(self.stateful, time.time() + _DAY_SECONDS)
        yield sorted({str(_reader_of(file)) for file in self.stateful})
        _date(self.stateful, _LONG_AGO)

    def undo_writes(self) -> None:
        """Put the user's files back as they were laid out, if a call has written among them."""
        if all(map(_is_untouched, self.watched)):
            return
        for place in list(self.root.rglob("*")):
            if place.is_symlink() or place.is_file():
                if place not in self.laid_out or not _is_untouched(place):
                    place.unlink()
            elif place not in self.laid_out:
                shutil.rmtree(place, ignore_errors=True)
        self.bundle.unpack(self.root)
        _date(self.laid_out, _LONG_AGO)


def lay_out(bundle: Bundle, folder: Path) -> Stage:
    """Write a bundle's files, its call and our stand-ins into an empty folder."""
    stateful = [Path(name) for name, code in bundle.code.items() if _PERSISTENT.search(code)]
    bundle = replace(bundle, files=bundle.files | _readers(stateful))
    root = folder / "files"
    bundle.unpack(root)
    laid_out = {root, *root.rglob("*")}
    _date(laid_out, _LONG_AGO)

    ours = folder / "randcs"
    ours.mkdir()
    for name in _IGNORED.split():
        (ours / f"{name}.m").write_text(_DOES_NOTHING.format(name))
    (ours / f"{CALL_FUNCTION}.m").write_text(_as_a_function(bundle.source), "utf-8")

    users = [root / name for name in bundle.path]
    clocks = [M_FILES / "problem"] if isinstance(bundle.source, ProblemSource) else []
    return Stage(
        bundle,
        root,
        current=root / bundle.current,
        ahead=[*users, ours, M_FILES / "ahead", *clocks],
        stateful=[root / file for file in stateful],
        laid_out=laid_out,
        watched=[place for place in laid_out if place.suffix != ".m"],
    )


def _date(places: Iterable[Path], seconds: float) -> None:
    for place in places:
        os.utime(place, (seconds, seconds))


def _is_untouched(place: Path) -> bool:
    return place.exists() and place.stat().st_mtime == _LONG_AGO


def _readers(stateful: list[Path]) -> dict[str, bytes]:
    scripts: dict[str, bytes] = defaultdict(bytes)
    for file in stateful:
        # `nargin` parses without calling. A fault in the file is left to the call that meets it.
        line = f'try, nargin ("{_function_in(file)}"); end\n'
        scripts[_reader_of(file).as_posix()] += os.fsencode(line)
    return scripts


def _reader_of(file: Path) -> Path:
    home = file.parent.parent if file.parent.name == "private" else file.parent
    return home / "randcs_reader.m"


def _function_in(file: Path) -> str:
    """The name by which Octave finds it, such as solve, tools.solve or @operator/mtimes."""
    if file.parent.name.startswith("@") and file.parent.name != f"@{file.stem}":
        return f"{file.parent.name}/{file.stem}"
    packages = takewhile(lambda folder: folder.startswith("+"), reversed(file.parent.parts))
    return ".".join([*reversed([folder[1:] for folder in packages]), file.stem])


def _as_a_function(source: Source) -> str:
    """A function is parsed once, off the clock, where `eval` would parse the call in each trial."""
    inputs, outputs = source.inputs, source.outputs
    lines = [
        f"function [{', '.join(outputs)}] = {CALL_FUNCTION} ({', '.join(inputs)})",
        f"{' = '.join(outputs)} = [];",
        source.call,
        # The call, or a script in it, may have cleared the variables.
        " ".join(f'if (! exist ("{name}", "var")) {name} = []; end;' for name in outputs),
        "end",
    ]
    return "\n".join(lines) + "\n"


# --- An error inside Octave, told in terms of the user's own files.

_PARSE_ERROR = re.compile(r"parse error near line (\d+) of file (.*)\n+\s*(.*)")
_UNDEFINED = re.compile(r"'([\w.]+)' undefined")
# Octave knows the functions of its add-on packages, and says so after the line above.
_OF_A_PACKAGE = re.compile(r"belongs\s+to\s+the\s+([\w-]+)\s+package")
_NOT_LOADED = "installed but not loaded"
_ONLY_IN_MATLAB = re.compile(r"not\s+yet\s+(been\s+)?implemented|does\s+not\s+currently\s+provide")
_ARGUMENTS_BLOCK = re.compile(r"^\s*arguments\b[^=\n]*\n(.*?)^\s*end", re.MULTILINE | re.DOTALL)
# Beside a MEX function often lies a file with its help, and with no more code than this.
_STUB = re.compile(r"\s*(function\b[^\n;]*)?\s*(error\b.*)?\s*(end\w*)?\s*")


class OctaveError(ForeignError):
    """A `.m` method or problem failed."""


def package_to_load(reply: dict[str, Any]) -> str | None:
    """The installed package, if any, for lack of which the call in this `reply` failed."""
    message = " ".join(reply.get("message", "").split())
    package = _OF_A_PACKAGE.search(message)
    if package and _NOT_LOADED in message:
        return package[1]
    return None


def error_of(reply: dict[str, Any], stage: Stage, output: str) -> OctaveError:
    """The error to raise for a failed call.

    Args:
        reply: Octave's, with the message and the stack, the innermost frame first.
        stage: where its files lie.
        output: the end of what the call printed.
    """
    frames: list[Frame] = []
    for file, function, line in zip(
        reply["files"], reply["functions"], reply["lines"], strict=True
    ):
        if function == "randcs_serve>timed_call":
            break
        if file and line.item() > 0:  # an anonymous function may have neither
            frames.insert(0, _frame(Path(file), int(line.item()), function, stage))

    message = reply["message"]
    parse_error = _PARSE_ERROR.match(message)
    if parse_error:  # the stack ends before the file that could not be read
        line, file, cause = parse_error.groups()
        frames.append(_frame(Path(file), int(line), Path(file).stem, stage))
        message = f"parse error: {cause}"
    innermost = Path(parse_error[2] if parse_error else next(iter(reply["files"]), ""))
    message = _with_the_way_out(message, innermost, frames, stage)
    return OctaveError(
        _as_the_user_has_it(message, stage), frames, _as_the_user_has_it(output, stage)
    )


def _with_the_way_out(message: str, file: Path, frames: list[Frame], stage: Stage) -> str:
    """`file` is the one in which Octave met the error."""
    code = stage.bundle.code.get(os.path.relpath(file, stage.root), "")
    is_stub = message.startswith("invalid call to script") or (code and _STUB.fullmatch(code))
    if is_stub and (mex := _mex_advice(file.stem, stage)):
        return f"{file.name} holds only the help of {file.stem}; {mex}"

    declarations = [
        line.strip() for block in _ARGUMENTS_BLOCK.findall(code) for line in block.split("\n")
    ]
    if message.startswith("parse error") and frames[-1].source in declarations:
        return (
            "Octave cannot read this line of an arguments block; remove the block, "
            "and pass every argument in the call, with name-value options as one struct"
        )

    undefined = _UNDEFINED.match(message)
    if not undefined:
        return " ".join(message.split())
    name = undefined[1]
    if any(NAME.findall(line)[:1] == [name] for line in declarations):
        way_out = f"Octave ignores the defaults of an arguments block, so pass it to {file.stem}"
    else:
        way_out = _mex_advice(name, stage) or _function_advice(" ".join(message.split()))
    return f"'{name}' is undefined; {way_out}"


def _mex_advice(name: str, stage: Stage) -> str | None:
    """What to do if this is a MEX function that was never built for Octave."""
    files = [Path(file) for file in stage.bundle.unbuilt if Path(file).stem == name]
    build = "in its folder (on Debian, with octave-dev installed): mkoctfile --mex"
    for file in files:
        if file.suffix.lower().startswith(".c"):
            return f"it is a MEX function, so build it {build} {file}"
    for file in files:
        if file.suffix.lower().startswith(".f"):
            return f"{file} is Fortran, for which Octave has no MEX interface, so write a {name}.m"
    if files:
        return (
            f"{files[0]} is a MEX file for MATLAB, so build it from its C or C++ source, "
            f"{build} SOURCE -o {name}.mex"
        )
    return None


def _function_advice(message: str) -> str:
    """What to do about a missing function, from what Octave's `message` knows of it."""
    package = _OF_A_PACKAGE.search(message)
    your_own = "put one of your own beside the solver"
    if package and _NOT_LOADED in message:
        return f"its package did not load; to see why, run in Octave: pkg load {package[1]}"
    if package and _ONLY_IN_MATLAB.search(message):
        return f"the installed version of Octave's {package[1]} package lacks it, so {your_own}"
    if package:
        return f"it is in an Octave package: {_how_to_install(package[1])}"
    if _ONLY_IN_MATLAB.search(message):
        return f"Octave lacks this function of MATLAB's, so {your_own}"
    return "if it is a function, add its folder to _path_, or supply one of your own"


def _how_to_install(package: str) -> str:
    if shutil.which("apt-get"):
        return f"apt-get install octave-{package}"
    return f"in Octave, run pkg install -forge {package}"


def _as_the_user_has_it(text: str, stage: Stage) -> str:
    """Without the temporary folder, whose name would make equal failures differ."""
    for folder in (stage.current, stage.root, stage.root.parent):
        text = text.replace(f"{folder}/", "")
    return text


def _frame(file: Path, line: int, function: str, stage: Stage) -> Frame:
    if file.stem == CALL_FUNCTION:
        last_line = len(file.read_bytes().splitlines()) - LINES_AFTER_THE_CALL
        # A bracket that is never closed shows only after the call's last line.
        return Frame("_call_", min(line, last_line) - LINES_BEFORE_THE_CALL, "the entry")
    if not file.is_relative_to(stage.root):
        return Frame(f"[{file.parent.name}/{file.name}]", line, function)
    is_under_current = file.is_relative_to(stage.current)
    name = file.relative_to(stage.current).as_posix() if is_under_current else file.name
    return Frame(name, line, function, _line_of(file, line))


def _line_of(file: Path, line: int) -> str | None:
    try:
        return file.read_bytes().splitlines()[line - 1].decode(errors="replace").strip()
    except (OSError, IndexError):
        return None
