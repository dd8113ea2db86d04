"""`randcs recover`: one method on the user's own data.

NumPy and the rooms that need it are imported inside the functions, so that `--help` and a mistyped
flag are answered at once, and matplotlib is loaded only for `--plot`.
"""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from randcs.cli import warn
from randcs.cli.outputs import PICTURE_SUFFIXES, check_output, save_picture
from randcs.core.errors import InputError
from randcs.core.imports import from_the_current_folder

if TYPE_CHECKING:
    from randcs.cli.recovery import Recovery
    from randcs.inputs.files.load import File
    from randcs.inputs.files.variable import Loaded
    from randcs.trial.methods.entries import Method


@dataclass(frozen=True)
class _Setting:
    """A method's setting that has a flag of its own."""

    name: str
    kind: type
    help: str


_SETTINGS = (
    _Setting("eta", float, "the Lasso's η (default: 0.1·max|Aᵀb|)"),
    _Setting("tol", float, "the stopping tolerance"),
    _Setting("max_iter", int, "the most iterations"),
    _Setting("threshold", float, "AMP's threshold, in standard deviations"),
    _Setting("sparsity", int, "the number of nonzeros, for the greedy and the one-bit methods"),
    _Setting("sigma", float, "the noise's standard deviation, for SPGL1, SBL or your own"),
    _Setting("rounds", int, "r0, for cutting a tall matrix into blocks"),
)


def main(argv: list[str]) -> int:
    """Run the command with the arguments `argv`, and return its exit status."""
    args = _parser().parse_intermixed_args(argv)

    from randcs.cli.recover_flags import keywords_for, method_named
    from randcs.trial.methods.copying import snapshot_of

    given = _given_settings(args)
    with from_the_current_folder():
        method = method_named(args.method, given)
        with snapshot_of([method]).in_force():
            _recover(args, method, keywords_for(method, given))
    return 0


def _recover(args: argparse.Namespace, method: "Method", keywords: dict[str, Any]) -> None:
    from randcs.cli.recovery import recover
    from randcs.core.result import has_channels, support_of

    _check_paths(args)

    inputs = _Inputs(args)
    A, b = inputs.problem()
    _say("matrix", A)
    _say("measurements", b)
    _say_notes(A, b)
    channels = b.values.shape[1:] if A.values.ndim == 2 and has_channels(b.values) else ()
    if "support" in method.needs:
        if not inputs.has_truth:
            raise InputError(f"{method.name} needs the true support: give --truth")
        keywords["support"] = support_of(inputs.truth((A.values.shape[-1], *channels)).as_vectors())

    recovery = recover(method, keywords, A, b)
    _say_outcome(recovery)
    if args.out:  # before the truth is read, so that a bad --truth loses nothing
        _save_vector(args.out, recovery)

    truth = None
    if inputs.has_truth:
        truth = inputs.truth((recovery.n, *channels))
        _say_accuracy(method, recovery, truth)
    if args.plot:
        _save_plot(args.plot, method, recovery, truth)


class _Inputs:
    """The files that the command names. Each is opened once, since it may be a pipe."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._files: dict[Path, File] = {}
        self.has_truth = bool(args.truth or args.truth_name)

    def problem(self) -> "tuple[Loaded, Loaded]":
        from randcs.inputs.files.shapes import read_problem

        args = self._args
        first = self._open(args.file)
        second = self._open(args.second or args.file)
        return read_problem(first, second, args.matrix, args.measurements)

    def truth(self, shape: tuple[int, ...]) -> "Loaded":
        from randcs.inputs.files.shapes import read_truth

        args = self._args
        return read_truth(self._open(args.truth or args.file), args.truth_name, shape)

    def _open(self, path: Path) -> "File":
        from randcs.inputs.files.load import File

        if path not in self._files:
            self._files[path] = File(path, keep_first_column=self._args.keep_first_column)
        return self._files[path]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randcs recover",
        description="Recover x from b ≈ Ax. Reads NumPy's, MATLAB's and Octave's files, "
        "HDF5, Matrix Market, LIBSVM, parquet and delimited text, compressed or not.",
    )
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="the matrix, or a file with both")
    add("second", type=Path, metavar="FILE", nargs="?", help="the measurements")
    add("--method", default="dws", help="a built-in method, mine.solve or FILE.m (default: dws)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="any other setting")
    for setting in _SETTINGS:
        add("--" + setting.name.replace("_", "-"), type=setting.kind, help=setting.help)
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


def _given_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The method's settings that the user gave, by their own flags or by --set."""
    given = {}
    for setting in _SETTINGS:
        value = getattr(args, setting.name)
        if value is not None:
            given[setting.name] = value
    for assignment in args.set:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"cannot read --set {assignment}; write KEY=VALUE")
        try:
            given[name] = json.loads(text)
        except ValueError:  # a bare word is text
            given[name] = text
    return given


def _check_paths(args: argparse.Namespace) -> None:
    """Name a missing input, or an output that cannot be written, before any work is done."""
    from randcs.cli.saving import VECTOR_SUFFIXES

    inputs = [path for path in (args.file, args.second, args.truth) if path]
    for path in inputs:
        path.stat()  # raises an OSError that names it
    if args.out:
        check_output("--out", args.out, VECTOR_SUFFIXES, inputs)
    if args.plot:
        check_output("--plot", args.plot, PICTURE_SUFFIXES, inputs)


def _say(label: str, text: object) -> None:
    print(f"{label:13}{text}", flush=True)


def _say_notes(*arrays: "Loaded") -> None:
    for array in arrays:
        for note in array.notes:
            _say("note", note)


def _say_outcome(recovery: "Recovery") -> None:
    result = recovery.result
    facts = {
        "support": f"{len(result.support)} of {recovery.n} coordinates",
        "iterations": "not counted" if result.iterations is None else str(result.iterations),
        "converged": "yes" if result.converged else "no",
    }
    facts.update(recovery.facts)  # which may add why it did not converge
    for label, text in facts.items():
        _say(label, text)
    for doubt in recovery.doubts:
        warn(doubt)


def _say_accuracy(method: "Method", recovery: "Recovery", truth: "Loaded") -> None:
    from randcs.core.result import support_of
    from randcs.trial.methods.score import accuracy

    z = truth.as_vectors()
    keep = len(support_of(z)) if method.largest else None
    score = accuracy(recovery.result, z, up_to_scale=method.gets_signs, keep=keep)

    mistakes = f"{score['false_positives']} false, {score['false_negatives']} missed"
    if keep:
        mistakes += f", of its {keep} largest entries"
    _say("R", f"{score['jaccard']:.4f} ({mistakes})")
    _say_notes(truth)
    if score["relative_error"] is not None:
        error = f"{score['relative_error']:.4g} of ‖z‖"
        if method.gets_signs:
            error += ", both normalised"
        _say("error", error)


def _save_vector(path: Path, recovery: "Recovery") -> None:
    from randcs.cli.saving import write_vector

    write_vector(path, recovery.vector())
    if recovery.support_only:
        _say("wrote", f"{path}: 1 on the support and 0 elsewhere")
    else:
        _say("wrote", f"{path}: the recovered signal")


def _save_plot(path: Path, method: "Method", recovery: "Recovery", truth: "Loaded | None") -> None:
    import numpy as np

    from randcs.linalg.thresholds import magnitudes
    from randcs.report.plots.answers import plot_signal
    from randcs.report.style import looks_of

    z = truth.as_vectors() if truth else None
    if z is not None and method.gets_signs:  # such a method's x has length 1
        z = z / (np.linalg.norm(z) or 1)
    look = looks_of([method.name])[method.name]
    y_label = "In the support" if recovery.support_only else "Value"
    x = recovery.vector()
    if x.ndim == 2:
        x = magnitudes(x)
        y_label = "Norm of the row"
    if z is not None and z.ndim == 2:
        z = magnitudes(z)
    figure = plot_signal(x, z, look, y_label)
    _say("wrote", save_picture(figure, path))
