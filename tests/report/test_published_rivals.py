"""Published points: Foucart's are reproduced, and a user's own stand beside the rows."""

from pathlib import Path

import pytest
from commands import here
from made_up import chart, made_up, measured, points
from scipy import stats

from randcs.report import plot
from randcs.report.published import with_points
from randcs.report.study import preset_figures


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
    assert "Somebody" not in elsewhere.caption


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
