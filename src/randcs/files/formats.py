"""What a file is, by its first bytes. One that we do not read is refused by its name."""

import re
import zipfile

from randcs.core.errors import InputError
from randcs.files.opened import Opened
from randcs.system.encoding import encoding_of

_AS_ARRAYS = "save its arrays with numpy.savez"
_AS_CSV = "save it as CSV"
_UNPACK = "unpack it first"
_FROM_OCTAVE = "in Octave, write it with save -v7 or save -text"

_BINARY = {
    rb"\x93NUMPY": ".npy",
    rb"PK\x03\x04|PK\x05\x06": ".npz",
    rb"MATLAB 7\.3.{502}\x89HDF": ".mat 7.3",
    rb"MATLAB.{118}(?:\0\x01IM|\x01\0MI)": ".mat",
    rb"(?:.{512})?\x89HDF\r\n": "HDF5",
    rb"PAR1[\0-\x1f]": "parquet",
}
# Version 4 has no mark but the shape of its first header, in either order of bytes.
_MATLAB_4 = rb"(?:..\0\0.{8}[\0\1]\0\0\0.\0\0\0|\0\0.{10}\0\0\0[\0\1]\0\0\0.)[A-Za-z]"
_TEXT = {
    r"\A\s*%+ *MatrixMarket": ".mtx",
    r"^[#%] name: \S+\s*\n[#%] type: ": "Octave",
    r"^ *[-+.\d][-+.\de]*[ \t]+(?:qid:\d+[ \t]+)?\d+:[-+.\d][^\s:,;]*(?: *$|[ \t]+\d+:)": "LIBSVM",
}
_FOREIGN = {
    rb"Octave-1-[LB]": ("in Octave's binary format", _FROM_OCTAVE),
    rb"HDF5-based Julia|Julia data file": ("a Julia file", "write it with MAT.jl or NPZ.jl"),
    rb"\x80[\x02-\x05]": ("a pickle, and randcs never unpickles", _AS_ARRAYS),
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook or another Office file", _AS_CSV),
    rb"RD[XA][23]\n|X\n\0\0\0": ("an R data file", "in R, write it with write.csv"),
    rb"ARROW1|FEA1": ("a Feather file", "save it as parquet"),
    rb"CDF[\x01\x02\x05]": ("a classic NetCDF file", "save it as NetCDF-4, which is HDF5"),
    rb"SIMPLE  = ": ("a FITS file", _AS_ARRAYS),
    rb"SQLite format 3": ("an SQLite database", _AS_CSV),
    rb"<stata_dta>|\$FL[23]@": ("a Stata or SPSS file", _AS_CSV),
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*|GIF8[79]a": ("a picture", _AS_ARRAYS),
    rb"%PDF-": ("a PDF document", "save the numbers as CSV"),
    rb".{257}ustar": ("a tar archive", _UNPACK),
    rb"\x1f\x8b|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": ("a compressed archive", _UNPACK),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file with git lfs pull"),
    rb"\s*<(?i:\?xml|!doctype|html|table)": ("an XML or HTML page", "save the numbers as CSV"),
    rb'\s*(?:\{\s*"|\[\s*[-\[{\d][^\n]*,|\[\s*\n)': ("JSON or a printed array", _AS_CSV),
    rb"[^\n]*\n[ \d]{40,}\r?\n[RCPI][SUHZR][AE] {8}": (
        "a Harwell-Boeing file",
        "get its Matrix Market or .mat form",
    ),
}
_ZIPPED = {
    r"^xl/|^content\.xml$": ("a spreadsheet", _AS_CSV),
    r"data\.pkl$": ("a PyTorch file, and randcs never unpickles", _AS_ARRAYS),
    r"": ("a zip archive", _UNPACK),
}


def format_of(file: Opened) -> str:
    start = file.start(1 << 16)
    if not start:
        raise InputError(f"{file} is empty, so it holds no numbers")
    kind = next((kind for magic, kind in _BINARY.items() if re.match(magic, start, re.S)), None)
    for magic, (what, instead) in _FOREIGN.items():
        if kind in (None, "HDF5") and re.match(magic, start, re.S):
            raise _refusal(file, what, instead)
    if kind == ".npz":
        _check_holds_arrays(file)
    return kind or _unmarked(file, start)


def from_octave(file: Opened, what: str) -> InputError:
    return _refusal(file, what, _FROM_OCTAVE)


def _unmarked(file: Opened, start: bytes) -> str:
    if re.match(_MATLAB_4, start, re.S):
        return ".mat"
    text = (
        start.decode(encoding_of(start), errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    )
    if not re.search(r"[\0-\x08]", text):
        if re.fullmatch(r"MATLAB \d\.\d MAT-file.*", text):
            raise file.cut_short(".mat", "it ends in its header")
        marked = (kind for mark, kind in _TEXT.items() if re.search(mark, text, re.I | re.M))
        return next(marked, ".mtx" if file.suffix == ".mtx" else "text")
    if start.startswith(b"MATLAB"):
        raise file.cut_short(".mat", "it ends in its header")
    raise InputError(
        f"{file} is neither text nor in a binary format that randcs knows; "
        "save it as .npy, .npz, .mat, HDF5, parquet or CSV"
    )


def _check_holds_arrays(file: Opened) -> None:
    try:
        with file.stream() as stream, zipfile.ZipFile(stream) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        kind = ".npz" if file.suffix == ".npz" else "zip"
        raise file.cut_short(kind, "the list at its end is missing") from None
    if not any(name.endswith(".npy") for name in names):
        for pattern, (what, instead) in _ZIPPED.items():
            if re.search(pattern, "\n".join(names), re.M):
                raise _refusal(file, what, instead)


def _refusal(file: Opened, what: str, instead: str) -> InputError:
    return InputError(f"{file} is {what}; {instead}")
