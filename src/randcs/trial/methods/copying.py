"""The copy of the user's code that a run works from, whatever language its solvers are in."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from randcs.trial.code.snapshot import Snapshot, take_snapshot
from randcs.trial.methods.entries import Method, nested_targets


def snapshot_of(
    methods: Iterable[Method], names: Iterable[str] = (), given: Mapping[str, Any] | None = None
) -> Snapshot:
    """Copy the user's code. While the copy is in force, `locate` finds each method's solver in it.

    A `.m` method becomes an object that holds its files, and is sent like a notebook's function.

    Args:
        methods: those whose `.m` files are to be copied, and the functions in their settings.
        names: those of all the functions that are to be copied.
        given: those of them that are sent by value, by name.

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
    code = take_snapshot(sorted(set(names) - sources.keys()), given or {}, helpers)
    for name, source in sources.items():
        # Most runs have no such method, and are spared these imports.
        from randcs.trial.octave.reach import gather
        from randcs.trial.octave.solver import OctaveSolver

        bundle = gather(source)
        code = code.with_object(name, OctaveSolver(bundle), bundle.version)
    return code
