"""The user's code as it was when a run began.

Workers import from this copy and never from the disk. So a row is stored under the fingerprint of
the code that made it, however the files are edited meanwhile, and a cluster needs none of them.
"""

import linecache
import os
import pickle
import secrets
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import dataclass, field, replace
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import decode_source, spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import Any

from randcs.core.disk import save_bytes
from randcs.core.errors import InputError
from randcs.core.imports import FOUND, HANDED
from randcs.trial.code.data_files import version_of_files
from randcs.trial.code.modules import File, is_library


@dataclass(frozen=True)
class Snapshot:
    """The user's code.

    Attributes:
        files: their modules, by name.
        objects: the pickles of functions that have no file, by the names that a sweep calls them.
        versions: the version of each function, by its dotted name.
        details: for each function, the digests of what its version passes over, by name.
        aliases: by what a release made of them under another Python, those versions and digests.
        data: the absolute paths of the files that the functions read. They are not copied.
        home: the folder in which the run began.
        folder: the one to work in, where that is another.
        run: tells one set of workers from all others.
    """

    files: dict[str, File] = field(default_factory=dict)
    objects: dict[str, bytes] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    details: dict[str, dict[str, str]] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    data: frozenset[Path] = frozenset()
    home: Path = field(default_factory=Path.cwd)
    folder: Path | None = None
    run: str = field(default_factory=secrets.token_hex)

    def with_data(self, name: str, files: list[Path]) -> "Snapshot":
        """The same, with some more `files` that go by this `name`."""
        data = self.data | {Path(os.path.normpath(self.home / file)) for file in files}
        return replace(self, data=data, versions=self.versions | {name: version_of_files(files)})

    def moved_to(self, root: Path, contents: Mapping[Path, bytes]) -> "Snapshot":
        """The same on another machine, where the `contents` of its data are written under `root`.

        Each path is mirrored there, so the data are found from the current folder and from a
        module's `__file__` alike.
        """

        def mirrored(path: Path) -> Path:
            return root / path.relative_to(path.anchor)

        mirrored(self.home).mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            save_bytes(mirrored(path), content)
        files = dict(self.files)
        for module, file in self.files.items():
            if file.source is not None:
                path = save_bytes(mirrored(self.home / file.path), file.source)
                files[module] = replace(file, path=str(path))
        return replace(self, files=files, folder=mirrored(self.home))

    def with_object(self, name: str, thing: Any, version: str) -> "Snapshot":
        """The same, with one more `thing` under this `name`, whose `version` the caller knows."""
        objects = self.objects | {name: _pickled(name, thing)}
        return replace(self, objects=objects, versions=self.versions | {name: version})

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Import from the copy. Afterwards the process has its own modules back."""
        with ExitStack() as stack:
            IN_FORCE.append(self)
            stack.callback(IN_FORCE.pop)
            if self.folder:
                stack.enter_context(chdir(self.folder))
            if self.files or self.objects:
                # Built-in methods are spared this import.
                from randcs.trial.code.numba_cache import compiling_afresh

                stack.enter_context(compiling_afresh())
                stack.enter_context(_path_kept())
                stack.enter_context(self._files_in_force())
                stack.enter_context(self._objects_in_force())
            yield

    @contextmanager
    def _files_in_force(self) -> Iterator[None]:
        copied = [name for name, file in self.files.items() if file.source is not None]
        set_aside = {name: sys.modules.pop(name) for name in _loaded_within(copied)}
        finder = _Finder(self.files)
        sys.meta_path.insert(0, finder)
        try:
            yield
        finally:
            sys.meta_path.remove(finder)
            for name in copied:
                linecache.cache.pop(self.files[name].path, None)
            for name in _loaded_within(copied):
                del sys.modules[name]
            sys.modules.update(set_aside)
            for name, module in set_aside.items():
                package, _, own_name = name.rpartition(".")
                if package in sys.modules and package not in set_aside:  # a bare folder
                    setattr(sys.modules[package], own_name, module)

    @contextmanager
    def _objects_in_force(self) -> Iterator[None]:
        """The process that handed an object over keeps using its own.

        Unpickling there would tie the methods of the user's class to a copy of their globals, and
        hide later changes to those.
        """
        try:
            for name, pickled in self.objects.items():
                FOUND[name] = HANDED[name] if name in HANDED else _unpickled(name, pickled)
            yield
        finally:
            for name in self.objects:
                FOUND.pop(name, None)


IN_FORCE: list[Snapshot] = []  # the innermost last


def take_snapshot(
    names: Iterable[str],
    given: Mapping[str, Any],
    helpers: Mapping[str, Iterable[str]] | None = None,
) -> Snapshot:
    """Copy the code behind some functions.

    Args:
        names: their dotted names.
        given: those of them that are to be sent by value, by name.
        helpers: for some of them, the dotted names in their settings, which they may import.

    Returns:
        The copy. A function that cannot be found has no version: importing it will say why.

    Raises:
        InputError: if a file cannot be read, or a given function cannot be pickled.
    """
    names = list(names)
    if not names:
        return Snapshot()
    from randcs.trial.code.reading import Reading  # built-in methods are spared it

    reading = Reading()
    objects = {}
    for name in names:
        own_helpers = (helpers or {}).get(name, ())
        if name in given:
            objects[name] = _pickled(name, given[name])
            reading.add_object(name, given[name], own_helpers)
        else:
            reading.add_import(name, own_helpers)
    return Snapshot(
        reading.files.by_module, objects, reading.versions, reading.details, reading.aliases
    )


def _loaded_within(modules: list[str]) -> list[str]:
    """Those of the `modules` that are loaded, and the loaded Python files of their packages.

    A package that is imported anew would lack a module of its own that Python takes for loaded.
    """
    prefixes = tuple(f"{name}." for name in modules)
    inner = [name for name in list(sys.modules) if name.startswith(prefixes)]
    loaded = [name for name in modules if name in sys.modules]
    return list({*loaded, *(name for name in inner if _file_of(name).endswith(".py"))})


def _file_of(module: str) -> str:
    return str(getattr(sys.modules[module], "__file__", None) or "")


def _pickled(name: str, thing: Any) -> bytes:
    from randcs.trial.code.objects import pickled  # which imports cloudpickle

    return pickled(name, thing)


def _unpickled(name: str, pickled: bytes) -> Any:
    """What cannot be rebuilt fails when it is called, so that it fails no other method's trials."""
    try:
        return pickle.loads(pickled)
    except Exception as error:  # it runs the object's own code
        cause = str(error).partition(" on <module")[0]
        message = (
            f"{name.rpartition('.')[2]} cannot be rebuilt in a worker: {cause}; "
            "move that to a file, and import it"
        )

    def fail(*arguments: Any, **keywords: Any) -> None:
        raise InputError(message)

    return fail


@contextmanager
def _path_kept() -> Iterator[None]:
    """Take back the folders that the user's files put on `sys.path`, and what came from them.

    Otherwise the next snapshot would find more than the first, and take that for an edit.
    """
    path_before = set(sys.path)
    modules_before = set(sys.modules)
    try:
        yield
    finally:
        added = [entry for entry in sys.path if entry not in path_before]
        for folder in added:
            if not is_library(Path(folder)):
                sys.path.remove(folder)
                _forget_modules_in(Path(folder), sys.modules.keys() - modules_before)


def _forget_modules_in(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        file = _file_of(name)
        top = folder.absolute() / name.partition(".")[0]
        is_from_there = Path(file).absolute().with_suffix("").is_relative_to(top)
        if is_from_there and file.endswith(".py"):  # a compiled module cannot be loaded twice
            del sys.modules[name]


class _Finder:
    """Stands first in `sys.meta_path`, and finds the copied modules."""

    def __init__(self, files: dict[str, File]) -> None:
        self._files = files

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        file = self._files.get(name)
        if file is None or file.source is None:
            return None
        is_package = Path(file.path).stem == "__init__"
        folders = [str(Path(file.path).parent)] if is_package else None
        loader = _Loader(name, file.path, file.source)
        return spec_from_file_location(
            name, file.path, loader=loader, submodule_search_locations=folders
        )


class _Loader(SourceFileLoader):
    """It passes over any .pyc, which misses an edit of the same size in the same second."""

    def __init__(self, name: str, path: str, source: bytes) -> None:
        super().__init__(name, path)
        self._source = source

    def get_code(self, fullname: str) -> CodeType:
        code = compile(self._source, self.path, "exec", dont_inherit=True)
        lines = decode_source(self._source).splitlines(keepends=True)
        # Tracebacks are to quote the copy. With no time of change, it is never read from the disk.
        linecache.cache[self.path] = (len(self._source), None, lines, self.path)
        return code
