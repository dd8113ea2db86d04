"""The files that a report wrote, so that the next one can remove those that it does not write.

Emptying the folders would lose what users put there or edited, and would draw everything again.
So a report leaves a list with a stamp for each file: the digest of its bytes and, for a picture,
that of its recipe. A file whose bytes no longer fit its stamp is the user's.
"""

import base64
import json
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from randcs.core.digest import digest
from randcs.core.disk import inside, save_bytes

_LIST = ".report.json"
_OURS = re.compile(r"(figures|tables)/[\w-]+\.\w+|index\.html|claims\.md", re.ASCII)


class Written:
    """One report's files. An earlier one's is removed only if it is still as randcs left it.

    Attributes:
        held: the files that could not be replaced or removed, as on Windows while a viewer has
            them open.
    """

    def __init__(self, out: Path) -> None:
        for folder in ("figures", "tables"):
            inside(out, folder)
        self._out = out
        has_list = (out / _LIST).exists()
        self._before = _listed(out) if has_list else _from_an_unlisted_report(out)
        self._now: dict[str, str] = {}
        self.held: list[Path] = []

    def save(self, name: str, content: str | bytes, recipe: str = "") -> Path:
        """Write the file `name`, unless it has this content already, and return its path.

        `recipe` stands for what it was made from.
        """
        data = content.encode() if isinstance(content, str) else content
        path = self._out / name
        try:
            if self._read(name) != data:
                save_bytes(path, data)
        except PermissionError:
            if not path.exists():  # it is the folder that refuses
                raise
            self._leave(name)
        else:
            self._now[name] = _stamp(data, recipe)
        return path

    def made_by(self, name: str, recipe: str) -> bytes | None:
        """The file, if an earlier report made it by this recipe and it is still as it was."""
        data = self._read(name)
        if data and self._before.get(name) == _stamp(data, recipe):
            return data
        return None

    def close(self, *, whole: bool) -> None:
        """Store the list. A report that is not `whole` removes nothing, and forgets nothing."""
        if whole:
            self._remove_leftovers()
            listed = self._now
        else:
            listed = self._before | self._now
        lacks_a_list = whole and not (self._out / _LIST).exists()
        if listed != self._before or lacks_a_list:
            save_bytes(self._out / _LIST, json.dumps(listed, indent=1, sort_keys=True).encode())

    def _remove_leftovers(self) -> None:
        current_by_lower_case = {name.lower(): self._out / name for name in self._now}
        for name in self._before.keys() - self._now.keys():
            leftover = self._out / name
            namesake = current_by_lower_case.get(name.lower())
            digest_then = str(self._before[name]).partition(" ")[0]
            with suppress(OSError):
                if namesake and leftover.samefile(namesake):
                    # The disk ignores case, so this is the new file under its old spelling.
                    leftover.rename(namesake)
                elif digest(leftover.read_bytes()) == digest_then:
                    self._remove(name)

    def _remove(self, name: str) -> None:
        try:
            (self._out / name).unlink()
        except PermissionError:
            self._leave(name)

    def _leave(self, name: str) -> None:
        """It stays on the list as it was, so the next report tries again."""
        self.held.append(self._out / name)
        if name in self._before:
            self._now[name] = self._before[name]

    def _read(self, name: str) -> bytes | None:
        with suppress(OSError):
            return (self._out / name).read_bytes()
        return None


def has_report(out: Path) -> bool:
    """Whether some version of randcs has written a report in this folder."""
    return (out / _LIST).exists() or bool(_from_an_unlisted_report(out))


def _stamp(data: bytes, recipe: str = "") -> str:
    return f"{digest(data)} {recipe}".strip()


def _listed(out: Path) -> dict[str, str]:
    try:
        listed = json.loads((out / _LIST).read_bytes())
        return {name: stamp for name, stamp in listed.items() if _OURS.fullmatch(name)}
    except (OSError, ValueError, AttributeError, RecursionError):
        warnings.warn(
            f"skipped the damaged file {out / _LIST}; no old file is removed", stacklevel=2
        )
        return {}


def _from_an_unlisted_report(out: Path) -> dict[str, str]:
    stamps = {}
    try:
        for path in _files_of_version_0_1(out):
            if path.exists():
                stamps[path.relative_to(out).as_posix()] = _stamp(path.read_bytes())
    except OSError:
        return {}
    return stamps


def _files_of_version_0_1(out: Path) -> Iterator[Path]:
    """That version kept no list, but its page embeds each SVG, and its tables have one heading."""
    page = (out / "index.html").read_bytes()
    if b"<title>randcs report</title>" not in page:
        return
    yield out / "index.html"
    yield out / "claims.md"
    for svg in out.glob("figures/*.svg"):
        if base64.b64encode(svg.read_bytes()) in page:
            for suffix in ("pdf", "svg", "png"):
                yield svg.with_name(f"{svg.stem}.{suffix}")
                yield svg.with_name(f"{svg.stem}_1col.{suffix}")
    for table in out.glob("tables/*.csv"):
        if table.read_bytes().startswith(b"method,setting,n,s,measurements,trials,errors,"):
            yield table
            yield table.with_suffix(".tex")
