"""Finding and copying the files that a call can reach, without running any of them.

Octave finds a function by its file's name, in the folders on its path. So a file is reached if its
name is a word in the call, or in a file that is reached. Taking every file of those folders would
be simpler, but then an edit to one solver would run all its neighbours again.

A word may be only a variable's name, so this finds too much. It could also find too little, but
Octave runs from the copy: a file that was missed fails the trial by its name, and is never used
unnoticed. These are followed as well:

- `private`, `@class` and `+package` folders;
- folders that the code adds with `addpath`, as far as its quoted texts tell;
- data files that a quoted text, a `load` or a setting names;
- every function in the folders, if the code builds names with `eval` or its like.
"""

import os
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from randcs.core.errors import InputError
from randcs.trial.code.modules import version_of
from randcs.trial.octave.source import NAME, QUOTED, Source

_FUNCTION_SUFFIXES = (".m", ".mex", ".oct")
# What a MEX function comes as before it is built for Octave: its source, or MATLAB's binary.
_UNBUILT_SUFFIX = re.compile(r"\.(c|cc|cpp|cxx|f|f90|mex\w+)", re.IGNORECASE)
_LOADS_PACKAGES = re.compile(r"""\bpkg[ \t('"]+load\b((?:[ \t]+[\w-]+|['"], *['"][\w-]+)+)""")
_BUILDS_NAMES = frozenset({"eval", "evalc", "evalin", "feval", "str2func", "run", "source"})
_COMMENT_LINE = re.compile(r"^[ \t]*[%#].*", re.MULTILINE)
_ADDS_FOLDERS = re.compile(r"\b(?:addpath|genpath|cd)\b[^;\n]*")
_BUILDS_PATHS = frozenset({"addpath", "genpath", "cd", "fullfile", "filesep", "pwd"})
_NO_PARTS_OF_A_PATH = ("fullpath", "-begin", "-end", "/")
_BARE_ARGUMENT = re.compile(r"\b(?:load|addpath|cd)[ \t]+([\w./-]+)")  # as in: load table.mat

# Any text of the code is tried as a path, and `Path`'s own methods raise for one that is too long.
_is_file = os.path.isfile
_is_folder = os.path.isdir


@dataclass(frozen=True)
class Bundle:
    """A copy of what a call can reach. Its paths start at a folder that holds it all.

    Attributes:
        source: the call.
        files: the bytes of each file.
        folders: those that were searched, which must exist even if nothing in them is used.
        path: the folders for Octave's path, the first foremost.
        current: the folder in which the run was started.
        version: changes with the files' contents, and not with where the user keeps them.
        unbuilt: the names of the MEX sources and MATLAB's binaries in the folders, for messages.
    """

    source: Source
    files: dict[str, bytes]
    folders: list[str]
    path: list[str]
    current: str
    version: str
    unbuilt: list[str]

    @property
    def code(self) -> dict[str, str]:
        """The text of each `.m` file, without its lines of comment."""
        return {name: _code_in(data) for name, data in self.files.items() if name.endswith(".m")}

    @property
    def packages(self) -> frozenset[str]:
        """Those that its code names after `pkg load`."""
        lists = _LOADS_PACKAGES.findall("\n".join([self.source.call, *self.code.values()]))
        return frozenset(re.findall(r"[\w-]+", " ".join(lists)))

    @property
    def words(self) -> set[str]:
        """The names in its call, and in its scripts, since those see the call's own variables."""
        words = set(NAME.findall(self.source.call))
        for code in self.code.values():
            found = NAME.findall(code)
            if found and found[0] not in ("function", "classdef"):
                words.update(found)
        return words

    def unpack(self, root: Path) -> None:
        """Write out whatever of it this folder lacks."""
        for folder in (*self.folders, self.current):
            (root / folder).mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            if not _is_file(root / name):
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                (root / name).write_bytes(content)


def gather(source: Source, data: Collection[Path] = ()) -> Bundle:
    """Copy what this source's call can reach from the current folder, and some `data`.

    The data have a version of their own, and so are no part of the bundle's.

    Raises:
        InputError: its file or a folder of its path is missing, or a file cannot be read.
    """
    target = _absolute(source.target)
    if not _is_file(target):
        raise InputError(f"there is no file {source.target}; paths start at the current folder")
    path = [target.parent, *(folder for stated in source.path for folder in _folders_in(stated))]
    try:
        search = _Search(source, target, path)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None

    files = search.files | {file: file.read_bytes() for file in data}
    root = os.path.commonpath([Path.cwd(), *search.folders, *files])

    def from_root(place: Path) -> str:
        return place.relative_to(root).as_posix()

    return Bundle(
        source,
        files={from_root(file): content for file, content in files.items()},
        folders=[from_root(folder) for folder in search.folders],
        path=[from_root(folder) for folder in path],
        current=from_root(Path.cwd()),
        version=_version(search.files, target.parent),
        unbuilt=sorted(search.unbuilt),
    )


def _folders_in(stated: str) -> list[Path]:
    """One item of a `_path_`. With /** at its end, its subfolders count too."""
    top = _absolute(stated.removesuffix("**"))
    if not _is_folder(top):
        raise InputError(f"_path_ has {stated}, which is no folder; paths start at the current one")
    if not stated.endswith("**"):
        return [top]
    return sorted(
        folder for folder, _ in _as_genpath(top) if "private" not in folder.relative_to(top).parts
    )


def _version(files: dict[Path, bytes], home: Path) -> str:
    parts = []
    for file, content in files.items():
        if file.suffix == ".m":  # git may change the ends of lines
            content = content.replace(b"\r\n", b"\n")
        parts.append((os.path.relpath(file, home), content))
    return version_of(*sorted(parts))


class _Search:
    """Reads files until they name no new one. Then `files` and `folders` are what was reached."""

    def __init__(self, source: Source, target: Path, path: list[Path]) -> None:
        self.files: dict[Path, bytes] = {}
        self.folders: list[Path] = []
        self.unbuilt: set[str] = set()
        self._target = target
        self._words: set[str] = set()
        self._texts = set(source.data)
        self._functions: dict[Path, str] = {}  # the name by which each file would be reached
        for folder in path:
            self._add_folder(folder)
        self._read_code(source.call, Path.cwd())

        new_files = {target}
        while new_files:
            for file in sorted(new_files):
                self.files[file] = file.read_bytes()
                if file.suffix == ".m":
                    self._read_code(_code_in(self.files[file]), file.parent)
            new_files = {*self._named_functions(), *self._named_data()} - self.files.keys()

    def _add_folder(self, folder: Path) -> None:
        if folder in self.folders:
            return
        self.folders.append(folder)
        for entry in folder.iterdir():
            if entry.name == "private" and entry.is_dir():
                self._add_folder(entry)
            elif entry.name.startswith(("@", "+")) and entry.is_dir():
                for file in filter(_is_function, entry.rglob("*")):
                    self._functions[file] = entry.name[1:]
            elif _is_function(entry) and entry.name != self._target.name:  # nothing may hide that
                self._functions[entry] = entry.stem
            elif _UNBUILT_SUFFIX.fullmatch(entry.suffix):
                self.unbuilt.add(entry.name)

    def _read_code(self, code: str, home: Path) -> None:
        self._words.update(NAME.findall(code))
        self._texts.update(_texts_in(code))
        for statement in _ADDS_FOLDERS.findall(code):
            for folder in _folders_named(statement, home):
                self._add_folder(folder)

    def _named_functions(self) -> list[Path]:
        if self._words & _BUILDS_NAMES:
            return list(self._functions)
        return [file for file, name in self._functions.items() if name in self._words]

    def _named_data(self) -> Iterator[Path]:
        """A file named by its whole path is read where it lies, but its edits count too."""
        for folder in (Path.cwd(), *self.folders):
            for text in self._texts:
                for name in (text, f"{text}.mat"):
                    file = _absolute(name, folder)
                    is_code = file.suffix in _FUNCTION_SUFFIXES
                    if file.suffix and not is_code and _is_file(file):
                        yield file


def _code_in(content: bytes) -> str:
    """Only ASCII matters here, so a file that is no UTF-8 loses nothing."""
    return _COMMENT_LINE.sub("", content.decode("utf-8-sig", errors="replace"))


def _texts_in(code: str) -> list[str]:
    quoted = [single or double for single, double in QUOTED.findall(code)]
    return [text for text in quoted + _BARE_ARGUMENT.findall(code) if text and "\0" not in text]


def _folders_named(statement: str, home: Path) -> Iterator[Path]:
    """Those that a statement such as addpath(fullfile(here, '..', 'utils')) may mean.

    A variable such as `here` is taken for `home`, the folder of the statement's own file.
    """
    unquoted = QUOTED.sub("", _BARE_ARGUMENT.sub("", statement))
    variables = set(NAME.findall(unquoted)) - _BUILDS_PATHS
    start = home if variables else Path.cwd()
    if "mfilename" in variables:  # each fileparts after the first goes one folder up
        start = _absolute("../" * (statement.count("fileparts") - 1), home)

    # The texts are the parts of one path, or else a path each.
    texts = [text for text in _texts_in(statement) if text not in _NO_PARTS_OF_A_PATH]
    joined = _absolute("/".join(texts).lstrip("/"), start)
    guesses = [joined] if _is_folder(joined) else [_absolute(text, start) for text in texts]
    for folder in filter(_is_folder, guesses):
        yield folder
        if "genpath" in statement:
            yield from _folders_under(folder)


def _folders_under(top: Path) -> Iterator[Path]:
    """Those with functions in them."""
    for folder, files in _as_genpath(top):
        if any(name.endswith(_FUNCTION_SUFFIXES) for name in files):
            yield folder


def _as_genpath(top: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each folder with its files, as far as `genpath` would go."""
    for folder, inner, files in os.walk(top):
        inner[:] = [name for name in inner if not name.startswith((".", "@", "+"))]
        yield Path(folder), files


def _is_function(file: Path) -> bool:
    return file.suffix in _FUNCTION_SUFFIXES and not file.name.startswith(".") and file.is_file()


def _absolute(name: str, start: Path | None = None) -> Path:
    """Links are not followed, so a linked file stays among the neighbours that the user gave it."""
    return Path(os.path.normpath((start or Path.cwd()) / name))
