"""A dask cluster on loopback."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from commands import wait_until


@contextmanager
def cluster(home, *workers):
    """A cluster that shares no folder with the run. Each of `workers` is a worker's flags."""
    env = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home)}
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    file = home / "scheduler.json"
    with ExitStack() as stack:

        def start(module, *flags):
            command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *flags]
            command += ["--scheduler-file", str(file)]
            process = subprocess.Popen(command, cwd=home, env=env, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("dask_scheduler", "--port", "0")
        processes = [start("dask_worker", *flags) for flags in workers]
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with client_of(address) as client:
            client.wait_for_workers(len(workers))
        overrides = ("cluster=dask", f"cluster.address={address}", "workers=null")
        yield SimpleNamespace(
            home=home, address=address, overrides=overrides, scheduler=scheduler, workers=processes
        )


def client_of(address):
    from distributed import Client

    return Client(address, set_as_default=False)
