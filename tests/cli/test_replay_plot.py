"""`randcs replay --plot`: the picture of one recovery."""

import numpy as np
import pytest
from commands import here, run

from randcs import Result
from randcs.core.errors import InputError
from randcs.report.plots.answers import Answer, plot_recoveries
from randcs.report.style import Look

pytestmark = pytest.mark.slow

Z = np.array([0, 2.0, 0, -1.0])
LOOK = Look("Mine", "red", "o")
ANSWERS = [
    Answer(LOOK, Result.from_x(Z / 2), "half"),
    Answer(LOOK, Result(None, np.array([1, 2])), "support"),
    Answer(LOOK, None, "failed"),
]


def dots(ax, color):
    (line,) = [line for line in ax.lines if line.get_color() == color]
    return line.get_xydata().tolist()


def test_each_answer_has_a_panel_of_stems_on_the_scale_of_the_truth():
    truth, half, support, failed = plot_recoveries(Z, ANSWERS).axes
    assert dots(truth, "0.25") == dots(failed, "0.72") == [[1, 2], [3, -1]]
    assert dots(half, "red") == [[1, 1], [3, -0.5]] and dots(support, "red") == [[1, 0], [2, 0]]
    assert half.get_ylim() == truth.get_ylim() and failed.get_title() == "Mine\nfailed"


@pytest.mark.parametrize("z", [np.array([0, 3 + 4j]), np.array([[0, 0], [3, 4]])])
def test_complex_values_and_channels_are_drawn_by_their_size(z):
    assert dots(plot_recoveries(z, []).axes[0], "0.25") == [[1, 5]]


def test_images_share_the_grey_scale_of_the_truth():
    _, half, support, _ = plot_recoveries(Z, ANSWERS, lambda x: x.reshape(2, 2)).axes
    (image,) = half.images
    assert image.get_array().tolist() == [[0, 1], [0, -0.5]] and image.get_clim() == (-1, 2)
    assert not support.images


@pytest.mark.parametrize(
    ("picture", "message"), [(np.abs, "expected a 2-D array"), (np.linalg.inv, "failed: LinAlg")]
)
def test_a_bad_picture_is_named(picture, message):
    with pytest.raises(InputError, match=message):
        plot_recoveries(Z, ANSWERS, picture)


def test_the_command_draws_a_problems_picture_for_several_methods(tmp_path):
    run(tmp_path, "problem=watched.square", "n=64", "k=30", "methods=[htp,biht]", "trials=1")
    output = here(tmp_path, "replay", "out", "--method", "htp,biht", "--plot", "new/one.svg")
    drawn = (tmp_path / "new/one.svg").read_text()
    assert "htp, trial 0" in output and "biht, trial 0" in output
    assert drawn.count("<image") == 3 and "rescaled" in drawn


def test_a_plot_of_no_known_format_is_refused_first(tmp_path):
    output = here(tmp_path, "replay", "none", "--method", "htp", "--plot", "x.doc", status=2)
    assert "must end in one of .png" in output
