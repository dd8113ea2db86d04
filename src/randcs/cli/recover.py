"""`randcs recover`: one method on the user's own data."""

import argparse
import json
import os
from functools import cache, partial
from pathlib import Path
from typing import Any

from randcs.cli import warn
from randcs.core.errors import InputError
from randcs.system.imports import from_the_current_folder

_SETTINGS = {
    "eta": (float, "the Lasso's η (default: 0.1·max|Aᵀb|)"),
    "tol": (float, "the stopping tolerance"),
    "max_iter": (int, "the most iterations"),
    "threshold": (float, "AMP's threshold, in standard deviations"),
    "sparsity": (int, "the number of nonzeros, for the greedy and the one-bit methods"),
    "sigma": (float, "the noise's standard deviation, for SPGL1 or your own"),
    "rounds": (int, "r0, for cutting a tall matrix into blocks"),
}
_PICTURES = (".png", ".pdf", ".svg")


def main(argv: list[str]) -> int:
    args = _parser().parse_intermixed_args(argv)
    with from_the_current_folder():
        return _recover(args)


def _recover(args: argparse.Namespace) -> int:
    import numpy as np

    from randcs.core.checks import double
    from randcs.files.load import File
    from randcs.files.read import read_problem, read_truth
    from randcs.files.recover import keywords_for, method_named, recover
    from randcs.files.write import SUFFIXES, write_vector
    from randcs.methods.score import accuracy

    method = method_named(args.method)
    given = {name: getattr(args, name) for name in _SETTINGS if getattr(args, name) is not None}
    keywords = keywords_for(method, given | dict(map(_setting, args.set)))
    inputs = [path for path in (args.file, args.second, args.truth) if path]
    _check_output("--out", args.out, SUFFIXES, inputs)
    _check_output("--plot", args.plot, _PICTURES, inputs)

    opened = cache(partial(File, keep_first_column=args.keep_first_column))

    def truth_of(n: int) -> Any:
        return read_truth(opened(args.truth or args.file), args.truth_name, n)

    files = opened(args.file), opened(args.second or args.file)
    A, b = read_problem(*files, args.matrix, args.measurements)
    _say({"matrix": str(A), "measurements": str(b)}, *A.notes, *b.notes)
    if "support" in method.needs:
        if not (args.truth or args.truth_name):
            raise InputError(f"{method.name} needs the true support: give --truth")
        keywords["support"] = np.flatnonzero(truth_of(A.values.shape[-1]).values)
    recovery = recover(method, keywords, A, b)
    result, z = recovery.result, None
    _say(
        {
            "support": f"{len(result.support)} of {recovery.n} coordinates",
            "iterations": "not counted" if result.iterations is None else str(result.iterations),
            "converged": "yes" if result.converged else "no",
        }
        | recovery.facts
    )
    for doubt in recovery.doubts:
        warn(doubt)
    x = np.isin(np.arange(recovery.n), result.support) * 1.0 if result.x is None else result.x
    meaning = "1 on the support and 0 elsewhere" if result.x is None else "the recovered signal"
    if args.out:  # first, so that a bad --truth loses nothing
        write_vector(args.out, x)
        _say({"wrote": f"{args.out}: {meaning}"})
    if args.truth or args.truth_name:
        truth = truth_of(recovery.n)
        z, signs = truth.values.astype(double(truth.values)).ravel(), "signs" in method.needs
        keep = int(np.count_nonzero(z)) if method.largest else None
        score = accuracy(result, z, up_to_scale=signs, keep=keep)
        wrong = f"{score['false_positives']} false, {score['false_negatives']} missed"
        wrong += f", of its {keep} largest entries" if keep else ""
        _say({"R": f"{score['jaccard']:.4f} ({wrong})"}, *truth.notes)
        if score["relative_error"] is not None:
            _say({"error": f"{score['relative_error']:.4g} of ‖z‖" + ", both normalised" * signs})
        z = z / (np.linalg.norm(z) or 1) if signs else z
    if args.plot:
        from randcs.plots.saving import save_figure
        from randcs.plots.signal import plot_signal
        from randcs.report.looks import looks_of

        look = looks_of([method.name])[method.name]
        figure = plot_signal(x, z, look, "In the support" if result.x is None else "Value")
        (path,) = save_figure(figure, args.plot.with_suffix(""), [args.plot.suffix[1:].lower()])
        _say({"wrote": str(path)})
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randcs recover",
        description="Recover x from b ≈ Ax. Reads NumPy's, MATLAB's and Octave's files, "
        "HDF5, Matrix Market, LIBSVM, parquet and delimited text, compressed or not.",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the matrix, or a file with both")
    add("second", type=Path, metavar="FILE", nargs="?", help="the measurements")
    add("--method", default="dws", help="a built-in method, or yours, as mine.solve (default: dws)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="any other setting")
    for name, (kind, text) in _SETTINGS.items():
        add("--" + name.replace("_", "-"), type=kind, help=text)
    add("--matrix", metavar="NAME", help="the matrix's variable, such as Problem.A")
    add(
        "--measurements",
        metavar="NAME",
        help="the measurements' variable, or their column in a table",
    )
    add("--truth", type=Path, metavar="FILE", help="the true signal, to print R and the error")
    add("--truth-name", metavar="NAME", help="the true signal's variable")
    add("--keep-first-column", action="store_true", help="in text, never take it for an index")
    add("--out", type=Path, metavar="FILE", help="save x as .npy, .mat or .csv")
    add("--plot", type=Path, metavar="FILE", help="draw x as .png, .pdf or .svg")
    return parser


def _check_output(
    flag: str, path: Path | None, suffixes: tuple[str, ...], inputs: list[Path]
) -> None:
    for source in inputs:
        source.stat()  # a missing input is named before any work
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {path} must end in one of {', '.join(suffixes)}")
    if path.exists() and any(path.samefile(source) for source in inputs):
        raise InputError(f"{flag} {path} would overwrite an input; give another name")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{flag} {path} cannot be written")


def _setting(word: str) -> tuple[str, Any]:
    name, equals, text = word.partition("=")
    if not equals:
        raise InputError(f"cannot read --set {word}; write KEY=VALUE")
    try:
        return name, json.loads(text)
    except ValueError:
        return name, text


def _say(facts: dict[str, str], *notes: str) -> None:
    for name, text in [*facts.items(), *(("note", note) for note in notes)]:
        print(f"{name:13}{text}", flush=True)
