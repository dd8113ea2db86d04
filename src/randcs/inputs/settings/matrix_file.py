"""A sweep's matrix from a file, as in `matrix=A.mat` or `matrix=A.mat:Phi`."""

from dataclasses import dataclass
from pathlib import Path

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.trial.problem.matrices import FIXED, hold

# A name with one of these endings is a missing file, and not a function such as mine.draw.
_SUFFIXES = (
    *(".npy", ".npz", ".mat", ".mtx", ".h5", ".parquet"),
    *(".csv", ".tsv", ".txt", ".dat", ".gz"),
)


@dataclass(frozen=True)
class MatrixFile:
    """The `name` that rows give a file's matrix, and the `digest` of its numbers."""

    name: str
    digest: str

    @property
    def matrix(self) -> Array:
        return FIXED[self.digest]


# By a file's whole name, time and size, so that the jobs of a multirun read it once.
_ALREADY_READ: dict[tuple[str, int, int], MatrixFile] = {}


def path_in(name: str) -> Path | None:
    """The file that a `name` of the form FILE or FILE:VARIABLE stands for, if there is one."""
    for text in (name, _without_variable(name)):
        path = Path(text).expanduser()
        try:
            if path.is_file():
                return path
        except OSError:  # the name is too long for one
            continue
    return None


def matrix_file(name: str) -> MatrixFile | None:
    """Read the matrix that a `name` stands for. Returns None if that is not a file's name.

    Raises:
        InputError: it looks like a file's name, and there is no such file or no matrix in it.
    """
    path = path_in(name)
    if path is None:
        if "/" in name or Path(_without_variable(name)).suffix.lower() in _SUFFIXES:
            raise InputError(f"matrix={name}: there is no such file")
        return None

    from randcs.inputs.files.shapes import read_matrix

    status = path.stat()
    identity = (str(Path.cwd() / name), status.st_mtime_ns, status.st_size)
    known = _ALREADY_READ.get(identity)
    if known is None or known.digest not in FIXED:
        known = MatrixFile(_published_name(name, path), hold(read_matrix(name)))
        _ALREADY_READ[identity] = known
    return known


def _without_variable(name: str) -> str:
    return name.rpartition(":")[0] or name


def _published_name(name: str, path: Path) -> str:
    """Rows get published, so they name a file outside the current folder by its last part."""
    here = Path.cwd().resolve()
    if path.resolve().is_relative_to(here):
        shown = path.resolve().relative_to(here).as_posix()
    else:
        shown = path.name
    has_variable = path != Path(name).expanduser()
    return f"{shown}:{name.rpartition(':')[2]}" if has_variable else shown
