"""The version of a function of the user's, as far as reading its code can tell.

These are guesses from the texts in the code. One too many costs nothing but a needless run after an
edit, and one too few is left to the check of the answers.
"""

import ast
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from randcs.trial.code.modules import (
    SPELLINGS,
    File,
    Files,
    installed_version,
    users_modules_in,
    version_of,
)

_IMPORTERS = ("import_module", "__import__")
_PATH_CHANGERS = ("path.insert", "path.append", "addsitedir")
_WORDS = [word.encode() for word in (*_IMPORTERS, *_PATH_CHANGERS, "__all__")]


@dataclass(frozen=True)
class _Hints:
    """One file's.

    Attributes:
        modules: the names that it gives to `importlib.import_module`.
        exported: the names in its `__all__`. In a package, `import *` imports such modules.
        folders: those that it may put on `sys.path`.
    """

    modules: tuple[str, ...] = ()
    exported: tuple[str, ...] = ()
    folders: tuple[str, ...] = ()


class HintedFiles:
    """Follows both the imports and the hints of the user's `files`."""

    def __init__(self, files: Files) -> None:
        self._files = files
        # A module from a guessed folder may be the wrong one, so no worker gets a copy of it.
        self._guessed = Files()
        self._hints: dict[str, _Hints] = {}

    def behind(self, names: Iterable[str]) -> dict[str, File]:
        """By module, the files in these dotted names and all they may import."""
        found: dict[str, File] = {}
        wanted = set(names)
        folders: list[str] = []
        searched: set[str] = set()
        while wanted - searched:
            for name in sorted(wanted - searched):
                searched.add(name)
                found |= self._files_in(name, folders)
            for module, file in found.items():
                hints = self._hints_of(file)
                wanted.update(file.imports, hints.modules)
                if f"{module}.*" in wanted:
                    wanted.update(f"{module}.{name}" for name in hints.exported)
                new_folders = [folder for folder in hints.folders if folder not in folders]
                if new_folders:  # a module that was not found may be there
                    folders += new_folders
                    searched.clear()
        return found

    def _files_in(self, name: str, folders: list[str]) -> dict[str, File]:
        specs = list(users_modules_in(name))
        reader = self._files
        if folders and not specs:
            specs = list(users_modules_in(name, folders))
            reader = self._guessed
        return {spec.name: reader.file_of(spec) for spec in specs if spec.has_location}

    def _hints_of(self, file: File) -> _Hints:
        if file.path not in self._hints:
            self._hints[file.path] = _Hints()
            if file.source and any(word in file.source for word in _WORDS):  # parsing is slow
                with suppress(SyntaxError, ValueError):  # importing it will say what is wrong
                    self._hints[file.path] = _hints_in(ast.parse(file.source), Path(file.path))
        return self._hints[file.path]


def _hints_in(tree: ast.Module, path: Path) -> _Hints:
    modules: list[str] = []
    exported: list[str] = []
    folders: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            exported += _texts_in(node.value)
        if isinstance(node, ast.Call) and node.args:
            called = ast.unparse(node.func)
            if called.endswith(_IMPORTERS):
                modules += _texts_in(node.args[0])
            if called.endswith(_PATH_CHANGERS):
                folders += _folders_meant_by(node.args[-1], path)
    return _Hints(tuple(modules), tuple(exported), tuple(folders))


def _folders_meant_by(expression: ast.expr, path: Path) -> list[str]:
    """Its texts make a path. If it has a variable too, that may be the file's folder or above."""
    if isinstance(expression, ast.Constant):
        return [str(Path.cwd() / str(expression.value))]
    named = "/".join(_texts_in(expression)).lstrip("/")
    return [str(start / named) for start in (path.parent, path.parent.parent, Path.cwd())]


def _texts_in(node: ast.AST) -> Iterator[str]:
    """In the order in which they are written, which `ast.walk` does not keep."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in ast.iter_child_nodes(node):
        yield from _texts_in(child)


# --- Reading the code behind some functions.
#
# Versions stand in stored rows, so one that a release gave may never change. Whatever has been
# learnt since about what a function reaches goes into its *details*, which a folder's records keep.


class Reading:
    """Reads the code behind some functions.

    Attributes:
        files: the modules that were read.
        versions: each function's, by its dotted name.
        details: for each function, the digests of what its version passes over, by name.
        aliases: by what a release made of them under another Python, those versions and digests.
    """

    def __init__(self) -> None:
        self.files = Files()
        self.versions: dict[str, str] = {}
        self.details: dict[str, dict[str, str]] = {}
        self.aliases: dict[str, str] = {}
        self._hinted = HintedFiles(self.files)

    def add_import(self, name: str, helpers: Iterable[str]) -> None:
        """Read the function with this `name`, if it can be found, and the `helpers` it is given."""
        files = self.files.behind([name])
        version = self._version_of(files) if files else installed_version(name)
        if version:
            self.versions[name] = version
            self.details[name] = self._digests_beyond(files, [name, *helpers])

    def add_object(self, name: str, thing: Any, helpers: Iterable[str]) -> None:
        """The same for a `thing` that has no file."""
        # Only `randcs.run` has a use for these.
        from randcs.trial.code.objects import CloseDescription, Description

        description = Description(thing)
        files = self.files.behind(description.modules)
        self.versions[name] = self._version_of(files, description.digest)

        close = CloseDescription(thing)
        further = self._digests_beyond(files, [*close.modules, *helpers])
        self.details[name] = further | {name: close.digest}

    def _version_of(self, files: dict[str, File], *other_parts: str) -> str:
        versions = []
        for spelling in range(SPELLINGS):
            digests = {module: file.digests[spelling] for module, file in files.items()}
            versions.append(version_of(*other_parts, *sorted(digests.items())))
        return self._first_of(versions)

    def _digests_beyond(self, covered: dict[str, File], names: list[str]) -> dict[str, str]:
        files = self._hinted.behind(names)
        beyond = sorted(files.keys() - covered.keys())
        return {module: self._first_of(files[module].digests) for module in beyond}

    def _first_of(self, spellings: Sequence[str]) -> str:
        self.aliases |= dict.fromkeys(spellings, spellings[0])
        return spellings[0]
