"""Whether another machine has the same code as this one."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

import randcs
from randcs.code.files import installed_version, version_of

_PACKAGES = ("randcs", "randcs.baselines", "randcs.conf")  # in a checkout they lie apart


def versions_of(packages: Iterable[str]) -> dict[str, str]:
    """Of randcs, and of these installed packages."""
    versions = {name: installed_version(name) or "nothing" for name in sorted(packages)}
    return {"randcs": f"{randcs.__version__} ({_own_digest()})"} | versions


def differences(theirs: dict[str, str]) -> str:
    """The first, in words, or nothing."""
    ours = versions_of(theirs.keys() - {"randcs"})
    name = next((name for name in theirs if ours[name] != theirs[name]), None)
    return f"its version of {name} is {ours[name]}, and the run's is {theirs[name]}" if name else ""


def _own_digest() -> str:
    """Two checkouts may differ under one version number."""
    homes = (Path(str(spec and spec.origin)).parent for spec in map(find_spec, _PACKAGES))
    paths = {path for home in homes for path in home.rglob("*.py")}
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in paths if path.stem[0] != ".")
    return version_of(*sorted(texts))
