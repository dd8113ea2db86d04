"""`randcs run`: run the trials that are missing, then write the report."""

import os
import shlex
import sys
import tempfile
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from randcs.cli.compose import plain, prepare, run_hydra, settings_file
from randcs.core.errors import InputError
from randcs.core.settings import Config
from randcs.store.records import Record
from randcs.sweep.spec import Sweep
from randcs.system.privacy import anonymous

_PRIVATE = ("cluster.address", "hydra.launcher")


def main(argv: list[str]) -> int:
    """Compose and check every config first, so that a multirun is one sweep with one report."""
    _import_from_here()
    arguments = prepare(argv)
    here = [word for word in arguments if not _is_launcher_setting(word)]
    sweeps: list[Sweep] = []
    records: dict[Path, list[Record]] = {}
    refusals: list[InputError] = []
    multirun = False

    def collect(config: DictConfig) -> None:
        nonlocal multirun
        hydra = HydraConfig.get()
        multirun = hydra.mode == RunMode.MULTIRUN
        if multirun and not hydra.launcher._target_.endswith("BasicLauncher"):
            _launched_job(config)  # a config file chose the launcher, so this is one of its jobs
            return
        try:
            sweeps.append(sweep := _parse(settings := plain(config)))
            record, known = _record(settings, argv), records.setdefault(sweep.results, [])
            known += [] if record in known else [record]
        except InputError as error:  # raised through Hydra, it would come with Hydra's own lines
            refusals.append(error)

    with tempfile.TemporaryDirectory() as scratch:  # Hydra insists on a folder for a multirun
        after = max((i + 1 for i, word in enumerate(here) if _is_override(word)), default=0)
        run_hydra(collect, [*here[:after], f"hydra.sweep.dir='{scratch}'", *here[after:]])
    if refusals:
        raise refusals[0]
    if not sweeps:  # --help, --cfg and the like
        return 0

    from randcs.cli.closing import close_run
    from randcs.cli.sweeping import remember_all, run_sweeps
    from randcs.sweep.execute import Stopped

    try:
        if multirun and here != arguments:
            print(f"Handing {len(sweeps)} jobs to the launcher.", flush=True)
            remember_all(records)
            _launch(arguments)
        else:
            run_sweeps(sweeps, records)
    except Stopped as stop:
        print("Stopped. Every finished row is stored. To go on, run:", file=sys.stderr)
        print(f"  {shlex.join(['randcs', 'run', *argv])}", file=sys.stderr)
        return 128 + stop.number
    return close_run(sweeps)


def _parse(settings: Config) -> Sweep:
    from randcs.sweep.config import parse_sweep  # with NumPy, which --help does without

    return parse_sweep(settings)


def _record(settings: Config, argv: list[str]) -> Record:
    """A record gets published with the page, so its command names no path, host or account."""
    from randcs.report.study import record_of

    words = [
        f"{word.partition('=')[0]}=…" if word.lstrip("+").startswith(_PRIVATE) else anonymous(word)
        for word in argv
    ]
    file = settings_file(argv)
    return record_of(settings, shlex.join(["randcs", "run", *words]), file.name if file else "")


def _launch(arguments: list[str]) -> None:
    from randcs.cli import warn

    try:
        run_hydra(_launched_job, arguments)
    except RuntimeError as error:  # submitit's, for a job that was lost; the others' rows count
        warn("a launched job failed: " + str(error).strip().partition("\n")[0])


def _launched_job(config: DictConfig) -> None:
    from randcs.cli.sweeping import run_sweeps

    _import_from_here()
    run_sweeps([_parse(plain(config))], {})


def _import_from_here() -> None:
    """Let `_target_` name a file in the current folder, though never in place of a library."""
    if (here := os.fspath(Path.cwd())) not in sys.path:
        sys.path.append(here)


def _is_override(word: str) -> bool:
    return "=" in word and not word.startswith("-")


def _is_launcher_setting(word: str) -> bool:
    return word.lstrip("+~").startswith(("hydra/launcher", "hydra.launcher"))
