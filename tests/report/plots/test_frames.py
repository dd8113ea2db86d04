"""A figure's size, its legend and its fonts."""

import pytest
from drawn import legend
from made_up import made_up, measured
from matplotlib.collections import PolyCollection

from randcs.report import plot, save_figure

SMALL = ("n=100", "s=[2,4]", "methods=[htp,amp]")

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("panels", [4, 5, 16])
def test_a_figure_of_one_column_fits_a_page(panels):
    rows = made_up(*SMALL, f"n={list(range(100, 100 + panels))}", trials=1)
    figure = plot(rows, x="s", columns=1)
    assert figure.get_figheight() <= 8 and len(figure.axes) == panels


def test_a_convergence_figure_has_a_band_for_a_curve_and_one_marker_for_the_unwatched():
    rows = measured("n=40", "k=20", "s=3", "trace=true", "methods=[niht,omp]", trials=2)
    (ax,) = plot(rows, kind="convergence", y="success").axes
    curve, marker = ax.lines
    assert curve.get_xdata()[:3].tolist() == [1, 2, 3]
    assert isinstance(ax.collections[0], PolyCollection)
    assert (marker.get_xdata().tolist(), marker.get_linestyle()) == ([3], "None")


def test_a_stated_size_is_kept_with_a_legend_above():
    figure = plot(made_up(*SMALL), size=(5, 2), columns=1)
    assert tuple(figure.get_size_inches()) == (5, 2) and legend(figure) == ["AMP", "HTP"]


def test_a_side_may_be_of_1_to_50_inches_and_no_other():
    rows = made_up(*SMALL)
    assert tuple(plot(rows, size=(50, 1)).get_size_inches()) == (50, 1)
    for size in ((50.1, 1), (50, 0.9)):
        with pytest.raises(ValueError, match="each of 1 to 50 inches"):
            plot(rows, size=size)


@pytest.mark.parametrize(("where", "is_inside"), [("lower left", True), ("none", False)])
def test_a_legend_may_be_inside_or_absent(where, is_inside):
    figure = plot(made_up(*SMALL), legend=where)
    assert not figure.legends and bool(figure.axes[0].get_legend()) == is_inside


def test_a_legend_of_long_names_stays_inside_the_figure():
    names = {"htp": "Wide " * 20, "amp": "W" * 60}
    figure = plot(made_up(*SMALL), columns=1, style={"names": names})
    figure.draw_without_rendering()
    box = figure.legends[0].get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.x1


def test_computer_modern_draws_any_label_as_it_was_typed(tmp_path):
    """A missing glyph would be a warning, and so an error."""
    style = {"font": "computer-modern", "names": {"htp": "a_b <σ> $5 {\\"}}
    figure = plot(made_up(*SMALL), y="nmse_db", xlabel="$x$", style=style)
    (pdf,) = save_figure(figure, tmp_path / "cm", ["pdf"])
    assert b"mr10" in pdf.read_bytes() and figure.axes[0].get_xlabel() == r"\$x\$"


def test_a_pdf_in_computer_modern_is_written_without_a_word(tmp_path, caplog):
    figure = plot(made_up(*SMALL), style={"font": "computer-modern"})
    save_figure(figure, tmp_path / "cm", ["pdf"])
    assert not caplog.records


def test_long_numbers_on_a_log_axis_are_powers_of_ten():
    figure = plot(made_up("n=[1000,10000,1000000]", "s=2", "k=50", "methods=htp"), xscale="log")
    assert "10⁶" in [tick.get_text() for tick in figure.axes[0].get_xticklabels()]
