"""Operators and many vectors, from a run to its figures, traces and replays."""

import json

import numpy as np
import pytest
from commands import here, run, stored
from m_files import RUNS_OCTAVE, write
from made_up import cases, chart, made_up
from scipy import io, sparse
from scipy.sparse.linalg import LinearOperator

import randcs
from randcs.baselines import fista
from randcs.core.trace import Trace
from randcs.report.text.captions import usual_caption

FORMS = ("matrix=dct", "k=40", "signal=sign", "operator=[false,true]", "channels=[1,2]")
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    run(folder, *FORMS, "methods=fista", "trace=true", "trials=1")
    return folder


def row_of(folder, query):
    (row,) = stored(folder).query(query).to_dict("records")
    return row


@slow
@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("measure", ["relative_error", "residual", "duality_gap"])
def test_an_operator_has_the_trace_of_the_dense_kind(folder, channels, measure):
    curves = []
    for operator in (False, True):
        row = row_of(folder, f"channels == {channels} and operator == {operator}")
        curves.append(Trace.from_json(row["traces"]).iterates.values[measure])
    assert len(curves[0]) > 5
    np.testing.assert_allclose(*curves, atol=1e-9)


@slow
def test_a_stored_trial_comes_back_as_an_operator_and_matrices(folder):
    row = row_of(folder, "channels == 2 and operator")
    A, b, z = randcs.load_instance(row)
    x = fista(A, b, 0.1).x
    assert isinstance(A, LinearOperator) and z.shape == (60, 2)
    assert np.linalg.norm(x - z) / np.linalg.norm(z) == pytest.approx(row["relative_error"])


@slow
def test_a_replay_has_its_rows_error_and_a_picture(folder):
    words = ("--method", "fista", "operator=true", "channels=2", "--plot", "x.png")
    said = here(folder, "replay", "out", *words)
    assert str(row_of(folder, "channels == 2 and operator")["relative_error"]) in said
    assert (folder / "x.png").exists()


@slow
def test_a_replay_saves_matrices(folder):
    words = ("--method", "fista", "operator=false", "channels=2", "--save", "p.mat")
    here(folder, "replay", "out", *words)
    assert io.loadmat(folder / "p.mat")["b"].shape == (40, 2)


@slow
def test_a_replay_does_not_make_an_operator_dense_to_save_it(folder):
    words = ("--method", "fista", "operator=true", "channels=1", "--save", "q.mat")
    assert "A is an operator" in here(folder, "replay", "out", *words, status=2)
    assert not (folder / "q.mat").exists()


HUGE = ("problem=shapes.make_huge", "n=400000", "k=200000", "trials=1")


@slow
def test_a_problem_too_large_to_be_dense_runs_without_saying_so_beforehand(tmp_path):
    run(tmp_path, *HUGE, "methods=htp")
    (row,) = stored(tmp_path).to_dict("records")
    assert row["jaccard"] == 1 and sparse.issparse(randcs.load_instance(row)[0])


def test_a_transform_too_large_to_be_dense_is_pointed_to_operators(tmp_path):
    said = run(tmp_path, "matrix=dct", "n=1048576", "s=0.01", "methods=htp", status=2)
    assert "of memory" in said and "operator=true" in said


def test_too_many_channels_for_the_memory_are_named_as_the_way_out(tmp_path):
    assert "fewer channels" in run(tmp_path, "channels=1000000000", "methods=htp", status=2)


@pytest.fixture(scope="module")
def rows():
    return made_up("n=60", "s=[3,4]", *FORMS, "methods=htp")


@pytest.mark.parametrize(("x", "panels"), [("channels", "operator"), ("operator", "channels")])
def test_each_can_be_an_axis_or_panels_and_is_never_pooled(rows, x, panels):
    (summary,) = chart(rows, x=x, panels=panels, where={"s": 3}).drawn
    assert [point.trials for point in summary.points] == [12] * 4


@pytest.mark.parametrize(("where", "is_said"), [((1, False), False), ((2, True), True)])
def test_a_caption_names_them_unless_they_are_as_usual(rows, where, is_said):
    chosen = dict(zip(("channels", "operator"), where, strict=True))
    text = usual_caption(chart(rows, x="s", where=chosen))
    assert ("channels" in text, "fast transform" in text) == (is_said, is_said)


@pytest.mark.parametrize("name", ["sbl", "vamp", "sl0"])
def test_a_users_method_with_a_new_rivals_name_inherits_nothing(name):
    (case,) = cases("n=60", "s=3", f"+method.{name}._target_=solvers.solve", f"methods={name}")
    entry = {"_target_": "solvers.solve", "_needs_": [], "_lasso_": False}
    assert json.loads(case.method.entry()) == entry


M_FILE = {"back.m": "function x = back(A, b)\nx = A' * b;\nx(sqrt(sumsq(x, 2)) < 0.9, :) = 0;"}
BACK = "+method.back={_target_:back.m,_call_:'x = back(A, b); extras.sparse = issparse(A) + 0'}"


def test_a_m_file_is_refused_on_an_operator(tmp_path):
    words = (BACK, "methods=back", "matrix=dct", "operator=true")
    assert "back needs the entries of A" in run(write(tmp_path, M_FILE), *words, status=2)


class TestUnderOctave:
    pytestmark = RUNS_OCTAVE

    def test_a_m_file_takes_channels_and_a_sparse_matrix(self, tmp_path):
        problem = ("problem=shapes.make", "k=300", "+parameters={form:sparse,L:3}", "trials=1")
        run(write(tmp_path, M_FILE), BACK, "methods=back", *problem)
        (row,) = stored(tmp_path).to_dict("records")
        assert row["jaccard"] == 1 and json.loads(row["extras"]) == {"sparse": 1}
