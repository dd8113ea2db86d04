"""The copy of the user's code that a run works from, whatever language its solvers are in."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from randcs.trial.code.data_files import files_of
from randcs.trial.code.snapshot import Snapshot, take_snapshot
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method, nested_targets


def snapshot_for(cases: Collection[Case], given: Mapping[str, Any] | None = None) -> Snapshot:
    """Copy all that some `cases` run. `given` is as for `snapshot_of`."""
    names = {name for case in cases for name in case.functions}
    globs = {name: pattern for case in cases for name, pattern in case.globs.items()}
    return snapshot_of({case.method for case in cases}, names, given, globs)


def snapshot_of(
    methods: Iterable[Method],
    names: Iterable[str] = (),
    given: Mapping[str, Any] | None = None,
    globs: Mapping[str, str] | None = None,
) -> Snapshot:
    """Copy the user's code. While the copy is in force, `locate` finds each method's solver in it.

    A `.m` method becomes an object that holds its files, and is sent like a notebook's function.

    Args:
        methods: those whose `.m` files are to be copied, and the functions in their settings.
        names: those of all the functions that are to be copied.
        given: those of them that are sent by value, by name.
        globs: those of them that stand for data, by name.

    Raises:
        InputError: a file is missing or cannot be read.
    """
    sources = {}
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
        # Most runs have no such method, and are spared these imports.
        from randcs.trial.octave.reach import gather
        from randcs.trial.octave.solver import OctaveSolver

        bundle = gather(source, code.data)
        code = code.with_object(name, OctaveSolver(bundle), bundle.version)
    return code
