"""Earlier versions of randcs, from the git history."""

import shutil
import subprocess
import sys
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_COMMITS = {"0.1": "b4bc81b", "0.2": "e7bb9a0"}


def unpack(version: str, folder: Path) -> Path:
    """Put that `version`'s files under `folder`, and return their root.

    `python -m randcs` runs that version when it is started in the root's `src`.
    """
    root = folder / version
    archive = folder / f"{version}.tar"
    archive.write_bytes(subprocess.check_output(["git", "archive", _COMMITS[version]], cwd=_ROOT))
    shutil.unpack_archive(archive, root)
    for part in ("baselines", "conf"):
        (root / part).rename(root / "src/randcs" / part)
    subprocess.run([sys.executable, "-m", "compileall", "-q", root / "src"], check=True)
    return root
