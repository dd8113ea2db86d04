"""What a caption says, and what it leaves out."""

import re

import pytest
from made_up import chart, made_up

from randcs.report.study import preset_figures

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


def preset_caption(study, *overrides):
    rows = made_up(f"experiment={study}", *overrides, trials=2)
    return chart(rows, **preset_figures(study)[study]).caption


@pytest.mark.parametrize(
    "fixed", ["n = 2000", "s = 40", "k = 609", "sigma_w = 0.1", "signal = binary", "eta = 0.1"]
)
def test_a_caption_gives_what_was_fixed(fixed):
    assert fixed in preset_caption("budget", "methods=[dws,htp]")


@pytest.mark.parametrize(("study", "methods"), [("budget", "[dws,htp]"), ("phase", "htp")])
def test_a_presets_caption_names_no_method_that_was_not_run(study, methods):
    assert not re.search("RAND|peel|OMP", preset_caption(study, f"methods={methods}"))


def test_a_caption_names_no_method_that_is_not_drawn():
    assert "RAND" not in chart(made_up(*SMALL), methods="gpsr").caption


def test_a_speedups_caption_gives_the_references_extra_measurements():
    assert "RAND 16 to 18 times as many" in chart(made_up(), y="speedup").caption


def test_the_papers_ranges_stand_only_beside_its_own_rows():
    assert "paper's ranges" in chart(made_up(), y="speedup").caption
    assert "paper" not in chart(made_up(*SMALL), y="speedup").caption


@pytest.mark.parametrize(("wrong", "why"), [((90, 0), "tiny nonzeros"), ((0, 2), "too small")])
def test_a_low_R_beside_a_tiny_error_is_explained(wrong, why):
    rows = made_up("n=100", "s=4", "methods=amp").assign(jaccard=0.1)
    rows[["false_positives", "false_negatives"]] = wrong
    assert why not in chart(rows).caption
    assert why in chart(rows.assign(relative_error=1e-6)).caption
