"""The files that a report wrote, so that the next one can remove those that it does not write."""

import base64
import json
import re
from contextlib import suppress
from pathlib import Path

from randcs.core.digest import digest
from randcs.system.atomic import save_bytes

_LIST = ".report.json"
_OURS = re.compile(r"(figures|tables)/[\w-]+\.\w+|index\.html|claims\.md", re.ASCII)


class Written:
    """One report's files. An earlier one's is removed only if it is still as randcs left it."""

    def __init__(self, out: Path) -> None:
        self._out = out
        self._before = _listed(out) if (out / _LIST).exists() else _from_an_unlisted_report(out)
        self._now: dict[str, str] = {}

    def save(self, name: str, content: str | bytes, recipe: str = "") -> Path:
        """`recipe` stands for what it was made from. A file that is the same is not touched."""
        data = content.encode() if isinstance(content, str) else content
        self._now[name] = f"{digest(data)} {recipe}".strip()
        return self._out / name if self._read(name) == data else save_bytes(self._out / name, data)

    def made_by(self, name: str, recipe: str) -> bytes | None:
        """The file, if an earlier report made it by this recipe and it is still as it was."""
        data = self._read(name)
        return data if data and self._before.get(name) == f"{digest(data)} {recipe}" else None

    def _read(self, name: str) -> bytes | None:
        with suppress(OSError):
            return (self._out / name).read_bytes()
        return None

    def close(self, *, whole: bool) -> None:
        """A report that was cut short removes nothing, and forgets nothing."""
        for name in self._before.keys() - self._now.keys() if whole else ():
            with suppress(OSError):
                if digest((self._out / name).read_bytes()) == str(self._before[name]).split()[0]:
                    (self._out / name).unlink()
        listed = self._now if whole else self._before | self._now
        if listed != self._before or (whole and not (self._out / _LIST).exists()):
            save_bytes(self._out / _LIST, json.dumps(listed, indent=1, sort_keys=True).encode())


def has_report(out: Path) -> bool:
    return (out / _LIST).exists() or bool(_from_an_unlisted_report(out))


def _listed(out: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, AttributeError):
        listed = json.loads((out / _LIST).read_bytes())
        return {name: stamp for name, stamp in listed.items() if _OURS.fullmatch(name)}
    return {}


def _from_an_unlisted_report(out: Path) -> dict[str, str]:
    """Version 0.1 kept no list, but its page embeds each SVG, and its tables have one heading."""
    with suppress(OSError):
        page = (out / "index.html").read_bytes()
        if b"<title>randcs report</title>" not in page:
            return {}
        paths = [out / "index.html", out / "claims.md"]
        for svg in out.glob("figures/*.svg"):
            if base64.b64encode(svg.read_bytes()) in page:
                stems = (svg.stem, f"{svg.stem}_1col")
                paths += [
                    svg.with_name(f"{s}.{end}") for s in stems for end in ("pdf", "svg", "png")
                ]
        for table in out.glob("tables/*.csv"):
            if table.read_bytes().startswith(b"method,setting,n,s,measurements,trials,errors,"):
                paths += [table, table.with_suffix(".tex")]
        return {p.relative_to(out).as_posix(): digest(p.read_bytes()) for p in paths if p.exists()}
    return {}
