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
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from randcs.core.digest import digest
from randcs.core.errors import InputError

_MAY_HAVE_A_DOCSTRING = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
SPELLINGS = 3
_QUOTES = ("'", '"', '"""', "'''")  # in the order in which `ast.unparse` tries them
_PACKAGE_FOLDERS = frozenset({"site-packages", "dist-packages"})


@dataclass(frozen=True)
class File:
    """A module as it was when it was read.

    Attributes:
        path: where it lay.
        source: its bytes, or None for a compiled module.
        digests: those of the parsed code, so comments, docstrings and layout do not count. There
            is one for each of `spellings`, and new rows get the first.
        imports: the dotted names in its import statements.
    """

    path: str
    source: bytes | None
    digests: tuple[str, ...]
    imports: frozenset[str] = frozenset()


class Files:
    """Reads each of the user's modules once, and keeps it in `by_module`."""

    def __init__(self) -> None:
        importlib.invalidate_caches()  # a file may be newer than Python's list of its folder
        self.by_module: dict[str, File] = {}

    def behind(self, names: Iterable[str]) -> dict[str, File]:
        """By module, the user's files in these dotted names and all they import."""
        found: dict[str, File] = {}
        waiting = list(names)
        seen: set[str] = set()
        while waiting:
            name = waiting.pop()
            if name in seen:
                continue
            seen.add(name)
            for spec in users_modules_in(name):
                has_a_file = spec.has_location and spec.origin  # a bare folder has none
                if has_a_file and spec.name not in found:
                    found[spec.name] = self.file_of(spec)
                    waiting += found[spec.name].imports
        return found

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
        return File(str(path), None, (version_of(data),) * SPELLINGS)
    try:
        tree = ast.parse(data, path.name)
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        return File(str(path), data, (version_of(data),) * SPELLINGS)

    is_package = bool(spec.submodule_search_locations)
    package = spec.name if is_package else spec.name.rpartition(".")[0]
    imports = frozenset(_imported_names(tree, package))
    return File(str(path), data, tuple(map(version_of, _spellings(data))), imports)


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


def _without_docstrings(source: bytes) -> ast.Module:
    with warnings.catch_warnings(action="ignore"):  # the first parse has given them
        tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, _MAY_HAVE_A_DOCSTRING) and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


# --- One parsed file as each Python would write it out.
#
# A digest is of `ast.unparse`, and rows of every Python must count under every other. They differ
# in the quotes of an f-string: 3.11 takes some that its fields lack, as in f"{row['n']}", while
# 3.12 and 3.13 at first looked only at the text between the fields.


def _spellings(source: bytes) -> tuple[str, ...]:
    """The code as Python 3.11 writes it, as 3.12 does, and as this Python does."""
    tree = _without_docstrings(source)
    here = ast.unparse(tree)
    if not any(isinstance(node, ast.JoinedStr) for node in ast.walk(tree)):
        return (here,) * SPELLINGS

    def requoted(*, minding_fields: bool) -> str:
        return ast.unparse(_Requoting(minding_fields).visit(_without_docstrings(source)))

    first = here if sys.version_info < (3, 12) else requoted(minding_fields=True)
    return first, requoted(minding_fields=False), here


@dataclass
class _Requoting(ast.NodeTransformer):
    """Replaces each f-string by a name that is its text, since a name is written as it is."""

    minding_fields: bool

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.expr:
        self._visit_fields(node)
        quotes = list(_QUOTES)
        parts = []
        for value in node.values:
            part = _without_quotes(ast.unparse(ast.JoinedStr([value])))
            parts.append(part)
            if self.minding_fields or isinstance(value, ast.Constant):
                quotes = [quote for quote in quotes if quote not in part]
                quotes.sort(key=lambda quote: part.endswith(quote[0]))
        if not quotes:  # then some are escaped, which every Python does alike
            return node
        return ast.Name(f"f{quotes[0]}{''.join(parts)}{quotes[0]}")

    def _visit_fields(self, node: ast.expr | None) -> None:
        """A field's format is a `JoinedStr` too, but has no quotes of its own."""
        for value in getattr(node, "values", ()):
            if isinstance(value, ast.FormattedValue):
                value.value = self.visit(value.value)
                self._visit_fields(value.format_spec)


def _without_quotes(f_string: str) -> str:
    width = 3 if f_string[1:4] in _QUOTES else 1
    return f_string[1 + width : -width]
