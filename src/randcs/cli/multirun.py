"""Our say in a Hydra multirun, before its sweeper and its launcher start."""

import math
import re
import uuid
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, flag_override

from randcs.cli.arguments import quote
from randcs.core.errors import InputError

_MOST_JOBS = 100_000
_BASIC = {"_target_": "hydra._internal.core_plugins.basic_launcher.BasicLauncher"}
_RANGE = {"start": "0", "stop": "", "step": "1"}
_OUR_FOLDER = "${results}/launcher"


class Refused(BaseException):
    """Carries an error out of a callback, where Hydra would turn an `Exception` into a warning."""


@dataclass
class Multirun:
    """What is asked of the next multirun, and what it turned out to be.

    Attributes:
        folder: takes the place of our default for Hydra's own files.
        launch: False keeps every job in this process, whichever launcher the config names.
        began: whether there was one, and not a single run.
        jobs: how many there are. If `even`, each asks for as many rows as the first.
        logs: a folder with one for each of submitit's jobs, and for no other command's.
    """

    folder: Path
    launch: bool = False
    began: bool = False
    jobs: int = 1
    even: bool = True
    logs: Path | None = None

    current: ClassVar["Multirun"]
    OVERRIDE: ClassVar[str] = f"++hydra.callbacks.randcs._target_={__name__}.Steering"


class Steering(Callback):
    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        try:
            with flag_override(config, ["struct", "readonly"], False):
                _read_the_clock_once(config)
                _steer(config.hydra, Multirun.current)
        except Exception as error:
            raise Refused(error) from None


def _read_the_clock_once(config: DictConfig) -> None:
    """Each job inherits the times that have been resolved here, and would read any other anew."""
    for reading in set(re.findall(r"\$\{now:[^${}]*\}", str(OmegaConf.to_container(config)))):
        config["_now"] = reading
        config.pop("_now")


def _steer(hydra: DictConfig, multirun: Multirun) -> None:
    raw: Any = OmegaConf.to_container(hydra)
    if not raw["sweeper"]["_target_"].endswith(".BasicSweeper"):
        raise InputError("only Hydra's basic sweeper is supported: a sweep here optimises nothing")
    params = [f"{key}={value}" for key, value in (raw["sweeper"]["params"] or {}).items()]
    words = [*map(_with_exact_ranges, params + raw["overrides"]["task"])]
    hydra.sweeper.params, hydra.overrides.task = None, words
    _count(words, multirun)
    if raw["sweep"]["dir"] == _OUR_FOLDER:
        hydra.sweep.dir = _literal(multirun.folder)
        hydra.overrides.hydra.append(f"hydra.sweep.dir={quote(_literal(multirun.folder))}")
    if not multirun.launch:
        multirun.began = True
        hydra.launcher = None  # or the next value would be checked against this launcher's schema
        hydra.launcher = _BASIC
        hydra.sweeper.max_batch_size = 1  # or all are composed before the first can be refused
    elif "submitit_folder" in raw["launcher"]:
        shared = hydra.launcher.submitit_folder.partition("%j")[0]
        multirun.logs = Path(shared, uuid.uuid4().hex[:8]).absolute()
        hydra.launcher.submitit_folder = _literal(multirun.logs / "%j")


def _literal(path: Path) -> str:
    return str(path).replace("${", r"\${")


def _count(words: list[str], multirun: Multirun) -> None:
    sizes = {}
    for word in (word for word in words if re.search(r"[,(]", word)):
        if plain := re.fullmatch(r"([^=]+)=([-+.\w]+(?:,[-+.\w]+)+)", word):  # the parser is slow
            sizes[plain[1]] = plain[2].count(",") + 1
        elif (override := OverridesParser.create().parse_override(word)).is_range_sweep():
            span: Any = override.value()
            sizes[override.key_or_group] = max(0, math.ceil((span.stop - span.start) / span.step))
        elif override.is_choice_sweep():
            sizes[override.key_or_group] = len(override.value().list)  # type: ignore[union-attr]
            multirun.even &= "[" not in word and "{" not in word
    multirun.jobs = math.prod(sizes.values())
    multirun.even &= not any(re.search("trials|experiment|^n$", key) for key in sizes)
    _check_jobs(multirun.jobs, "this multirun")


def _with_exact_ranges(word: str) -> str:
    """Hydra adds binary fractions, so its range(0.1,0.4,0.1) has 0.30000000000000004."""

    def exact(match: re.Match[str]) -> str:
        given = [part.replace(" ", "").rpartition("=") for part in match[1].split(",")]
        names = ("start", "stop", "step") if len(given) > 1 else ("stop",)
        texts = {name or usual: text for usual, (name, _, text) in zip(names, given, strict=False)}
        try:
            start, stop, step = (Decimal(texts.get(n, d)) for n, d in _RANGE.items())
            count = max(0, math.ceil((stop - start) / step))
        except (ArithmeticError, ValueError):
            raise InputError(f"cannot read {match[0]}; write range(START,STOP,STEP)") from None
        _check_jobs(count, match[0])
        if all(re.fullmatch(r"[-+]?[\d_]+", text) for text in texts.values()):
            return match[0]
        return f"choice({','.join(repr(float(start + i * step)) for i in range(count))})"

    quoted = re.match(r"""[^=]*=['"]""", word)
    return word if quoted else re.sub(r"\brange\(([^()]*)\)", exact, word)


def _check_jobs(count: int, what: str) -> None:
    if count == 0:
        raise InputError(f"{what} has no values, so there is nothing to run")
    if count > _MOST_JOBS:
        raise InputError(
            f"{what} makes {count:,} jobs, and the limit is {_MOST_JOBS:,}; "
            "ask for more trials in each, or for fewer points"
        )
