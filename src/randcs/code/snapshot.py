"""The user's code as it was when a run began.

Workers import from this copy and never from the disk. So a row is stored under the fingerprint of
the code that made it, however the files are edited meanwhile, and a cluster needs none of them.
"""

import linecache
import pickle
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import decode_source, spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import Any

from randcs.code.files import File, Files, installed_version, version_of
from randcs.core.errors import InputError
from randcs.system.imports import FOUND, HANDED


@dataclass(frozen=True)
class Snapshot:
    """The user's files by module, pickled objects by name, and each function's version by name."""

    files: dict[str, File] = field(default_factory=dict)
    objects: dict[str, bytes] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def in_force(self) -> Iterator[None]:
        """Import from the copy. Afterwards the process has its own modules back.

        The process that handed an object over keeps using its own: unpickling there would tie the
        methods of the user's class to a copy of their globals, and hide later changes to those.
        """
        names = [name for name, file in self.files.items() if file.source is not None]
        before, finder = {name: sys.modules.pop(name, None) for name in names}, _Finder(self.files)
        sys.meta_path.insert(0, finder)
        try:
            for name, pickled in self.objects.items():
                FOUND[name] = HANDED[name] if name in HANDED else pickle.loads(pickled)
            yield
        finally:
            sys.meta_path.remove(finder)
            for name in self.objects:
                FOUND.pop(name, None)
            for name, module in before.items():
                linecache.cache.pop(self.files[name].path, None)
                sys.modules.pop(name, None)
                sys.modules.update({name: module} if module else {})


def take_snapshot(names: Iterable[str], given: Mapping[str, Any]) -> Snapshot:
    """Of the functions with these dotted names. Those `given` are sent by value.

    One that cannot be found gets no version: importing it will say why.
    """
    files, objects, versions = Files(), {}, {}
    for name in names:
        if name in given:
            from randcs.code.objects import Description

            objects[name], described = _pickled(name, given[name]), Description(given[name])
            versions[name] = version_of(
                described.digest, *sorted(files.behind(described.modules).items())
            )
        elif behind := files.behind([name]):
            versions[name] = version_of(*sorted(behind.items()))
        elif version := installed_version(name):
            versions[name] = version
    return Snapshot(files.read, objects, versions)


def _pickled(name: str, thing: Any) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:  # it runs the object's own code
        raise InputError(f"{name.rpartition('.')[2]} cannot be sent to a worker: {error}") from None


class _Finder:
    def __init__(self, files: dict[str, File]) -> None:
        self._files = files

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        file = self._files.get(name)
        if file is None or file.source is None:
            return None
        folders = [str(Path(file.path).parent)] if Path(file.path).stem == "__init__" else None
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
        linecache.cache[self.path] = (len(self._source), None, lines, self.path)  # for tracebacks
        return code
