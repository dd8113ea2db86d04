"""`randcs replay`: one stored trial again, in this process, to debug it, profile it or draw it.

Most imports are inside the functions. They take a second, which --help should not wait for.
"""

import argparse
import json
import sys
import traceback
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from randcs.cli.outputs import PICTURE_SUFFIXES, check_output, save_picture
from randcs.core.errors import InputError
from randcs.core.imports import from_the_current_folder, locate
from randcs.core.privacy import without_paths
from randcs.core.words import in_words
from randcs.store.entry import entry_in

if TYPE_CHECKING:
    import pandas as pd

    from randcs.report.plots.answers import Answer
    from randcs.report.style import Look
    from randcs.trial.methods.case import Case
    from randcs.trial.methods.entries import OwnMeasure
    from randcs.trial.methods.solving import Solved
    from randcs.trial.problem.instance import Instance


@dataclass
class _Replayed:
    """A `case` on an `instance`. `solved` is None if the method failed, and not a measure."""

    case: "Case"
    instance: "Instance"
    solved: "Solved | None" = None
    has_failed: bool = True


def main(argv: list[str]) -> int:
    """Run the command with the words in `argv`, and return its exit status."""
    args = _parser().parse_intermixed_args(argv)
    if args.save:
        check_output("--save", args.save, (".mat", ".npz"))
    if args.plot:
        check_output("--plot", args.plot, PICTURE_SUFFIXES)

    from randcs.cli.row_filters import rows_of_one_trial
    from randcs.inputs.settings.stored_trial import check_paths_are_whole
    from randcs.store.read import loaded, stored_in
    from randcs.trial.methods.copying import snapshot_for

    paths, filters = _paths_and_filters(args.settings)
    rows = loaded(stored_in(args.results), lean=True)
    picked = rows_of_one_trial(rows, args.method, args.trial, filters)
    trial = int(picked[0]["trial"])
    with from_the_current_folder():
        cases = [_case_of(row, rows, paths, is_alone=len(picked) == 1) for row in picked]
        with snapshot_for(cases).in_force():
            replayed = []
            for case in cases:
                sizes = f"n={case.problem.n}, s={case.problem.s}, k={case.problem.k}"
                print(f"{case.method.name}, trial {trial} of {sizes}")
                if args.save and case is cases[0]:
                    _save_problem(args.save, cases, trial)
                check_paths_are_whole(case.method.keywords)
                replayed.append(_replay(case, trial, pdb=args.pdb))
            if args.plot:
                _save_plot(args.plot, replayed, rows)
    return 1 if any(one.has_failed for one in replayed) else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randcs replay",
        description="Run one stored trial again, with your code as it is now. No row is stored.",
    )
    add = parser.add_argument
    add("results", type=Path, metavar="DIR", help="a results folder")
    add("settings", nargs="*", metavar="KEY=VALUE", help="settings that pick the row, such as s=20")
    add("--method", required=True, metavar="NAME", help="one, or several as a,b")
    add("--trial", type=int, help="(default: the first that failed, or else the first)")
    add("--pdb", action="store_true", help="enter the debugger where a method or a measure raises")
    add("--save", type=Path, metavar="FILE", help="write A, b, z and the needs as .mat or .npz")
    add("--plot", type=Path, metavar="FILE", help="draw z beside each answer: .png, .pdf or .svg")
    return parser


def _paths_and_filters(words: list[str]) -> tuple[dict[str, str], list[str]]:
    """Rows hold no absolute path, so one that the trial needs is given again, as KEY=PATH."""
    paths = {}
    filters = []
    for word in words:
        key, equals, value = word.partition("=")
        if equals and without_paths(word) != word:
            paths[key.removeprefix("parameters.")] = value
        else:
            filters.append(word)
    return paths, filters


def _case_of(row: Any, rows: "pd.DataFrame", paths: dict[str, str], *, is_alone: bool) -> "Case":
    from randcs.inputs.settings.stored_trial import case_of, check_paths_are_whole

    if not is_alone:  # another method's path must not become a setting of this one
        its_names = {"matrix", "problem", "problem._path_", *entry_in(row["settings"]).items}
        if isinstance(row["parameters"], str):
            its_names.update(json.loads(row["parameters"]))
        paths = {name: path for name, path in paths.items() if name in its_names}
    case = case_of(row, paths)
    if case.method.source:
        check_paths_are_whole(entry_in(case.method.entry()).items)
    return replace(case, measures=_measures_of(rows, row["study"]))


def _measures_of(rows: "pd.DataFrame", study: str) -> tuple["OwnMeasure", ...]:
    """Those of the study's last run that can be imported here."""
    from randcs.store.read import records_of
    from randcs.trial.methods.entries import OwnMeasure

    own_records = [record for record in records_of(rows) if record.study == study]
    recorded = own_records[-1].measures if own_records else {}
    measures = [OwnMeasure(name, **fields) for name, fields in recorded.items()]
    return tuple(measure for measure in measures if not measure.target.startswith("__main__."))


def _save_problem(path: Path, cases: list["Case"], trial: int) -> None:
    """The first case's A and b, with the needs of them all."""
    from randcs.cli.saving import write_problem
    from randcs.inputs.settings.stored_trial import arrays_of
    from randcs.trial.methods.solving import needs_given
    from randcs.trial.problem.instance import Instance

    needs: dict[str, Any] = {}
    for case in cases:
        needs = needs_given(case, [Instance(case.drawn, trial, case.dtype)]) | needs
    written = write_problem(path, *arrays_of(cases[0], trial), needs)
    print(f"wrote {in_words(written)} to {path}")
    for name in sorted(needs.keys() - {*written, "callback"}):
        print(f"left out {name}, which such a file cannot hold")


def _replay(case: "Case", trial: int, *, pdb: bool) -> _Replayed:
    from bdb import BdbQuit

    from threadpoolctl import threadpool_limits

    from randcs.linalg.threads import kernel_threads
    from randcs.trial.code.failure import ForeignError
    from randcs.trial.methods.refusals import check_callable
    from randcs.trial.problem.instance import Instance
    from randcs.trial.problem.own_functions import ProblemError

    # A function that cannot be imported gets a line, and no traceback. So does a missing Octave.
    locate(case.method.solver_name)
    if case.method.source:
        check_callable(case.method)
    try:
        replayed = _Replayed(case, Instance(case.drawn, trial, case.dtype))
        with threadpool_limits(case.threads), kernel_threads(case.threads):
            _solve_and_show(replayed)
    except (BdbQuit, ProblemError) as error:
        raise InputError(str(error) or "left the debugger") from None
    except BrokenPipeError:  # as after `| head`, which is no failure of the method's
        raise
    except ForeignError as error:  # Python's traceback and debugger would show only our own code
        print(f"{error.traceback}\n{type(error).__name__}: {error}", file=sys.stderr)
    except (Exception, SystemExit) as error:
        traceback.print_exception(error)
        if pdb:
            from pdb import post_mortem

            post_mortem(error.__traceback__)
    return replayed


def _solve_and_show(replayed: _Replayed) -> None:
    from randcs.inputs.settings.stored_trial import may_be_replayed
    from randcs.trial.clock import Clock
    from randcs.trial.methods.preparing import SetupElsewhere, SetupError
    from randcs.trial.methods.score import take_measure
    from randcs.trial.methods.solving import solve
    from randcs.trial.problem.own_functions import ProblemError

    case = replayed.case
    try:
        solved = replayed.solved = solve(case, replayed.instance, Clock())
    except SetupElsewhere:
        raise ProblemError(
            f"a run is at {case.method.setup_step} now; wait until it ends"
        ) from None
    except SetupError as error:  # its own traceback is the one to show and to debug
        raise error.__cause__ or error from None
    for name, value in solved.columns.items():
        if name != "traces":  # which is pages long
            _show(name, value)
    for measure in filter(may_be_replayed, case.measures):
        _show(measure.name, take_measure(measure, case, replayed.instance, solved.result.x))
    replayed.has_failed = False


def _show(name: str, value: Any) -> None:
    if value is not None:
        print(f"{name:15} {value}")


def _save_plot(path: Path, replayed: list[_Replayed], rows: "pd.DataFrame") -> None:
    from randcs.report.plots.answers import plot_recoveries
    from randcs.report.study import stored_style
    from randcs.report.style import looks_in, style_of
    from randcs.store.read import records_of

    first = replayed[0]
    methods = [one.case.method.name for one in replayed]
    records = records_of(rows)
    style = style_of(stored_style(first.case.study, records))
    looks = looks_in(rows[rows["study"] == first.case.study], records, style, shown=methods)
    answers = [_answer_of(one, looks[one.case.method.name]) for one in replayed]
    picture = first.instance.info.get("picture")
    picture = picture if callable(picture) else None
    figure = plot_recoveries(first.instance.z, answers, picture, style)
    print(f"wrote {save_picture(figure, path)}")


def _answer_of(replayed: _Replayed, look: "Look") -> "Answer":
    import numpy as np

    from randcs.report.plots.answers import Answer

    if replayed.solved is None:
        return Answer(look, None, "failed")
    result = replayed.solved.result
    columns = replayed.solved.columns
    if result.x is None or columns["relative_error"] is None:
        return Answer(look, result, f"R = {columns['jaccard']:.2f}")

    score = f"relative error {columns['relative_error']:.2g}"
    if replayed.case.method.gets_signs:
        scale = np.linalg.norm(replayed.instance.z) / (np.linalg.norm(result.x) or 1)
        return Answer(look, replace(result, x=scale * result.x), f"{score}, rescaled")
    return Answer(look, result, score)
