"""`randcs run`: run the trials that are missing, then write the report."""

import shlex
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import TYPE_CHECKING

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from randcs.cli.arguments import Arguments, prepare
from randcs.cli.compose import plain, run_hydra
from randcs.cli.multirun import Multirun, Refused
from randcs.cli.offering import offers_withdrawn
from randcs.cli.request import Asked
from randcs.core.errors import InputError
from randcs.settings.size import check_rows
from randcs.system.imports import from_the_current_folder
from randcs.system.privacy import anonymous
from randcs.system.streams import outliving_the_terminal

if TYPE_CHECKING:
    from randcs.sweep.run import Request

_PRIVATE = ("cluster.address", "hydra.launcher")
_OWN_POOL = ("BasicLauncher", "JoblibLauncher")  # joblib's would start a pool inside each job


def main(argv: list[str]) -> int:
    with from_the_current_folder(), outliving_the_terminal(), offers_withdrawn():
        arguments = prepare(argv)
        asked, requests, launcher = _gather(arguments, _published(argv))
        if not requests:  # --help, --cfg and the like
            return 0

        from randcs.console.closing import close_run
        from randcs.console.progress import Progress
        from randcs.sweep.run import check, run
        from randcs.sweep.signals import Stopped

        try:
            ended_well = True
            if launcher:
                from randcs.cli.launch import launch

                check(requests)
                print(f"Handing {len(requests)} jobs to the launcher.", flush=True)
                ended_well = launch(arguments, asked, launcher, requests[0].sweep.results)
            else:
                run(requests, Progress)
        except Stopped as stop:
            print("Stopped. Every finished row is stored. To go on, run:", file=sys.stderr)
            print(f"  {shlex.join(['randcs', 'run', *argv])}", file=sys.stderr)
            return 128 + stop.number
        return close_run([request.sweep for request in requests]) or int(not ended_well)


def _gather(arguments: Arguments, command: str) -> tuple[list[Asked], list["Request"], str]:
    """Compose and check every config first, so that a multirun is one sweep with one report.

    Also returns the class of the launcher, unless the jobs are for our own pool.
    """
    asked: list[Asked] = []
    requests: list[Request] = []
    here, launcher, rows = Path.cwd(), "", 0

    def count(own: int) -> None:
        nonlocal rows
        rows += own
        check_rows(rows + (multirun.jobs - len(asked)) * (own if multirun.even else 1))

    def collect(config: DictConfig) -> None:
        nonlocal launcher
        hydra, settings = HydraConfig.get(), plain(config)
        named = str(hydra.launcher._target_)
        launcher = "" if named.endswith(_OWN_POOL) else named
        if launcher and not multirun.began:
            raise InputError(
                "Hydra uses a launcher only in a multirun, so this would run right here; "
                "add -m, or hydra/launcher=basic if that is what you want"
            )
        if named.endswith("JoblibLauncher") and (width := hydra.launcher.n_jobs) > 0:
            settings["workers"] = settings.get("workers") or width
        asked.append(Asked(settings, command, arguments.file.name if arguments.file else ""))
        with chdir(here):  # whatever hydra.job.chdir says
            requests.append(asked[-1].request(count))
        if requests[-1].sweep.results.is_relative_to(multirun.folder):
            raise InputError("results lies in Hydra's own folder; name that with hydra.sweep.dir")

    def refusing(config: DictConfig) -> None:
        try:
            collect(config)
        except InputError as error:  # raised as it is, it would come with Hydra's own lines
            raise Refused(error) from None

    with tempfile.TemporaryDirectory() as scratch:  # Hydra insists on a folder for a multirun
        multirun = Multirun(Path(scratch))
        run_hydra(refusing, arguments, multirun)
    if multirun.began and not requests:
        raise InputError("this multirun has no values, so there is nothing to run")
    return asked, requests, launcher


def _published(argv: list[str]) -> str:
    """A record gets published with the page, so its command names no path, host or account."""
    words = [
        f"{word.partition('=')[0]}=…" if word.lstrip("+").startswith(_PRIVATE) else anonymous(word)
        for word in argv
    ]
    return shlex.join(["randcs", "run", *words])
