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


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="randcs replay",
        description="Run one stored trial again, with your code as it is now. No row is stored.",
    )
    add = parser.add_argument
    add("results", type=Path, metavar="DIR", help="a results folder")
    add("settings", nargs="*", metavar="KEY=VALUE", help="settings that pick the row, such as s=20")
    add("--method", required=True, metavar="NAME")
    add("--trial", type=int, help="(default: the first that failed, or else the first)")
    add("--pdb", action="store_true", help="enter the debugger where the method raises")
    add("--save", type=Path, metavar="FILE", help="write A, b and z as .mat or .npz")
    args = parser.parse_intermixed_args(argv)
    if args.save and args.save.suffix.lower() not in (".mat", ".npz"):
        raise InputError(f"--save {args.save} must end in .mat or .npz")

    from randcs.files.write import write_problem
    from randcs.settings.stored_trial import case_of, load_instance
    from randcs.store.read import loaded, stored_in

    # Rows hold no absolute path, so one that the trial needs is given again, as KEY=PATH.
    paths = dict(word.split("=", 1) for word in args.settings if without_paths(word) != word)
    words = [word for word in args.settings if word.partition("=")[0] not in paths]
    rows = loaded(stored_in(args.results), lean=True)
    row, matrix = _pick(rows, args.method, args.trial, words), paths.pop("matrix", None)
    print(f"{args.method}, trial {row['trial']} of n={row['n']}, s={row['s']}, k={row['k']}")
    with from_the_current_folder():
        if args.save:
            write_problem(args.save, *load_instance(row, matrix=matrix))
            print(f"wrote A, b and z to {args.save}")
        return _replay(_with_paths(case_of(row, matrix), paths), int(row["trial"]), pdb=args.pdb)


def _pick(rows: "pd.DataFrame", method: str, trial: int | None, words: list[str]) -> Any:
    from randcs.analysis.choosing import matching

    choice("--method", method, sorted(rows["method"].unique()))
    words = words if trial is None else [*words, f"trial={trial}"]
    rows = matching(rows[rows["method"] == method], wanted_values(words))
    if rows.empty:
        raise InputError(f"{method} has no row with {' and '.join(words)}")
    row = rows.sort_values(["status", "trial", "n", "s"]).iloc[0]
    if row["status"] == "ok" and len(cases := rows.drop_duplicates("case")) > 1:
        example = " ".join(
            f"{k}={v}" for k, v in distinguishing_settings(cases, row["case"]).items()
        )
        raise InputError(f"{method} has {len(cases)} cases here; pick one, such as {example}")
    return row


def _with_paths(case: "Case", paths: dict[str, str]) -> "Case":
    settings = json.loads(case.method.settings) | paths
    for name, value in settings.items():
        if isinstance(value, str) and value.startswith("…"):
            raise InputError(f"the row has {name} cut short, as {value}; add {name}=PATH")
    return replace(case, method=replace(case.method, settings=json.dumps(settings)))


def _replay(case: "Case", trial: int, *, pdb: bool) -> int:
    from bdb import BdbQuit

    from threadpoolctl import threadpool_limits

    from randcs.code.snapshot import take_snapshot
    from randcs.linalg.threads import kernel_threads
    from randcs.methods.measure import measure
    from randcs.problem.own import ProblemError

    with take_snapshot(case.functions, {}).in_force():
        locate(case.method.target)
        try:
            with threadpool_limits(case.threads), kernel_threads(case.threads):
                outcome = measure(case, trial)
        except (BdbQuit, ProblemError) as error:
            raise InputError(str(error) or "left the debugger") from None
        except (Exception, SystemExit) as error:
            traceback.print_exception(error)
            if pdb:
                from pdb import post_mortem

                post_mortem(sys.exc_info()[2])
            return 1
    for name, value in outcome.items():
        if value is not None:
            print(f"{name:16}{value}")
    return 0
