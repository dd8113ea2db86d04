"""Finding the user's files behind a module, without running any of them.

Importing a module would show what it imports, but it would run the user's code, and an edit made
later in the same process would go unseen. So each file is parsed, and its import statements are
followed, as far as the installed packages. Those count by their version numbers.
"""

import ast
import importlib.util
import platform
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from randcs.core.digest import digest
from randcs.core.errors import InputError

_MAY_HAVE_A_DOCSTRING = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_PACKAGE_FOLDERS = frozenset({"site-packages", "dist-packages"})


@dataclass(frozen=True)
class File:
    """A module as it was when it was read.

    Attributes:
        path: where it lay.
        source: its bytes, or None for a compiled module.
        digest: that of the parsed code, so comments, docstrings and layout do not count.
        imports: the dotted names in its import statements.
    """

    path: str
    source: bytes | None
    digest: str
    imports: frozenset[str] = frozenset()


class Files:
    """Reads each of the user's modules once, and keeps it in `by_module`."""

    def __init__(self) -> None:
        importlib.invalidate_caches()  # a file may be newer than Python's list of its folder
        self.by_module: dict[str, File] = {}

    def digests_behind(self, names: Iterable[str]) -> dict[str, str]:
        """The digests, by module, of the user's files in these dotted names and all they import."""
        digests: dict[str, str] = {}
        waiting = list(names)
        seen: set[str] = set()
        while waiting:
            name = waiting.pop()
            if name in seen:
                continue
            seen.add(name)
            for spec in users_modules_in(name):
                has_a_file = spec.has_location and spec.origin  # a bare folder has none
                if has_a_file and spec.name not in digests:
                    file = self.file_of(spec)
                    digests[spec.name] = file.digest
                    waiting += file.imports
        return digests

    def file_of(self, spec: ModuleSpec) -> File:
        """The module with this `spec`, as it was when it was first asked for."""
        if spec.name not in self.by_module:
            self.by_module[spec.name] = _read(spec)
        return self.by_module[spec.name]


def installed_version(name: str) -> str | None:
    """The version of the installed package that a dotted name is in, or None if there is none."""
    from importlib import metadata  # slow to import, and most runs have no use for it

    package = name.partition(".")[0]
    if package in sys.stdlib_module_names:
        return platform.python_version()
    if not _find_package(package):
        return None
    distributions = metadata.packages_distributions().get(package, [])
    versions = {metadata.version(distribution) for distribution in distributions}
    return "+".join(sorted(versions)) or "installed"


def is_library(path: Path) -> bool:
    """Whether this path is in Python's own library or in an installed package."""
    resolved = path.resolve()
    if any(resolved.is_relative_to(folder) for folder in _library_folders()):
        return True
    # Another environment's packages may be on the path too, by PYTHONPATH or a .pth file.
    if _PACKAGE_FOLDERS.intersection(resolved.parts):
        return True
    return any(part.name in _installed_in(part.parent) for part in (resolved, *resolved.parents))


def version_of(*parts: object) -> str:
    """The short digest that stands for some code, made from the `repr` of its parts."""
    return digest(repr(parts), size=6)


def users_modules_in(name: str, more_folders: Iterable[str] = ()) -> Iterator[ModuleSpec]:
    """Of a, a.b and a.b.c, those that are the user's modules, on the path or in `more_folders`."""
    package, *inner_names = name.split(".")
    if package in ("randcs", "__main__", ""):
        return
    spec = _find_package(package) or PathFinder.find_spec(package, list(more_folders))
    if spec is None or _is_installed(spec):
        return
    yield spec
    for inner_name in inner_names:
        folders = spec.submodule_search_locations
        if not folders:
            return
        # `importlib.util.find_spec` would import the package around it.
        inner = PathFinder.find_spec(inner_name, list(folders))
        if inner is None:
            return
        inner.name = f"{spec.name}.{inner_name}"
        yield inner
        spec = inner


def _find_package(package: str) -> ModuleSpec | None:
    with suppress(ImportError, ValueError):
        return importlib.util.find_spec(package)
    return None


def _is_installed(spec: ModuleSpec) -> bool:
    """Whether it is a library's, or built into Python."""
    if spec.has_location:
        return spec.origin is None or is_library(Path(spec.origin))
    folders = list(spec.submodule_search_locations or ())
    return not folders or is_library(Path(folders[0]))


@cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders]


@cache
def _installed_in(folder: Path) -> set[str]:
    """The files and folders that `pip install --target` has put into this `folder`."""
    names: set[str] = set()
    with suppress(OSError):
        for record in folder.glob("*.dist-info/RECORD"):
            lines = record.read_text("utf-8", errors="replace").splitlines()
            names.update(line.partition(",")[0].partition("/")[0] for line in lines)
    return names


def _read(spec: ModuleSpec) -> File:
    path = Path(str(spec.origin))
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot import {spec.name}: {error.strerror}") from None
    if path.suffix != ".py":
        return File(str(path), None, version_of(data))
    try:
        tree = ast.parse(data, path.name)
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        return File(str(path), data, version_of(data))

    is_package = bool(spec.submodule_search_locations)
    package = spec.name if is_package else spec.name.rpartition(".")[0]
    imports = frozenset(_imported_names(tree, package))
    _remove_docstrings(tree)
    return File(str(path), data, version_of(ast.unparse(tree)), imports)


def _imported_names(tree: ast.Module, package: str) -> Iterator[str]:
    """`from a import b` gives a.b, since b may be a module. Relative names start at `package`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.name
        elif isinstance(node, ast.ImportFrom):
            written = "." * node.level + (node.module or "")
            with suppress(ImportError):  # too many dots; importing it will say so
                module = importlib.util.resolve_name(written, package)
                for alias in node.names:
                    yield f"{module}.{alias.name}"


def _remove_docstrings(tree: ast.Module) -> None:
    for node in ast.walk(tree):
        if isinstance(node, _MAY_HAVE_A_DOCSTRING) and ast.get_docstring(node) is not None:
            del node.body[0]
