"""What a method is given, and what falls on its clock."""

import time
from dataclasses import replace

from commands import TINY
from made_up import cases, measured

from randcs.trial.methods.entries import Method
from randcs.trial.methods.solving import call
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.kinds import Kind
from randcs.trial.problem.matrices import MATRICES


def test_a_matrix_is_spared_its_drawing_only_after_a_built_in_method(monkeypatch):
    drawn, draw = [], MATRICES["dct"].function
    monkeypatch.setitem(MATRICES, "dct", Kind(lambda *arguments: drawn.append(draw(*arguments))))
    spoiler = ("+method.mine._target_=solvers.spoils", "+method.mine._read_only_=true")
    rows = measured(
        *TINY, "matrix=dct", *spoiler, "methods=[htp,oracle,mine,omp_batched]", trials=1
    )
    assert len(drawn) == 2 and set(rows["status"]) == {"ok"}


def test_drawing_is_off_the_clock(monkeypatch):
    now = [0.0]

    class SlowToDraw(Instance):
        def stream(self, rounds):
            for A in super().stream(rounds):
                now[0] += 100
                yield A

    (case,) = cases(*TINY, "methods=rand")
    case = replace(case, method=Method("mine", "solvers.only_draws", needs=frozenset({"stream"})))
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    _, clock = call(case, [SlowToDraw(case.problem, 0)])
    assert (now[0], clock.seconds) == (500, 0)
