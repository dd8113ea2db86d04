"""`run` and `plot` take the same values of Python's."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from asking import settings_of_call
from made_up import made_up

from randcs.core.errors import InputError
from randcs.core.plain import plain
from randcs.report import plot, plot_runtime

COLLECTIONS = [tuple, set, np.array, pd.Series, pd.Index, pd.Categorical, pd.array]


@pytest.mark.parametrize("collection", COLLECTIONS)
def test_a_call_takes_any_collection_for_a_list(collection):
    settings = settings_of_call(s=collection([2, 10]), methods=collection(["htp", "sp"]))
    assert (settings["s"], settings["methods"]) == ([2, 10], ["htp", "sp"])


def test_scalars_ranges_and_paths_become_what_json_has():
    given = {np.str_("a"): [np.int8(1), np.array(0.5), np.True_, range(2), Path("x")]}
    assert json.dumps(plain("key", given)) == '{"a": [1, 0.5, true, [0, 1], "x"]}'


@pytest.mark.parametrize("value", [np.eye(2), pd.DataFrame([[1]]), range(10**30)])
def test_a_matrix_or_an_endless_range_is_refused_by_its_key(value):
    with pytest.raises(InputError, match=r"^where\.s "):
        plain("where", {"s": value})


@pytest.mark.slow
def test_plot_takes_arrays_and_numpys_scalars():
    rows = made_up("n=100", "s=[2,4,6]", "methods=[htp,sp,omp]")
    figure = plot(
        rows,
        x=np.str_("s"),
        methods=pd.Series(["htp", "sp"]),
        where={"s": np.array([2, 4])},
        ylim=np.array([0, 2]),
        style={"ours": pd.Index(["sp"]), "math": np.True_},
    )
    assert [text.get_text() for text in figure.legends[0].texts] == ["SP", "HTP"]
    assert figure.axes[0].get_ylim() == (0, 2) and list(figure.axes[0].lines[0].get_xdata()) == [
        2,
        4,
    ]
    assert len(plot_runtime(rows, methods=np.array(["htp", "sp"])).legends[0].texts) == 2
