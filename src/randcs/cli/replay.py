"""`randcs replay`: one stored trial again, in this process, for a debugger or a profiler."""

import argparse
import json
import sys
import traceback
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from randcs.console.row_filters import distinguishing_settings, wanted_values
from randcs.core.errors import InputError
from randcs.core.settings import choice
from randcs.system.imports import from_the_current_folder, locate
from randcs.system.privacy import without_paths

if TYPE_CHECKING:
    import pandas as pd

    from randcs.methods.case import Case
    from randcs.methods.own_measure import OwnMeasure


def main(argv: list[str]) -> int:
    """Run the command with the words in `argv`, and return its exit status."""
    args = _parser().parse_intermixed_args(argv)
    if args.save and args.save.suffix.lower() not in (".mat", ".npz"):
        raise InputError(f"--save {args.save} must end in .mat or .npz")

    # These take a second to import, which --help should not wait for.
    from randcs.files.write import write_problem
    from randcs.methods.copying import snapshot_of
    from randcs.settings.stored_trial import arrays_of, case_of, check_paths_are_whole
    from randcs.store.read import loaded, stored_in

    paths, filters = _paths_and_filters(args.settings)
    rows = loaded(stored_in(args.results), lean=True)
    row = _pick(rows, args.method, args.trial, filters)
    trial = int(row["trial"])
    print(f"{args.method}, trial {trial} of n={row['n']}, s={row['s']}, k={row['k']}")
    with from_the_current_folder():
        case = replace(case_of(row, paths), measures=_measures_of(rows, row["study"]))
        if case.method.source:
            check_paths_are_whole(json.loads(case.method.entry()))
        with snapshot_of([case.method], case.functions).in_force():
            if args.save:
                write_problem(args.save, *arrays_of(case, trial))
                print(f"wrote A, b and z to {args.save}")
            check_paths_are_whole(json.loads(case.method.settings))
            return _replay(case, trial, pdb=args.pdb)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randcs replay",
        description="Run one stored trial again, with your code as it is now. No row is stored.",
    )
    add = parser.add_argument
    add("results", type=Path, metavar="DIR", help="a results folder")
    add("settings", nargs="*", metavar="KEY=VALUE", help="settings that pick the row, such as s=20")
    add("--method", required=True, metavar="NAME")
    add("--trial", type=int, help="(default: the first that failed, or else the first)")
    add("--pdb", action="store_true", help="enter the debugger where a method or a measure raises")
    add("--save", type=Path, metavar="FILE", help="write A, b and z as .mat or .npz")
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


def _pick(rows: "pd.DataFrame", method: str, trial: int | None, filters: list[str]) -> Any:
    """The first row that failed, or else the first of the one case that is left."""
    from randcs.analysis.choosing import matching

    choice("--method", method, sorted(rows["method"].unique()))
    if trial is not None:
        filters = [*filters, f"trial={trial}"]
    rows = matching(rows[rows["method"] == method], wanted_values(filters))
    if rows.empty:
        raise InputError(f"{method} has no row with {' and '.join(filters)}")

    rows = rows.sort_values(["trial", "n", "s"])
    for has_failed in (rows["status"] != "ok", rows["measure_errors"].notna()):
        if has_failed.any():
            return rows[has_failed].iloc[0]
    cases = rows.drop_duplicates("case")
    if len(cases) > 1:
        settings = distinguishing_settings(cases, rows["case"].iloc[0])
        example = " ".join(f"{name}={value}" for name, value in settings.items())
        raise InputError(f"{method} has {len(cases)} cases here; pick one, such as {example}")
    return rows.iloc[0]


def _measures_of(rows: "pd.DataFrame", study: str) -> tuple["OwnMeasure", ...]:
    """Those of the study's last run that can be imported here."""
    from randcs.methods.own_measure import OwnMeasure
    from randcs.store.read import records_of

    own_records = [record for record in records_of(rows) if record.study == study]
    recorded = own_records[-1].measures if own_records else {}
    measures = [OwnMeasure(name, **fields) for name, fields in recorded.items()]
    return tuple(measure for measure in measures if not measure.target.startswith("__main__."))


def _replay(case: "Case", trial: int, *, pdb: bool) -> int:
    from bdb import BdbQuit

    from threadpoolctl import threadpool_limits

    from randcs.code.failure import ForeignError
    from randcs.linalg.threads import kernel_threads
    from randcs.methods.call import Clock
    from randcs.methods.check import check_callable
    from randcs.methods.measuring import take_measure
    from randcs.methods.trial import solve
    from randcs.problem.instance import Instance
    from randcs.problem.own import ProblemError

    # A function that cannot be imported gets a line, and no traceback. So does a missing Octave.
    locate(case.method.solver_name)
    if case.method.source:
        check_callable(case.method)
    try:
        with threadpool_limits(case.threads), kernel_threads(case.threads):
            instance = Instance(case.drawn, trial, case.dtype)
            solved = solve(case, instance, Clock())
            for name, value in solved.columns.items():
                _show(name, value)
            for measure in case.measures:
                _show(measure.name, take_measure(measure, case, instance, solved.x))
    except (BdbQuit, ProblemError) as error:
        raise InputError(str(error) or "left the debugger") from None
    except ForeignError as error:  # Python's traceback and debugger would show only our own code
        print(f"{error.traceback}\n{type(error).__name__}: {error}", file=sys.stderr)
        return 1
    except (Exception, SystemExit) as error:
        traceback.print_exception(error)
        if pdb:
            from pdb import post_mortem

            post_mortem(error.__traceback__)
        return 1
    return 0


def _show(name: str, value: Any) -> None:
    if value is not None:
        print(f"{name:15} {value}")
