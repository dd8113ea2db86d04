"""The jobs of a multirun: one for each combination of the swept values.

Hydra takes a tenth of a second over a config, since it reads and merges every file again. But most
jobs differ only in plain values, such as a seed, and those change nothing about which files are
merged. Such jobs form a *family*. Hydra composes its first member, and each other member is a copy
of that with its own values put in. A test holds the copies to what Hydra would have composed.
"""

import itertools
import math
import pickle
from collections.abc import Collection, Iterator
from typing import Any

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.core.errors import InputError
from randcs.inputs.settings.composer import Composer
from randcs.inputs.settings.overrides import Argument, Override, check_job_count
from randcs.inputs.settings.size import check_rows
from randcs.inputs.settings.yaml_file import references_limited

# --- Counting them.
#
# Hydra's own sweeper would start each job as soon as it had composed it. Here all are composed and
# checked first, so that a slip in the last costs no work and the whole is one sweep with one
# report.


class Multirun:
    """The jobs that some words make.

    Args:
        arguments: the words. Of several with one key, the last counts.

    Attributes:
        arguments: the words that count.
        job_count: how many jobs they make.

    Raises:
        InputError: there would be too many jobs, or Hydra's own settings are swept.
    """

    def __init__(self, arguments: list[Argument]) -> None:
        by_key = {argument.key: argument for argument in arguments}
        self.arguments = list(by_key.values())
        sweeps = [argument for argument in self.arguments if argument.is_sweep]
        for sweep in sweeps:
            if sweep.key.lstrip("+").startswith(("hydra.", "hydra/")):
                raise InputError(f"{sweep.typed} sweeps Hydra's own settings; give one value")

        self.job_count = math.prod(len(sweep.alternatives) for sweep in sweeps)
        check_job_count(self.job_count, "this multirun")
        self._jobs_left = self.job_count
        self._jobs_are_alike = not any(_changes_the_size(sweep) for sweep in sweeps)
        self._rows = 0

    def jobs(self) -> Iterator[list[Override]]:
        """The overrides of each job, with the last key changing fastest."""
        alternatives = [argument.alternatives for argument in self.arguments]
        for overrides in itertools.product(*alternatives):
            yield list(overrides)

    def count_rows(self, rows: int) -> None:
        """Add the `rows` of the next job, and raise `InputError` if the total must pass the limit.

        Composing a job is slow, so the jobs to come are reckoned with from the first on.
        """
        self._rows += rows
        self._jobs_left -= 1
        least_per_job = rows if self._jobs_are_alike else 1
        check_rows(self._rows + self._jobs_left * least_per_job)


def _changes_the_size(sweep: Argument) -> bool:
    """Whether the jobs along this sweep may ask for different numbers of rows."""
    sets_the_trials = "trials" in sweep.key or "experiment" in sweep.key or sweep.key == "n"
    has_lists = any(isinstance(override.value, list | dict) for override in sweep.alternatives)
    return sets_the_trials or has_lists


# --- Composing the jobs of a multirun without asking Hydra for each.


class Families:
    """Composes the jobs of one multirun.

    Args:
        composer: composes the first job of each family.
        arguments: the multirun's words, of which no two have one key.
    """

    def __init__(self, composer: Composer, arguments: list[Argument]) -> None:
        self._composer = composer
        self._plain_keys = _keys_of_plain_sweeps(arguments, composer)
        # By the words that a family shares: its first job's overrides, and its config. That is
        # pickled, since unpickling it is six times as fast as OmegaConf's own deep copy.
        self._firsts: dict[tuple[str, ...], tuple[list[Override], bytes]] = {}

    def compose(self, overrides: list[Override]) -> DictConfig:
        """The config of the job with these `overrides`, as `Composer.compose` gives it."""
        family = tuple(o.word for o in overrides if o.key not in self._plain_keys)
        if family not in self._firsts:
            config = self._composer.compose(overrides)
            self._firsts[family] = (overrides, pickle.dumps(config))
            return config

        first_overrides, pickled = self._firsts[family]
        copy: DictConfig = pickle.loads(pickled)
        try:
            _put_in_place(copy, first_overrides, overrides)
        except OmegaConfBaseException:  # Hydra has its own words for what is wrong
            return self._composer.compose(overrides)
        return copy


def _keys_of_plain_sweeps(arguments: list[Argument], composer: Composer) -> set[str]:
    """The swept keys whose values simply take each other's place."""
    keys = set()
    for argument in arguments:
        if not argument.is_sweep:
            continue
        path = argument.key.lstrip("+")
        chooses_files = "@" in path or bool(composer.options_of(path))
        removes = path.startswith("~")
        merges = any(isinstance(override.value, dict) for override in argument.alternatives)
        other_paths = [other.key.lstrip("+~") for other in arguments if other is not argument]
        if not (chooses_files or removes or merges or _overlaps(path, other_paths)):
            keys.add(argument.key)
    return keys


def _overlaps(path: str, others: Collection[str]) -> bool:
    """Whether another word sets this key, or one around or inside it. Then their order matters."""
    for other in others:
        if f"{path}.".startswith(f"{other}.") or other.startswith(f"{path}."):
            return True
    return False


@references_limited()
def _put_in_place(config: DictConfig, old: list[Override], new: list[Override]) -> None:
    """Make the `config` of the `old` overrides that of the `new` ones."""
    words: Any = OmegaConf.to_container(config.hydra.overrides.task)
    for before, override in zip(old, new, strict=True):
        if override.word != before.word:
            path = override.key.lstrip("+")
            OmegaConf.update(config, path, override.parsed_value(), merge=False)
            words[words.index(before.word)] = override.word
    config.hydra.overrides.task = words
    config.hydra.job.override_dirname = _folder_name(words, config)


def _folder_name(words: list[str], config: DictConfig) -> str:
    """What Hydra makes of a job's words, for `${hydra.job.override_dirname}`."""
    rules = config.hydra.job.config.override_dirname
    named = []
    for word in words:
        key = word.partition("=")[0].partition("@")[0].lstrip("+~")
        if key not in rules.exclude_keys:
            named.append(word)
    return str(rules.item_sep.join(sorted(named)).replace("=", rules.kv_sep))
