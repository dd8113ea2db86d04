"""A user's file as its readers see it: expanded if it is compressed, and known by its first bytes.

A suffix says little: a .mat file may be MATLAB's binary, HDF5, Octave's text or a plain table. Most
formats start with a signature, so those are tried first. A file in a format that randcs does not
read is refused as what it is, with how to save it, since "not a number" would help nobody.
"""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from randcs.core.disk import decode, encoding_of
from randcs.core.errors import InputError
from randcs.core.machine import check_fits

# --- A user's file as its readers see it: expanded, if it is compressed.
#
# A reader goes through a file more than once: for its format, its list of arrays, and each array.
# An ordinary file is opened again each time. A pipe can be read only once, and a compressed file is
# slow to go back in, so the bytes of those are held in memory.


@dataclass(frozen=True)
class _Compression:
    name: str
    signature: bytes  # a pattern for the first bytes
    open: Callable[[IO[bytes]], Any]


_COMPRESSIONS = (
    _Compression("gzip", rb"\x1f\x8b", gzip.open),
    _Compression("xz", rb"\xfd7zXZ\0", lzma.open),
    _Compression("bzip2", rb"BZh[1-9]1AY", bz2.open),  # the digit is the level
)
_SIGNATURE_BYTES = 8
_CHUNK_BYTES = 1 << 24
_MEMORY_PER_BYTE_OF_TEXT = 8  # the text, its lines and its numbers are all held at once


@dataclass(frozen=True)
class Opened:
    """A file that can be read from its start any number of times. It prints as its path.

    Attributes:
        path: the path that the user gave.
        content: the bytes of a pipe or of an expanded file. None for one that is read in place.
    """

    path: Path
    content: bytes | None = None

    def stream(self) -> IO[bytes]:
        """Open a new stream at the first byte. The caller closes it."""
        if self.content is None:
            return self.path.open("rb")
        return io.BytesIO(self.content)

    def start(self, size: int) -> bytes:
        """Return the first `size` bytes, or all if there are fewer."""
        with self.stream() as stream:
            return stream.read(size)

    def text(self) -> str:
        """Return the whole file as text, if there is the memory to read its numbers."""
        check_fits(self, _MEMORY_PER_BYTE_OF_TEXT * self.size)
        with self.stream() as stream:
            return decode(stream.read())

    @property
    def size(self) -> int:
        """Its length in bytes, once expanded."""
        if self.content is None:
            return self.path.stat().st_size
        return len(self.content)

    @property
    def suffix(self) -> str:
        """Its suffix in lower case. That of A.mtx.gz is .mtx."""
        path = self.path
        if path.suffix.lower() in (".gz", ".bz2", ".xz"):
            path = path.with_suffix("")
        return path.suffix.lower()

    def cut_short(self, kind: str, evidence: object) -> InputError:
        """Return the error for a file of this `kind` that the `evidence` shows to be incomplete."""
        return InputError(f"{self} is not a whole {kind} file: {evidence}")

    def __str__(self) -> str:
        return str(self.path)


def open_file(path: Path) -> Opened:
    """Open the file or the pipe at `path`, and expand it if its first bytes say to.

    Raises:
        InputError: it is compressed and cut short, or too large for the free memory.
    """
    file = Opened(path)
    if not path.is_file():
        with file.stream() as stream:
            file = Opened(path, _read_within_memory(stream, str(path)))
    start = file.start(_SIGNATURE_BYTES)
    for compression in _COMPRESSIONS:
        if re.match(compression.signature, start):
            return _expanded(file, compression)
    return file


def _expanded(file: Opened, compression: _Compression) -> Opened:
    try:
        with file.stream() as stream, compression.open(stream) as expanding:
            return Opened(file.path, _read_within_memory(expanding, f"{file}, once expanded,"))
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise file.cut_short(compression.name, error) from None


def _read_within_memory(stream: IO[bytes], name: str) -> bytes:
    """Read to the end, and check the memory on the way: a header's size may be missing or wrong."""
    held = io.BytesIO()
    while True:
        chunk = stream.read(_CHUNK_BYTES)
        if not chunk:
            return held.getvalue()
        size_so_far = held.tell() + len(chunk)
        # Twice, since the bytes must leave room for the numbers that are read from them.
        check_fits(f"{name} is so large that even its start", 2 * size_so_far)
        held.write(chunk)


# --- What a file is, by its first bytes.

_SAMPLE_BYTES = 1 << 16  # a text format's mark may come after many lines of comments

# The first that matches counts.
_BINARY_SIGNATURES = {
    ".npy": rb"\x93NUMPY",
    ".npz": rb"PK\x03\x04|PK\x05\x06",  # any zip archive, or an empty one
    ".mat 7.3": rb"MATLAB 7\.3.{502}\x89HDF",  # HDF5, after a header of 512 bytes
    ".mat": rb"MATLAB.{118}(?:\0\x01IM|\x01\0MI)",  # text, then a version in either order of bytes
    "HDF5": rb"(?:.{512})?\x89HDF\r\n",  # another program's header may come first
    "parquet": rb"PAR1[\0-\x1f]",  # the control byte tells it from a table's heading PAR1
}

# Version 4 has no signature. It starts with five integers of 4 bytes: a type code below 65,536, the
# rows, the columns, 0 or 1 for real or complex, and the length of the name, which comes next.
_MATLAB_4 = rb"""(?x)
    (?: ..\0\0  .{8}  [\0\1]\0\0\0  .\0\0\0  # little-endian
      | \0\0..  .{8}  \0\0\0[\0\1]  \0\0\0.  # big-endian
    )
    [A-Za-z]
"""
_MATLAB_HEADER_ALONE = re.compile(r"MATLAB \d\.\d MAT-file.*")
_CONTROL_CHARACTER = re.compile(r"[\0-\x08]")  # those before the tab, which no text has

# These are searched for line by line, in either case. Text with none of them is a table.
_TEXT_MARKS = {
    ".mtx": r"\A\s*%+ *MatrixMarket",
    "Octave": r"^[#%] name: \S+\s*\n[#%] type: ",
    # As in "-1 3:0.5 7:2".
    "LIBSVM": r"""(?x)
        ^ [ ]* [-+.\d][-+.\de]* [ \t]+  # the measurement
        (?: qid:\d+ [ \t]+ )?           # a query's number, in data for ranking
        \d+ : [-+.\d][^\s:,;]*          # index:value
        (?: [ ]*$ | [ \t]+ \d+: )       # then the end or another pair, unlike "1 12:30 0.5"
    """,
}


@dataclass(frozen=True)
class _Foreign:
    """A format that randcs does not read: how to know it, what to call it, and what to do."""

    signature: bytes
    what: str
    way_out: str


_AS_ARRAYS = "save its arrays with numpy.savez"
_AS_CSV = "save it as CSV"
_NUMBERS_AS_CSV = "save the numbers as CSV"
_UNPACK = "unpack it first"
FROM_OCTAVE = "in Octave, write it with save -v7 or save -text"

_JSON = rb"""(?x) \s*
    (?: \{ \s* "                    # {"A": ...
      | \[ \s* [-\[{\d] [^\n]* ,    # [[1, 2], ... but not a title such as [mm]
      | \[ \s* \n                   # a bracket on a line of its own
    )
"""
# A title, a line of counts, and then a type such as RUA: real, unsymmetric and assembled.
_HARWELL_BOEING = rb"[^\n]*\n[ \d]{40,}\r?\n[RCPI][SUHZR][AE] {8}"

_FOREIGN = (
    _Foreign(rb"Octave-1-[LB]", "in Octave's binary format", FROM_OCTAVE),
    _Foreign(
        rb"HDF5-based Julia|Julia data file", "a Julia file", "write it with MAT.jl or NPZ.jl"
    ),
    _Foreign(rb"\x80[\x02-\x05]", "a pickle, and randcs never unpickles", _AS_ARRAYS),
    _Foreign(rb"\xd0\xcf\x11\xe0", "an Excel workbook or another Office file", _AS_CSV),
    # .RData or .rds.
    _Foreign(rb"RD[XA][23]\n|X\n\0\0\0", "an R data file", "in R, write it with write.csv"),
    _Foreign(rb"ARROW1|FEA1", "a Feather file", "save it as parquet"),
    _Foreign(rb"CDF[\x01\x02\x05]", "a classic NetCDF file", "save it as NetCDF-4, which is HDF5"),
    _Foreign(rb"SIMPLE  = ", "a FITS file", _AS_ARRAYS),
    _Foreign(rb"SQLite format 3", "an SQLite database", _AS_CSV),
    _Foreign(rb"<stata_dta>|\$FL[23]@", "a Stata or SPSS file", _AS_CSV),
    # PNG, JPEG, TIFF in either order of bytes, or GIF.
    _Foreign(rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|GIF8[79]a", "a picture", _AS_ARRAYS),
    _Foreign(rb"%PDF-", "a PDF document", _NUMBERS_AS_CSV),
    _Foreign(rb".{257}ustar", "a tar archive", _UNPACK),
    # A second gzip inside the one that was expanded, Zstandard, 7-Zip or RAR.
    _Foreign(rb"\x1f\x8b|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a", "a compressed archive", _UNPACK),
    _Foreign(rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
    _Foreign(rb"\s*<(?i:\?xml|!doctype|html|table)", "an XML or HTML page", _NUMBERS_AS_CSV),
    _Foreign(_JSON, "JSON or a printed array", _AS_CSV),
    _Foreign(_HARWELL_BOEING, "a Harwell-Boeing file", "get its Matrix Market or .mat form"),
)


def format_of(file: Opened) -> str:
    """Tell a `file`'s format.

    Returns:
        A key of `_BINARY_SIGNATURES` or of `_TEXT_MARKS`, or "text" for a table.

    Raises:
        InputError: the file is empty, cut short, or in a format that randcs does not read.
    """
    start = file.start(_SAMPLE_BYTES)
    if not start:
        raise InputError(f"{file} is empty, so it holds no numbers")
    kind = _binary_format(start)
    if kind in (None, "HDF5"):  # Julia's files are HDF5 behind a header
        _check_not_foreign(file, start)
    if kind == ".npz":
        _check_zip_holds_arrays(file)
    return kind or _format_without_signature(file, start)


def refusal(file: Opened, what: str, way_out: str) -> InputError:
    """Return the error for a `file` that is `what` randcs does not read, with the `way_out`."""
    return InputError(f"{file} is {what}; {way_out}")


def _starts_with(signature: bytes, start: bytes) -> bool:
    return bool(re.match(signature, start, re.DOTALL))


def _binary_format(start: bytes) -> str | None:
    for kind, signature in _BINARY_SIGNATURES.items():
        if _starts_with(signature, start):
            return kind
    return None


def _check_not_foreign(file: Opened, start: bytes) -> None:
    for foreign in _FOREIGN:
        if _starts_with(foreign.signature, start):
            raise refusal(file, foreign.what, foreign.way_out)


def _check_zip_holds_arrays(file: Opened) -> None:
    """Workbooks and PyTorch's files are zip archives, as .npz is. The members' names tell."""
    try:
        with file.stream() as stream, zipfile.ZipFile(stream) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        kind = ".npz" if file.suffix == ".npz" else "zip"
        raise file.cut_short(kind, "the list at its end is missing") from None

    if any(name.endswith(".npy") for name in names):
        return
    is_excel = any(name.startswith("xl/") for name in names)
    is_open_document = "content.xml" in names
    if is_excel or is_open_document:
        raise refusal(file, "a spreadsheet", _AS_CSV)
    if any(name.endswith("data.pkl") for name in names):
        raise refusal(file, "a PyTorch file, and randcs never unpickles", _AS_ARRAYS)
    raise refusal(file, "a zip archive", _UNPACK)


def _format_without_signature(file: Opened, start: bytes) -> str:
    if _starts_with(_MATLAB_4, start):
        return ".mat"
    text = start.decode(encoding_of(start), errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")

    is_binary = bool(_CONTROL_CHARACTER.search(text))
    # A .mat file's header starts as text and ends as binary, and it may be cut in either part.
    if is_binary:
        is_cut_mat = start.startswith(b"MATLAB")
    else:
        is_cut_mat = bool(_MATLAB_HEADER_ALONE.fullmatch(text))
    if is_cut_mat:
        raise file.cut_short(".mat", "it ends in its header")
    if is_binary:
        raise InputError(
            f"{file} is neither text nor in a binary format that randcs knows; "
            "save it as .npy, .npz, .mat, HDF5, parquet or CSV"
        )
    for kind, mark in _TEXT_MARKS.items():
        if re.search(mark, text, re.IGNORECASE | re.MULTILINE):
            return kind
    # Without its banner, a Matrix Market file would pass for a table of three columns.
    return ".mtx" if file.suffix == ".mtx" else "text"
