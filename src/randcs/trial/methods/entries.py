"""The entries under `method` and `measures`: a function, its settings, and what it needs."""

import itertools
import json
import re
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from randcs.core.digest import digest
from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.packaged import builtin_entries
from randcs.core.privacy import without_paths
from randcs.core.values import (
    Config,
    check_settings,
    choice,
    flag,
    listed,
    mapping,
    number,
    only_keys,
    text,
    whole_number,
)
from randcs.trial.code.arguments import Arguments, arguments_of
from randcs.trial.code.data_files import stated_globs
from randcs.trial.methods.needs import INPUT_NEEDS, NEEDS, stated_needs, takes_several
from randcs.trial.octave.source import Source, is_m_file, parse_source, published
from randcs.trial.problem.workspace import Step

SUPPORTS = ("nonzero", "largest")
LOOKS = ("_label_", "_color_", "_marker_", "_note_", "_oracle_")
_TRAITS = ("_sparse_", "_operator_", "_channels_", "_read_only_", "_complex_")
_OF_THE_TARGET = ("_note_", "_library_", *_TRAITS)
OF_AN_M_FILE = ("_call_", "_path_")
_RESERVED = (
    *("_target_", "_needs_", "_rounds_", "_lasso_", "_memory_", "_sweep_", "_trials_"),
    *("_support_", "_library_", "_setup_", "_batch_", "_files_", *_TRAITS, *OF_AN_M_FILE, *LOOKS),
)
# In matrices. Octave reads a copy beside ours, and MATLAB code commonly forms its transpose.
_USUAL_MEMORY = 2
_USUAL_MEMORY_IN_OCTAVE = 4


@dataclass(frozen=True)
class Method:
    """One entry under `method`, at one value of each setting that it sweeps.

    Attributes:
        settings: the JSON of the target's keyword arguments.
        needs: what it asks for.
        rounds: how many matrices it gets, in place of r0.
        lasso: whether it minimises the Lasso objective for its setting `eta`.
        memory: its peak memory, in matrices.
        sparse: whether it takes a sparse matrix as it is.
        operator: whether it takes a `LinearOperator`.
        channels: whether it takes a b of several columns.
        read_only: whether it never writes to its matrix.
        complex: whether it takes complex data.
        largest: whether R is scored on the largest entries of its answer, as many as z has.
        library: a package that must be installed for it.
        source: how to call its target, if that is a `.m` file.
        setup: the dotted name of the function that makes its `state`.
        batch: the most trials that it takes in one call, if it takes them as columns.
        files: the globs of the data that it reads.
    """

    name: str
    target: str
    settings: str = "{}"
    needs: frozenset[str] = frozenset()
    rounds: int | None = None
    lasso: bool = False
    memory: float = _USUAL_MEMORY
    sparse: bool = False
    read_only: bool = False
    complex: bool = True
    largest: bool = False
    library: str | None = None
    source: Source | None = None
    operator: bool = True
    channels: bool = True
    setup: str | None = None
    batch: int | None = None
    files: tuple[str, ...] = ()

    @property
    def setup_step(self) -> Step:
        return Step(f"method.{self.name}._setup_", str(self.setup))

    @cached_property
    def solver_name(self) -> str:
        """The name under which `locate` finds what to call, while the run's code is in force."""
        return self.source.name if self.source else self.target

    @property
    def keywords(self) -> Config:
        """Its settings, as a new dict."""
        return dict(json.loads(self.settings))

    @property
    def several(self) -> bool:
        """Whether it takes several matrices."""
        return takes_several(self.needs)

    @property
    def gets_signs(self) -> bool:
        """Whether it is given only the signs of b, which say nothing of the length of z."""
        return "signs" in self.needs

    @property
    def is_users_own(self) -> bool:
        """Whether it runs any code of the user's."""
        return bool(self.functions)

    @property
    def keyword_needs(self) -> frozenset[str]:
        """The needs that it is given by name."""
        return self.needs - INPUT_NEEDS

    @property
    def functions(self) -> list[str]:
        """The names of the user's code that it runs: none, for a built-in method."""
        setup = [self.setup] if self.setup else []
        if self.source or not self.target.startswith("randcs."):
            return [self.solver_name, *setup]
        settings = self.keywords
        names = nested_targets(settings) + setup
        estimator = settings.get("estimator")
        shipped_estimator = builtin_entries().get(self.name, {}).get("estimator")
        if isinstance(estimator, str) and estimator != shipped_estimator:
            names.insert(0, estimator)
        return names

    def for_the_solver(self, keywords: Config) -> Config:
        """Of its needs and settings, all but those that only its set-up has an argument for."""
        of_the_setup, of_the_solver = self._arguments()
        is_anyones = of_the_setup.takes_any and not of_the_solver.takes_any
        return {
            name: value
            for name, value in keywords.items()
            if name in of_the_solver.names or not (is_anyones or name in of_the_setup.names)
        }

    def for_the_setup(self) -> Config:
        """The settings that its set-up has an argument for, or takes in the solver's place."""
        of_the_setup, _ = self._arguments()
        settings = self.keywords
        only_the_solvers = self.for_the_solver(settings).keys() - set(of_the_setup.names)
        return {name: value for name, value in settings.items() if name not in only_the_solvers}

    def _arguments(self) -> tuple[Arguments, Arguments]:
        return arguments_of(locate(str(self.setup))), arguments_of(locate(self.target), after=2)

    def entry(self, *, may_meet_sparse: bool = False) -> str:
        """The JSON of all that decides its answer, apart from the rounds.

        `_sparse_` decides what form its A has, but only where it `may_meet_sparse` matrices.
        """
        reserved = {"_target_": self.target, "_needs_": sorted(self.needs), "_lasso_": self.lasso}
        if self.largest:  # and not otherwise, so that format 1's keys stand
            reserved["_support_"] = "largest"
        if may_meet_sparse:
            usual = _traits_of(self.target, {}, is_m_file=self.source is not None)
            if self.sparse != usual["_sparse_"]:
                reserved["_sparse_"] = self.sparse
        if self.setup:
            reserved["_setup_"] = self.setup
        if self.batch:
            reserved["_batch_"] = self.batch
        if self.source:
            reserved["_call_"] = self.source.call
        if self.source and self.source.path:
            reserved["_path_"] = self.source.path
        return json.dumps(self.keywords | reserved, sort_keys=True)

    def published_entry(self, *, may_meet_sparse: bool = False) -> str:
        """The same without absolute paths, for a row."""
        entry = without_paths(self.entry(may_meet_sparse=may_meet_sparse))
        if not self.source:
            return entry
        return json.dumps(json.loads(entry) | {"_call_": published(self.source.call)})


def nested_targets(value: Any) -> list[str]:
    """The names under every `_target_` in a `value` of the settings, however deep."""
    names = []
    if isinstance(value, dict):
        if isinstance(value.get("_target_"), str):
            names.append(value["_target_"])
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            names += nested_targets(item)
    return names


def entry_of(name: Any, entries: Config) -> Config:
    """Look up a method's entry.

    Args:
        name: the method's.
        entries: all that stands under `method`.

    Returns:
        The entry, less what it inherited about a built-in function that it no longer calls.
    """
    if not isinstance(name, str) or name not in entries:
        raise InputError(f"unknown method {name}; choose from {', '.join(map(str, entries))}")
    entry = mapping(f"method.{name}", entries[name])
    builtin = builtin_entries().get(name, {})
    if entry.get("_target_") == builtin.get("_target_"):
        return entry
    inherited = [key for key in _OF_THE_TARGET if entry.get(key) == builtin.get(key)]
    return {key: value for key, value in entry.items() if key not in inherited}


def parse_methods(name: Any, entries: Config) -> list[Method]:
    """The method of this `name` among the `entries`, at each combination of its `_sweep_`."""
    entry = entry_of(name, entries)
    at = f"method.{name}._sweep_"
    swept = mapping(at, entry["_sweep_"]) if entry.get("_sweep_") else {}
    for key in swept:
        if key in _RESERVED and key != "_rounds_":
            raise InputError(f"{at} cannot sweep {key}; give each value an entry of its own")
    values = [listed(f"{at}.{key}", value) for key, value in swept.items()]
    methods = []
    for combination in itertools.product(*values):
        chosen = dict(zip(swept, combination, strict=True))
        methods.append(parse_method(name, entry | chosen))
    return methods


def parse_method(name: str, entry: Config) -> Method:
    """The method of this `name` that an `entry` describes. Raises `InputError` if it is unsound."""
    at = f"method.{name}."
    reserved, settings = split_entry(entry)
    only_keys(at, reserved, _RESERVED)
    target = reserved.get("_target_")
    if not isinstance(target, str):
        raise InputError(f"{at}_target_ is missing; name the function, such as mine.solve")
    if target.startswith("randcs."):
        check_settings(at, **settings)

    needs = stated_needs(at + "_needs_", reserved.get("_needs_"), settings)
    setup, batch = reserved.get("_setup_"), reserved.get("_batch_")
    if setup is not None:
        needs = [need for need in needs if need != "state"]  # which it gets unasked
    source = _source_of(at, reserved, needs, settings)
    traits = _traits_of(target, reserved, is_m_file=source is not None)
    usual_memory = _USUAL_MEMORY_IN_OCTAVE if source else _USUAL_MEMORY
    rounds = reserved.get("_rounds_")
    library = reserved.get("_library_")
    support = choice(at + "_support_", reserved.get("_support_", "nonzero"), SUPPORTS)
    method = Method(
        name,
        target,
        json.dumps(settings, sort_keys=True),
        needs=frozenset(needs),
        rounds=None if rounds is None else whole_number(at + "_rounds_", rounds),
        lasso=flag(at + "_lasso_", reserved.get("_lasso_", False)),
        memory=number(at + "_memory_", reserved.get("_memory_", usual_memory), positive=True),
        sparse=flag(at + "_sparse_", traits["_sparse_"]),
        operator=flag(at + "_operator_", traits["_operator_"]),
        channels=flag(at + "_channels_", traits["_channels_"]),
        read_only=flag(at + "_read_only_", traits["_read_only_"]),
        complex=flag(at + "_complex_", traits["_complex_"]),
        largest=support == "largest",
        library=text(at + "_library_", library) if library else None,
        source=source,
        setup=None if setup is None else text(at + "_setup_", setup),
        batch=None if batch is None else whole_number(at + "_batch_", batch),
        files=stated_globs(at + "_files_", reserved.get("_files_")),
    )
    _check_combination(method, at)
    return method


def _check_combination(method: Method, at: str) -> None:
    if method.setup and (method.source or method.setup.endswith(".m")):
        raise InputError(
            f"{at}_setup_ is for a method in Python; have a .m file load what was prepared "
            "beforehand, and list that under _files_"
        )
    if method.several and (method.setup or method.batch):
        raise InputError(f"{at}_setup_ and _batch_ are for a method of one matrix")
    if method.lasso and (method.several or method.gets_signs or "eta" not in method.keywords):
        raise InputError(f"{at}_lasso_ is for a method of one matrix and b, with a setting eta")
    if not method.several and (method.rounds or "paired" in method.needs):
        raise InputError(f"{at[:-1]} takes one matrix; for rounds, add matrices to its _needs_")


def split_entry(entry: Config) -> tuple[Config, Config]:
    """Part an `entry` into the keys between underscores, and the function's own settings."""
    reserved = {key: value for key, value in entry.items() if re.fullmatch("_.+_", str(key))}
    settings = {key: value for key, value in entry.items() if key not in reserved}
    return reserved, settings


def _traits_of(target: str, reserved: Config, *, is_m_file: bool) -> Config:
    """What the function can take. A built-in one has the traits of its own entry under any name."""
    for builtin in builtin_entries().values():
        if builtin["_target_"] == target:
            return dict.fromkeys(_TRAITS, False) | builtin | reserved
    # A user's is trusted with any problem, unless its entry says not.
    trusted = dict.fromkeys(_TRAITS, True)
    if is_m_file:  # it gets a copy of the entries
        return trusted | reserved | {"_read_only_": True, "_operator_": False}
    return trusted | {"_sparse_": False} | reserved | {"_read_only_": False}


def _source_of(at: str, reserved: Config, needs: list[str], settings: Config) -> Source | None:
    target = reserved["_target_"]
    stated = [key for key in OF_AN_M_FILE if reserved.get(key) is not None]
    if stated and not target.endswith(".m"):
        raise InputError(f"{at}{stated[0]} is for a _target_ that is a .m file, and not {target}")
    if not stated and not is_m_file(target):
        return None
    for name, need in NEEDS.items():
        if name in needs and need.not_in_octave:
            raise InputError(f"{at}_needs_ has {name}, {need.not_in_octave}")
    variables = [need for need in needs if need not in INPUT_NEEDS]
    return parse_source(at, reserved, variables, settings)


# --- An entry under `measures`: a function of the user's that scores an answer.

OF_THE_TRIAL = ("x", "z", "A", "b")  # what a measure may ask for beside a solver's needs


@dataclass(frozen=True)
class OwnMeasure:
    """One of a study's measures.

    Attributes:
        name: that of its column.
        target: the function's dotted name.
        settings: the JSON of its fixed keyword arguments.
        version: a digest of those two and of the function's code, once a run has read that.
        label: its name in figures and tables.
        best: "max" or "min", if either is better.
        decibels: whether it is a power, whose mean is drawn in decibels.
    """

    name: str
    target: str
    settings: str = "{}"
    version: str = ""
    label: str | None = None
    best: str | None = None
    decibels: bool = False

    @property
    def step(self) -> Step:
        return Step(f"measures.{self.name}", self.target)

    @property
    def keywords(self) -> dict[str, object]:
        return dict(json.loads(self.settings))

    def at_version(self, version_of_code: str) -> "OwnMeasure":
        """The measure, with the version that follows from this one of its function's code."""
        return replace(self, version=digest(self.target, self.settings, version_of_code, size=6))

    def as_recorded(self) -> dict[str, Any]:
        """Its attributes but for the name, as a folder remembers them: with no absolute path."""
        fields = asdict(self) | {"settings": without_paths(self.settings)}
        del fields["name"]
        if not self.decibels:  # so that the same command has the record that it always had
            del fields["decibels"]
        return fields
