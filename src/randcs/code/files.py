"""Finding the user's files behind a module, without running any of them."""

import ast
import importlib.util
import platform
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import NamedTuple

from randcs.core.digest import digest
from randcs.core.errors import InputError

_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


class File(NamedTuple):
    """A module as it was when it was read. A compiled one has no `source`."""

    path: str
    source: bytes | None
    digest: str
    imports: frozenset[str]


class Files:
    """The user's modules by name, each read once."""

    def __init__(self) -> None:
        importlib.invalidate_caches()
        self.read: dict[str, File] = {}

    def behind(self, names: Iterable[str]) -> dict[str, str]:
        """The digests of the user's modules in these dotted names, and of all they import."""
        digests: dict[str, str] = {}
        waiting, seen = list(names), set[str]()
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                for spec in _specs_along(name):
                    if spec.has_location and spec.origin and spec.name not in digests:
                        if spec.name not in self.read:
                            self.read[spec.name] = _read(spec)
                        digests[spec.name] = self.read[spec.name].digest
                        waiting += self.read[spec.name].imports
        return digests


def installed_version(name: str) -> str | None:
    """The version of the installed package that a dotted name is in."""
    from importlib import metadata

    package = name.partition(".")[0]
    if package in sys.stdlib_module_names:
        return platform.python_version()
    if not _top_spec(package):
        return None
    owners = metadata.packages_distributions().get(package, [])
    return "+".join(sorted({metadata.version(owner) for owner in owners})) or "installed"


def is_library(path: Path) -> bool:
    return any(map(path.resolve().is_relative_to, _library_folders()))


def version_of(*parts: object) -> str:
    """The short digest that stands for some code, made from the `repr` of its parts."""
    return digest(repr(parts), size=6)


def _specs_along(name: str) -> Iterator[ModuleSpec]:
    """Of a, a.b and a.b.c, those that are the user's modules."""
    package, *rest = name.split(".")
    spec = None if package in ("randcs", "__main__") else _top_spec(package)
    if spec is None or _is_installed(spec):
        return
    yield spec
    for part in rest:
        folders = spec.submodule_search_locations
        if not folders or not (inner := PathFinder.find_spec(part, list(folders))):
            return
        inner.name, spec = f"{spec.name}.{part}", inner
        yield spec


def _top_spec(package: str) -> ModuleSpec | None:
    with suppress(ImportError, ValueError):
        return importlib.util.find_spec(package)
    return None


def _is_installed(spec: ModuleSpec) -> bool:
    folders = spec.submodule_search_locations or ()
    where = spec.origin if spec.has_location else next(iter(folders), None)
    return where is None or is_library(Path(where))


@cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders]


def _read(spec: ModuleSpec) -> File:
    """The digest is of the parsed code: comments, docstrings and layout do not count."""
    path = Path(str(spec.origin))
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot import {spec.name}: {error.strerror}") from None
    if path.suffix != ".py":
        return File(str(path), None, version_of(data), frozenset())
    try:
        tree = ast.parse(data, path.name)
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        return File(str(path), data, version_of(data), frozenset())
    imports = set[str]()
    package = spec.name if spec.submodule_search_locations else spec.name.rpartition(".")[0]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                home = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                imports |= {f"{home}.{alias.name}" for alias in node.names}
        elif isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
            del node.body[0]
    return File(str(path), data, version_of(ast.unparse(tree)), frozenset(imports))
