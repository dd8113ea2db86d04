"""Phase diagrams, and their 50% curves."""

import numpy as np
import pandas as pd
import pytest
from commands import here
from drawn import legend
from made_up import chart, joined, made_up
from matplotlib.backends.backend_agg import FigureCanvasAgg

from randcs import load_results
from randcs.report import plot

pytestmark = pytest.mark.slow


def test_where_nothing_was_run_does_not_look_like_no_success():
    grid = ("n=1000", "methods=htp", "s_share_of=k")
    rows = joined(
        made_up(*grid, "k=[0.1,0.2,0.3]", "s=[0.1,0.2]"), made_up(*grid, "k=0.9", "s=[0.5,0.6]")
    )
    figure = plot(rows, kind="phase")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = np.asarray(canvas.buffer_rgba())[::-1]

    def is_white(delta, rho):
        x, y = figure.axes[0].transData.transform((delta, rho)).astype(int)
        return (picture[y - 3 : y + 3, x - 3 : x + 3] == 255).all()

    assert is_white(0.2, 0.1) and is_white(0.9, 0.5) and "not run" in legend(figure)
    assert not any(is_white(*spot) for spot in [(0.2, 0.5), (0.5, 0.1), (0.9, 0.1)])


def test_every_transition_is_in_one_panel():
    rows = made_up("experiment=phase", "methods=[amp,htp]", trials=2)
    rows["relative_error"] = (rows["s"] / rows["k"] > 0.2).astype(float)
    figure = plot(rows, kind="transitions")
    assert len(figure.axes) == 1 and legend(figure) == ["AMP", "HTP", "ℓ1 theory"]


@pytest.mark.parametrize("n", [4, 30])
def test_the_phase_preset_runs_at_any_n(n, tmp_path, undrawn):
    settings = [f"n={n}", "trials=1", "method.cosamp._trials_=1", "workers=1", "results=out"]
    here(tmp_path, "run", "experiment=phase", *settings)
    rows = load_results(tmp_path / "out")
    assert set(rows["status"]) == {"ok"} and rows["s"].min() == 1
    shares = pd.read_csv(tmp_path / "out/figures/phase.csv")
    assert set(shares["value"]) == {0, 1}
    diagram = undrawn[0].chart.draw(columns=2)
    assert len(diagram.axes) == rows["method"].nunique()
    assert sum(len(ax.collections[0].get_paths()) for ax in diagram.axes) == len(shares)


def test_a_method_that_succeeds_everywhere_is_named_and_has_an_arrow_at_the_top_of_its_grid():
    rows = made_up("n=200", "k=100", "s=[10,20,30]", "methods=htp").assign(relative_error=0.0)
    figure = plot(rows, kind="transitions")
    assert legend(figure) == ["HTP", "above the grid", "ℓ1 theory"]
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[0.5, 0.3]]


def test_rounding_leaves_no_sliver_of_hatching():
    grid = ("n=128", "k=[0.2,0.35,0.5]", "s=[0.1,0.2,0.3,0.4]", "s_share_of=k", "methods=htp")
    figure = plot(made_up(*grid, trials=1), kind="phase")
    assert not figure.axes[0].patches and "not run" not in legend(figure)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["phase", "transitions"])
@pytest.mark.parametrize(
    ("setting", "values"),
    [("channels", "[1,3]"), ("matrix", "[dct,coherent]"), ("noise", "[scaled,flips]")],
)
def test_the_theory_is_only_in_the_panels_that_it_holds_for(kind, setting, values):
    rows = made_up("n=32", "k=16", "s=[2,8]", "sigma_w=0", "methods=htp", f"{setting}={values}")
    figure = chart(rows, kind=kind, panels=setting).draw(2)
    with_theory = [
        ax.get_title()
        for ax in figure.axes
        if any(len(line.get_xdata()) == 99 for line in ax.lines)
    ]
    assert len(with_theory) == 1 and values[1:].split(",")[0] in with_theory[0]
