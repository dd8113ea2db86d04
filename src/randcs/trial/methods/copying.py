"""The copy of the user's code that a run works from, whatever language its solvers are in."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from randcs.core.problem import Problem
from randcs.trial.code.data_files import files_of
from randcs.trial.code.snapshot import Snapshot, take_snapshot
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method, nested_targets
from randcs.trial.octave.source import ProblemSource, Source, parse_problem


def snapshot_for(cases: Collection[Case], given: Mapping[str, Any] | None = None) -> Snapshot:
    """Copy all that some `cases` run. `given` is as for `snapshot_of`."""
    names = {name for case in cases for name in case.functions}
    globs = {name: pattern for case in cases for name, pattern in case.globs.items()}
    problems = {case.problem for case in cases}
    return snapshot_of({case.method for case in cases}, names, given, globs, problems)


def snapshot_of(
    methods: Iterable[Method],
    names: Iterable[str] = (),
    given: Mapping[str, Any] | None = None,
    globs: Mapping[str, str] | None = None,
    problems: Iterable[Problem] = (),
) -> Snapshot:
    """Copy the user's code. While the copy is in force, `locate` finds each method's solver in it.

    A `.m` file becomes an object that holds its files, and is sent like a notebook's function.

    Args:
        methods: those whose `.m` files are to be copied, and the functions in their settings.
        names: those of all the functions that are to be copied.
        given: those of them that are sent by value, by name.
        globs: those of them that stand for data, by name.
        problems: those whose `.m` files are to be copied.

    Raises:
        InputError: a file is missing or cannot be read.
    """
    sources: dict[str, Source] = {
        problem.functions["problem"]: source_of(problem)
        for problem in problems
        if problem.problem_entry
    }
    helpers: defaultdict[str, list[str]] = defaultdict(list)
    for method in methods:
        if method.source:
            sources[method.source.name] = method.source
        else:
            helpers[method.target] += nested_targets(method.keywords)
    globs = globs or {}
    code = take_snapshot(sorted(set(names) - sources.keys() - globs.keys()), given or {}, helpers)
    for name, pattern in globs.items():
        code = code.with_data(name, files_of(pattern))
    for name, source in sources.items():
        # Most runs have no such file, and are spared these imports.
        from randcs.trial.octave.problem import OctaveProblem
        from randcs.trial.octave.reach import gather
        from randcs.trial.octave.solver import OctaveSolver

        bundle = gather(source, code.data)
        kind = OctaveProblem if isinstance(source, ProblemSource) else OctaveSolver
        code = code.with_object(name, kind(bundle), bundle.version)
    return code


def source_of(problem: Problem) -> ProblemSource:
    """The call behind a `problem` that is a `.m` file."""
    return parse_problem({"_target_": problem.function, **json.loads(str(problem.problem_entry))})
