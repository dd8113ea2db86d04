"""Whether another machine has the same code as this one."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

import randcs
from randcs.trial.code.modules import installed_version, version_of

_OWN_PACKAGES = ("randcs", "randcs.baselines", "randcs.conf")  # in a checkout they lie apart


def versions_of(packages: Iterable[str]) -> dict[str, str]:
    """This machine's versions of randcs and of these installed packages, by name."""
    versions = {"randcs": f"{randcs.__version__} ({_own_digest()})"}
    for package in sorted(packages):
        versions[package] = installed_version(package) or "nothing"
    return versions


def first_difference(runs_versions: dict[str, str]) -> str | None:
    """In words, where this machine differs from the run's `versions_of`, or None if nowhere."""
    ours = versions_of(runs_versions.keys() - {"randcs"})
    for name, theirs in runs_versions.items():
        if ours[name] != theirs:
            return f"its version of {name} is {ours[name]}, and the run's is {theirs}"
    return None


def _own_digest() -> str:
    """Two checkouts may differ under one version number."""
    paths: set[Path] = set()
    for package in _OWN_PACKAGES:
        spec = find_spec(package)
        assert spec and spec.origin
        for pattern in ("*.py", "*.m"):
            paths.update(Path(spec.origin).parent.rglob(pattern))
    texts = []
    for path in paths:
        if not path.name.startswith("."):  # an editor's lock file
            texts.append(path.read_bytes().replace(b"\r\n", b"\n"))
    return version_of(*sorted(texts))
