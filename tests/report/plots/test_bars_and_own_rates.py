"""`kind: bars`, a rate of the user's in a diagram, and `_oracle_`."""

import numpy as np
import pytest
from made_up import chart, failing, made_up

from randcs.core.errors import InputError
from randcs.report.figure import chart_of
from randcs.report.figure_keys import parse_figure
from randcs.report.style import stated_looks
from randcs.report.text.captions import caption_of
from randcs.report.text.tables import table_of
from randcs.store.records import Record

METHODS = "methods=[omp,gpsr,dws,biht]"


def bars_of(drawn):
    (axes,) = drawn.draw(2).axes
    return axes, [list(container) for container in axes.containers]


@pytest.mark.slow
def test_a_bar_chart_has_the_numbers_of_the_curves_and_can_be_read_in_grey():
    rows = made_up("n=64", "s=[2,4,32]", METHODS)
    drawn, curves = chart(rows, kind="bars"), chart(rows)
    assert table_of(drawn.summaries[0], drawn) == table_of(curves.summaries[0], curves)
    axes, by_method = bars_of(drawn)
    bars = sorted((bar for own in by_method for bar in own), key=lambda bar: bar.get_x())
    order = list(drawn.looks)
    points = sorted(curves.drawn[0].points, key=lambda p: (p.place.x, order.index(p.place.method)))
    assert [bar.get_height() for bar in bars] == [point.value for point in points]
    intervals = sorted(line.tolist() for lines in axes.collections for line in lines.get_segments())
    middles = [bar.get_center()[0] for bar in bars]
    expected = [[[x, p.low], [x, p.high]] for x, p in zip(middles, points, strict=True)]
    np.testing.assert_allclose(intervals, expected)
    assert len({own[0].get_hatch() for own in by_method}) == 4
    assert [label.get_text() for label in axes.get_xticklabels()] == ["2", "4", "32"]


@pytest.mark.slow
def test_with_nothing_swept_it_is_one_group_whose_bars_start_at_zero():
    rows = made_up("n=64", "s=2", METHODS)
    drawn = chart(
        failing(rows, (rows["method"] == "omp") & (rows["trial"] == 0)), kind="bars", y="seconds"
    )
    axes, by_method = bars_of(drawn)
    assert list(map(len, by_method)) == [1] * 4 and axes.get_ylim()[0] == 0
    assert axes.get_yscale() == "linear" and len(axes.lines) == 1  # which rings the failure
    caption = caption_of(drawn)
    assert caption.startswith("Median seconds of each method") and "error bars are quart" in caption


@pytest.mark.parametrize("keys", [{"x": "seconds"}, {"xscale": "log"}, {"yscale": "near_one"}])
def test_a_key_that_bars_cannot_follow_is_refused(keys):
    with pytest.raises(InputError, match="is for curves, and not for kind=bars"):
        parse_figure({"kind": "bars", **keys})


@pytest.fixture(scope="module")
def grid():
    rows = made_up("n=100", "k=[30,60]", "s=[0.1,0.3,0.5,0.7]", "s_share_of=k", "methods=htp")
    found = rows["s"] / rows["k"] + 0.03 * (rows["trial"] - 6) < 0.4
    return rows.assign(relative_error=1.0 - found, found=found, lost=~found, size=rows["s"] / 9)


def contour(rows, y, best=None):
    measure = {"target": "mine.f", "settings": "{}", "version": "", "best": best}
    records = [Record("", measures={y: measure})] if best else []
    return chart_of(rows, parse_figure({"kind": "transitions", "y": y}), records).contour


def test_a_rate_of_the_users_has_the_contour_that_it_would_have_as_success(grid):
    extras = grid["found"].map({True: '{"ok": 1}', False: '{"ok": 0}'})
    own = [
        contour(grid, "found"),
        contour(grid, "lost", "min"),
        contour(grid.assign(extras=extras), "extras.ok"),
    ]
    expected = [(point.value, point.low, point.high) for point in contour(grid, "success").points]
    assert all(0.3 < value < 0.5 for value, _, _ in expected)
    for found in own:
        assert [(point.value, point.low, point.high) for point in found.points] == expected
    assert own[0].measure.label == "s/k at 50% found"


@pytest.mark.parametrize(("y", "said"), [("size", "is no rate"), ("lost", "gets better with s/k")])
def test_a_measure_without_a_falling_half_is_refused(grid, y, said):
    with pytest.raises(InputError, match=said):
        contour(grid, y)


@pytest.mark.parametrize(
    ("needs", "stated", "is_bold", "said"),
    [
        ("truth", None, False, "mine is given the true signal."),
        ("truth", False, True, "mine is given the true signal only for its log."),
        ("sparsity", True, False, "mine is given a part of the truth."),
    ],
)
def test_an_entry_says_whether_its_method_is_an_oracle(needs, stated, is_bold, said):
    mine = ("+method.mine._target_=solvers.solve", f"+method.mine._needs_={needs}")
    rows = made_up("n=64", "s=2", *mine, "methods=[mine,biht]")
    entry = {"_target_": "solvers.solve"} | ({} if stated is None else {"_oracle_": stated})
    drawn = chart_of(rows, parse_figure({}), [Record("", looks=stated_looks({"mine": entry}))])
    (line,) = table_of(drawn.summaries[0], drawn).rows
    assert line.cells[0].best == is_bold and said in caption_of(drawn)
