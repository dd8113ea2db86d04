"""A time is called the method's own only if its wall clock and its CPU clock agree."""

import numpy as np
import pandas as pd
import pytest
from made_up import chart, made_up, points

from randcs.cli.closing import print_summary
from randcs.report.analysis.rows import kept_waiting, on_extra_threads
from randcs.report.text.captions import caption_of


def timed(cpu_over_wall, *overrides):
    """OMP's rows have this much CPU time for each second, and GPSR's have 1."""
    rows = made_up("n=64", "s=[2,4]", "methods=[omp,gpsr]", *overrides)
    share = np.where(rows["method"] == "omp", cpu_over_wall, 1)
    return rows.assign(cpu_seconds=rows["seconds"] * share)


@pytest.mark.parametrize(
    ("cpu_over_wall", "said"),
    [
        (1.9, "OMP ran on more threads than the run allowed, with 1.9 times the CPU time"),
        (0.4, "The wall time of OMP was 2.5 times the CPU time, as on a busy machine"),
        (0, "The wall time of OMP was far above the CPU time"),
    ],
)
def test_a_caption_and_the_run_say_when_the_clocks_disagree(cpu_over_wall, said, capsys):
    rows = timed(cpu_over_wall)
    caption = caption_of(chart(rows, y="seconds"))
    assert said in caption and "Timed on one worker" in caption and "alone" not in caption
    assert "CPU" not in caption_of(chart(rows, y="jaccard"))
    print_summary(rows, [])
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(("cpu_over_wall", "threads"), [(1, 1), (0.8, 1), (1.9, 2), (1, 2)])
def test_a_method_may_use_any_of_the_threads_that_it_was_allowed(cpu_over_wall, threads):
    caption = caption_of(chart(timed(cpu_over_wall, f"threads={threads}"), y="seconds"))
    assert "Timed alone" in caption and "CPU" not in caption


def test_the_cpu_time_can_be_drawn():
    found = points(timed(0.5), y="cpu_seconds")
    assert {point.place.method: point.value for point in found} == {"omp": 80, "gpsr": 30}


def simulated(seconds, trials, tick, slowdown=1):
    """200 runs, each as a method. A trial in 20 stalls, and the CPU's clock moves by ticks."""
    rng = np.random.default_rng(0)
    work = seconds * rng.lognormal(0, 0.3, 200 * trials)
    stalls = (rng.random(len(work)) < 0.05) * rng.exponential(0.05, len(work)) * (seconds > tick)
    cpu = np.floor(work / tick + rng.random(len(work))) * tick
    run = np.repeat(np.arange(200), trials)
    columns = {"seconds": work * slowdown + stalls, "cpu_seconds": cpu}
    return pd.DataFrame({"method": run, "case": run, "threads": 1, **columns})


@pytest.mark.parametrize("tick", [1e-9, 1 / 64])
@pytest.mark.parametrize("seconds", [1e-5, 1e-3, 1e-2, 0.1])
@pytest.mark.parametrize("trials", [10, 100, 300])
def test_stalls_and_a_coarse_cpu_clock_seldom_raise_an_alarm(tick, seconds, trials):
    rows = simulated(seconds, trials, tick)
    assert len(kept_waiting(rows)) + len(on_extra_threads(rows)) <= 4


@pytest.mark.parametrize("tick", [1e-9, 1 / 64])
def test_a_machine_that_gives_half_of_its_time_is_noticed(tick):
    assert len(kept_waiting(simulated(0.02, 20, tick, slowdown=2))) >= 198
