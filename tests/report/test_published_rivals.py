"""Published points: Foucart's are reproduced, and a user's own stand beside the rows."""

from pathlib import Path

import pytest
from commands import here
from made_up import chart, made_up, measured, points
from scipy import stats

from randcs.report import plot
from randcs.report.points_file import with_points
from randcs.report.study import preset_figures
from randcs.report.text.captions import caption_of, warnings_on
from randcs.report.text.spreadsheet import points_csv


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "signal", "s", "trials"),
    [
        ("htp", "sign", 40, 60),
        ("niht", "gaussian", 55, 40),
        ("bp", "sign", 50, 30),
        ("sp", "gaussian", 60, 40),
        ("cosamp", "sign", 40, 20),
    ],
)
def test_some_of_foucarts_points_are_reproduced(method, signal, s, trials):
    keys = with_points(preset_figures("foucart")["foucart"])
    (theirs,) = (
        p["value"]
        for p in keys["published"]["points"]
        if (p["method"], p["signal"], p["x"]) == (method, signal, s)
    )
    rows = measured(
        "experiment=foucart", f"methods={method}", f"signal={signal}", f"s={s}", trials=trials
    )
    (ours,) = points(rows, **keys)
    side = "less" if method in ("sp", "cosamp") else "two-sided"  # theirs is a floor for those
    assert stats.binomtest(round(ours.value * trials), trials, theirs, side).pvalue > 0.01


TABLE = "method,x,value,n\nhtp,2,0.25,100\nhtp,4,0.5,100\nhtp,4,0.75,999\nTheirs,3,0.125,100\n"


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        ("A title\n\n" + TABLE.replace(",", ";").replace(".", ","))
        .replace("\n", "\r\n")
        .encode("utf-16"),
        TABLE.replace(",", "\t").replace("value", '"Value"').encode("utf-8-sig"),
    ],
    ids=["commas", "semicolons", "tabs"],
)
@pytest.mark.slow
def test_published_points_stand_beside_rows_of_their_problem_with_their_credit(data, tmp_path):
    (tmp_path / "theirs.csv").write_bytes(data)
    published = {"file": tmp_path / "theirs.csv", "credit": "Somebody (2011)"}
    figure = plot(made_up("n=100", "s=[2,4]", "methods=htp"), x="s", published=published)
    dots = [line.get_xydata().tolist() for line in figure.axes[0].lines[1:]]
    assert dots == [[[2, 0.25], [4, 0.5]], [[3, 0.125]]] and "Somebody (2011)" in figure.get_label()
    labels = [text.get_text() for text in figure.legends[0].texts]
    assert labels == ["HTP", "Theirs, published", "published"]


def test_published_points_of_another_problem_get_no_credit(tmp_path):
    (tmp_path / "theirs.csv").write_text(TABLE)
    published = {"file": tmp_path / "theirs.csv", "credit": "Somebody (2011)"}
    elsewhere = chart(
        made_up("n=50", "s=2", "methods=htp"), **with_points({"x": "s", "published": published})
    )
    assert "Somebody" not in caption_of(elsewhere)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2", "needs a header"),
        ("method,x,value\nhtp,2,high", "line 2 needs"),
        (None, "No such file"),
    ],
)
def test_a_bad_file_of_points_is_refused_before_any_trial(text, message, tmp_path):
    if text:
        Path(tmp_path / "p.csv").write_text(text)
    figure = "+figures.a={x:s,published:{file:p.csv,credit:Somebody}}"
    assert message in here(tmp_path, "run", "n=60", "s=2", figure, status=2)


def overlaid(tmp_path, text, *overrides, **keys):
    (tmp_path / "theirs.csv").write_text(text)
    published = {"file": tmp_path / "theirs.csv", "credit": "Somebody (2011)"}
    rows = made_up("n=100", "s=[2,4]", "methods=htp", *overrides)
    return chart(rows, **with_points({"x": "s", "published": published} | keys))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("method,x,value,N\nT,2,0.9,999", "the column N is no setting; did you mean n?"),
        ("method,x,value,signal\nT,2,0.9,Binary", "have their settings, such as signal=Binary"),
        ("method,x,value,snr_db\nT,2,0.9,20", "such as snr_db=20"),
        ("method,x,value,k\nT,2,0.9,37", "such as k=37"),  # that is k at s = 4
        ("method,x,value,max_iter\nhtp,2,0.9,1", "such as max_iter=1"),
        ("method,x,value\nT,2,90", "1 of 1 are left out: their value is outside [0, 1]"),
        ("method,x,value\nT,two,0.9", "their x is not a number"),
    ],
)
def test_a_point_that_fits_no_rows_is_not_drawn_and_is_warned_of(tmp_path, text, warning):
    drawn = overlaid(tmp_path, text)
    (said,) = warnings_on(drawn)
    assert warning in said and not drawn.overlay.marks


def test_a_column_that_is_no_setting_is_warned_of(tmp_path):
    drawn = overlaid(tmp_path, "method,x,value,page\nT,2,0.9,17")
    assert (
        len(drawn.overlay.marks) == 1 and "the column page is no setting" in warnings_on(drawn)[0]
    )


def test_a_point_may_state_the_count_that_a_formula_gives_there(tmp_path):
    assert overlaid(tmp_path, "method,x,value,k\nT,4,0.9,37").overlay.drawn == 1


def test_the_caption_counts_points_that_are_for_other_rows(tmp_path):
    assert "Only 3 of those 4 points fit these rows." in caption_of(overlaid(tmp_path, TABLE))


def test_a_figures_own_csv_file_gives_back_its_points_of_that_measure(tmp_path):
    overrides = ("k=null", "signal=[sign,wide]")
    rows = made_up("n=100", "s=[2,4]", "methods=htp", *overrides)
    text = points_csv(chart(rows, y=["jaccard", "success"], x="s", panels="signal").drawn)
    drawn = overlaid(tmp_path, text, *overrides, panels="signal")
    own = [(point.place.panel, point.place.x, 0.9) for point in drawn.summaries[0].points]
    assert [mark[1:] for mark in drawn.overlay.marks] == own and not warnings_on(drawn)


@pytest.mark.slow
def test_a_published_method_whose_name_starts_like_a_label_is_in_the_legend(tmp_path):
    figure = overlaid(tmp_path, "method,x,value\nHT,2,0.9").draw(columns=1)
    assert "HT, published" in [text.get_text() for text in figure.legends[0].texts]


@pytest.mark.slow
def test_plot_warns_of_points_that_it_leaves_out():
    published = {"points": [{"method": "T", "x": 2, "value": 90}], "credit": "Somebody"}
    with pytest.warns(UserWarning, match="published points: 1 of 1 are left out"):
        plot(made_up("n=100", "s=[2,4]", "methods=htp"), x="s", published=published)


def points_in(tmp_path, data):
    (tmp_path / "theirs.csv").write_bytes(data)
    return with_points({"published": {"file": tmp_path / "theirs.csv"}})["published"]["points"]


@pytest.mark.parametrize(
    ("name", "code_page"), [("Метод", "cp1251"), ("手法", "cp932"), ("Müller", "cp1252")]
)
def test_a_name_in_a_code_page_is_warned_of_as_it_was_read(tmp_path, name, code_page):
    with pytest.warns(UserWarning, match="theirs.csv is not UTF-8.*save it as UTF-8") as caught:
        (point,) = points_in(tmp_path, f"method,x,value\n{name},2,0.5".encode(code_page))
    assert repr(point["method"]) in str(caught[0].message)


def test_a_code_page_that_only_a_title_needs_gets_no_warning(tmp_path):
    data = "Таблица 1\nmethod,x,value\nT,2,0.5".encode("cp1251")
    assert points_in(tmp_path, data) == [{"method": "T", "x": 2, "value": 0.5}]


@pytest.mark.parametrize(
    ("line", "method", "x"),
    [
        ("Mu\u0308ller;2;0,5", "M\u00fcller", 2),
        ("T\0\0;2;0,5", "T", 2),
        ("T;1\u00a0500;0,5", "T", 1500),
        ("T;1,125;0,5", "T", 1.125),
        ("T;1.125;0.5", "T", 1.125),
    ],
)
def test_a_point_is_read_as_its_author_meant_it(tmp_path, line, method, x):
    data = f"method;x;value\n{line}".encode()
    assert points_in(tmp_path, data) == [{"method": method, "x": x, "value": 0.5}]


@pytest.mark.parametrize(("x", "value"), [("1.500", "0,25"), ("1,500", "0.25")])
def test_a_number_that_may_have_a_mark_between_thousands_is_refused(tmp_path, x, value):
    with pytest.raises(ValueError, match=f"line 2 has {x}, and other numbers have another"):
        points_in(tmp_path, f"method;x;value\nT;{x};{value}".encode())


@pytest.mark.parametrize("line", ["Total,3,0.5", "TOTAL:,,0.5", "htp Total,3,0.5", ",Sum,0.5"])
def test_a_line_of_totals_is_no_method(tmp_path, line):
    with pytest.warns(UserWarning, match="line 3 is left out as a total"):
        found = points_in(tmp_path, f"method,x,value\nTotal variation,3,0.5\n{line}\n".encode())
    assert found == [{"method": "Total variation", "x": 3, "value": 0.5}]


def test_a_method_that_is_named_by_a_number_keeps_its_name(tmp_path):
    assert points_in(tmp_path, b"method,x,value\n2011,3,0.5\n")[0]["method"] == "2011"


def test_two_columns_of_one_name_are_refused(tmp_path):
    with pytest.raises(ValueError, match="2 columns named value"):
        points_in(tmp_path, b"method,x,value,Value\nT,3,0.5,0.7\n")
