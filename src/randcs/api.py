"""`randcs run`, from Python."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from randcs.cli.closing import close_run
from randcs.cli.progress import Progress
from randcs.core.imports import HANDED, from_the_current_folder
from randcs.core.terminal import replacing_the_unprintable
from randcs.inputs.settings.from_python import Keywords, read_call
from randcs.store.read import scan, with_records
from randcs.store.records import recall
from randcs.sweep import run as sweeping
from randcs.sweep.execute import Stopped
from randcs.sweep.plan import asked_for
from randcs.sweep.request import Sweep


def run(study: str | os.PathLike[str] | None = None, /, **settings: Any) -> pd.DataFrame:
    """Run the trials that are missing, write the report, and return the rows that were asked for.

    Ctrl-C keeps the finished rows, and the same call goes on from there.

    Args:
        study: a YAML file of settings.
        **settings: the keys of `randcs run`, which win over the file's. A function, a lambda or a
            callable object may stand in `methods`, `measures`, `problem`, `matrix`, `signal` and
            `noise`. A method or a measure is named after its function, or by a dict, as in
            `methods={"ours": solve}`. A method is given any of `sparsity`, `sigma` and `rng` that
            it has an argument for. So it is any other need, parameter or item of a problem's info,
            if that argument has no default.

    Returns:
        A row for each method and trial, as `load_results` gives them. Failed trials are among
        them, with `status` "error". Under a `precision`, they are the trials that it chose.

    Raises:
        ValueError: a setting cannot be used. Nothing has been run then.
    """
    with _environment_kept(), from_the_current_folder(), replacing_the_unprintable():
        keywords = Keywords(settings)
        HANDED.update(keywords.objects)
        request = read_call(study, keywords).checked()
        try:
            ran = sweeping.run([request], Progress, keywords.objects)
        except Stopped as stop:
            print("Stopped. Every finished row is stored; the same call goes on from there.")
            signal.raise_signal(stop.number)  # for whichever handler the caller has
            raise KeyboardInterrupt from None
        close_run(ran.sweeps, ran.shortfalls)
        return _rows_of(ran.sweeps[0])


def _rows_of(sweep: Sweep) -> pd.DataFrame:
    stored = scan(sweep.results)
    records = recall(sweep.results)
    keys, _ = asked_for([sweep], stored.counted(records))
    return with_records(stored.at(keys.index), records)


@contextmanager
def _environment_kept() -> Iterator[None]:
    """Some libraries set variables as they are imported."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
