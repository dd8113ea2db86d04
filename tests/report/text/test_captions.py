"""What a caption says, and what it leaves out."""

import re

import numpy as np
import pytest
from drawn import table, with_values
from made_up import cases, chart, failing, joined, made_up

from randcs.report.study import preset_figures
from randcs.report.text.captions import caption_of
from randcs.report.text.details import advice_on, details_of
from randcs.trial.problem.instance import Instance

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


def preset_caption(study, *overrides):
    rows = made_up(f"experiment={study}", *overrides, trials=2)
    return caption_of(chart(rows, **preset_figures(study)[study]))


@pytest.mark.parametrize(
    "fixed", ["n = 2000", "s = 40", "k = 609", "σ_w = 0.1", "0/1 signals", "DWS has η = 0.1"]
)
def test_a_caption_gives_what_was_fixed(fixed):
    assert fixed in preset_caption("budget", "methods=[dws,htp]")


NOISELESS = ("n=256", "k=100", "s=[10,20]", "signal=sign", "sigma_w=0", "methods=[htp,amp]")


def test_a_plain_figure_has_a_caption_of_two_sentences():
    assert caption_of(chart(made_up(*NOISELESS, trials=50), y="success")) == (
        "Success rate (relative error below 10⁻²) against the sparsity s, for Gaussian matrices "
        "and ±1 signals without noise; n = 256, k = 100. "
        "Each point has 50 trials, with 95% Wilson intervals."
    )


def test_the_details_have_what_the_caption_leaves_out():
    details = dict(details_of(chart(made_up(*NOISELESS))))
    assert "dtype = float64; seed = 0" in details["Problem"]
    assert "threshold = null" in details["AMP"] and "given the sparsity" in details["HTP"]


def test_the_details_say_what_else_a_method_was_told():
    told = ("+method.mine={_target_:parts.solve,_needs_:[sparsity,known]}", "methods=mine")
    details = dict(details_of(chart(made_up("problem=parts.make", "n=60", "s=3", *told))))
    assert details["mine"].endswith("given the sparsity and known")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"dtype": "float32"}, "without noise, in single precision;"),
        ({"dtype": "complex128"}, "complex Gaussian matrices"),
        ({"channels": 4}, "in L = 4 channels"),
        ({"matrix": "dct", "operator": True}, "partial DCT fast transforms"),
        ({"sigma_w": np.nan, "snr_db": 20.0}, "with Gaussian noise at an SNR of 20 dB"),
        ({"sigma_w": 0.5, "noise": "plain"}, "of standard deviation σ_w; n"),
        ({"noise": "flips"}, "with flipped signs"),
        ({"noise": "mine.spikes"}, "with the noise mine.spikes"),
        ({"budget": 2.0}, "from 2k measurements in all"),
    ],
)
def test_a_caption_says_how_a_problem_is_unusual(change, said):
    assert said in caption_of(chart(made_up(*NOISELESS).assign(**change)))


@pytest.mark.parametrize(
    "overrides",
    [("methods=[rand,htp]",), ("methods=htp", "budget=[1,4]"), ("methods=rand", "budget=1")],
)
def test_a_caption_scales_the_noise_by_k_only_where_that_is_what_was_drawn(overrides):
    study = ("n=100", "s=2", "k=60", "sigma_w=0.1", *overrides)
    drawn = [Instance(case.drawn, 0).sigma() for case in cases(*study)]
    caption = caption_of(chart(made_up(*study)))
    is_by_k = np.allclose(drawn, 0.1 / np.sqrt(60))
    assert ("σ_w/√k" in caption) == is_by_k
    assert ("σ_w over the square root of a matrix's rows" in caption) != is_by_k


def test_a_diagram_whose_k_counts_many_matrices_does_not_scale_the_noise_by_it():
    study = ("n=100", "k=[30,60]", "s=[2,4]", "sigma_w=0.1")
    assert "σ_w/√k" in caption_of(chart(made_up(*study, "methods=htp"), kind="phase"))
    assert "σ_w/√k" not in caption_of(chart(made_up(*study, "methods=rand"), kind="phase"))


def test_a_speedups_caption_gives_only_the_references_notable_settings():
    caption = caption_of(chart(made_up(*SMALL), y="speedup", over="gpsr"))
    assert "GPSR has η = 0.1." in caption and "max_iter" not in caption


def test_a_caption_says_that_a_rival_was_changed():
    assert "HTP has max_iter = 3." in caption_of(
        chart(made_up(*NOISELESS, "method.htp.max_iter=3"))
    )


@pytest.mark.parametrize(("study", "methods"), [("budget", "[dws,htp]"), ("phase", "htp")])
def test_a_presets_caption_names_no_method_that_was_not_run(study, methods):
    assert not re.search("RAND|peel|OMP", preset_caption(study, f"methods={methods}"))


def test_a_caption_names_no_method_that_is_not_drawn():
    assert "RAND" not in caption_of(chart(made_up(*SMALL), methods="gpsr"))


def test_a_speedups_caption_gives_the_references_extra_measurements():
    assert "RAND 16 to 18 times as many" in caption_of(chart(made_up(), y="speedup"))


def test_the_papers_ranges_stand_only_beside_its_own_rows():
    assert "paper's ranges" in caption_of(chart(made_up(), y="speedup"))
    assert "paper" not in caption_of(chart(made_up(*SMALL), y="speedup"))


@pytest.mark.parametrize(("wrong", "why"), [((90, 0), "tiny nonzeros"), ((0, 2), "too small")])
def test_a_low_R_beside_a_tiny_error_is_explained(wrong, why):
    rows = made_up("n=100", "s=4", "methods=amp").assign(jaccard=0.1)
    rows[["false_positives", "false_negatives"]] = wrong
    assert why not in caption_of(chart(rows))
    assert why in caption_of(chart(rows.assign(relative_error=1e-6)))


@pytest.mark.parametrize(
    ("trials", "R", "bars"),
    [
        (12, None, "has 12 trials, with 95% studentised bootstrap intervals."),
        (9, None, "There are no bars, since each point has under 10 trials."),
        (12, 1.0, "intervals, but none where a point has the same value in every trial."),
    ],
)
def test_a_caption_says_where_there_is_no_bar_and_why(trials, R, bars):
    rows = made_up(*SMALL, trials=trials)
    assert bars in caption_of(chart(with_values(rows, "jaccard", rand=R) if R else rows))


def test_each_measures_bars_are_named_where_they_differ():
    caption = caption_of(chart(made_up(*SMALL), y=["success", "seconds"]))
    assert "The bars of the success rate are 95% Wilson intervals." in caption
    assert "The bars of the median seconds are quartiles." in caption


@pytest.mark.parametrize("y", [["jaccard", "seconds"], ["seconds", "jaccard"]])
def test_each_measure_has_its_own_count_of_trials(y):
    rows = made_up(*SMALL, trials=40)
    caption = caption_of(chart(rows.assign(workers=1 + (rows["trial"] >= 10)), y=y))
    assert "for the mean accuracy R: 40." in caption and "for the median seconds: 10." in caption


@pytest.fixture
def one_miss():
    """At s = 4, one of GPSR's trials has a thousand times the error of the others."""
    rows = made_up(*SMALL)
    errors = np.where((rows["s"] == 4) & (rows["trial"] == 0), 1, 1e-3) * (1 + rows["trial"] / 99)
    return rows.assign(relative_error=errors).query("method == 'gpsr'")


def test_a_caption_says_where_a_few_trials_carry_a_mean(one_miss):
    said = "At 1 point of GPSR, a few trials carry most of the mean NMSE."
    assert said in caption_of(chart(one_miss, y="nmse_db"))


def test_advice_to_the_author_stays_out_of_the_caption(one_miss):
    drawn = chart(one_miss, y="nmse_db")
    assert "average: median" in advice_on(drawn) and "average: median" not in caption_of(drawn)


def test_a_median_is_called_one_and_needs_no_such_caution(one_miss):
    caption = caption_of(chart(one_miss, y="nmse_db", average="median"))
    assert caption.startswith("Median NMSE (dB) against") and "intervals from order" in caption
    assert "carry" not in caption


@pytest.mark.parametrize(
    ("error", "dtype", "said"),
    [
        (0.0, "float64", "At -320 dB and below, the NMSE of GPSR is at its floor"),
        (1e-7, "float32", "At -140 dB and below, the NMSE of GPSR is at its floor"),
    ],
)
def test_a_caption_says_when_an_nmse_is_at_its_floor(one_miss, error, dtype, said):
    assert said in caption_of(
        chart(one_miss.assign(relative_error=error, dtype=dtype), y="nmse_db")
    )


def test_a_small_error_is_not_called_the_floor(one_miss):
    assert "floor" not in caption_of(chart(one_miss.assign(relative_error=1e-7), y="nmse_db"))


@pytest.fixture
def unconverged():
    """RAND stops short in 3 trials at each s, one of which fails, and GPSR in 1."""
    rows = made_up(*SMALL)
    rows["converged"] = rows["trial"] >= np.where(rows["method"] == "rand", 3, 1)
    return failing(rows, (rows["method"] == "rand") & (rows["trial"] == 0))


@pytest.mark.parametrize("y", ["jaccard", "seconds", "speedup"])
def test_a_caption_counts_the_trials_that_did_not_converge(unconverged, y):
    said = "RAND did not converge in 4 of 24 trials and GPSR in 2 of 24."
    assert said in caption_of(chart(unconverged, y=y))


def test_a_speedups_caption_blames_the_side_that_failed(unconverged):
    assert "RAND failed in 2 of 24 trials;" in caption_of(chart(unconverged, y="speedup"))


def test_a_caption_counts_the_trials_that_diverged(unconverged):
    rows = with_values(unconverged, "relative_error", gpsr=3e5)
    assert "error above 10, in 2 of 24 trials." in caption_of(chart(rows, y="nmse_db"))


def test_converged_trials_are_not_mentioned():
    assert "converge" not in caption_of(chart(made_up(*SMALL)))


BUDGET = ("n=400", "s=10", "k=700", "budget=1", "noise=plain", "methods=[rand,gpsr]")


@pytest.mark.parametrize("y", ["jaccard", "speedup"])
def test_a_caption_gives_the_snr_that_splitting_a_budget_gains(y):
    def measured_snr(case):
        powers = []
        for trial in range(10):
            instance = Instance(case.drawn, trial)
            A, b = instance.pair()
            powers.append([np.mean((A @ instance.z) ** 2), np.mean((b - A @ instance.z) ** 2)])
        signal, noise = np.sum(powers, axis=0)
        return 10 * np.log10(signal / noise)

    snr = {case.method.name: measured_snr(case) for case in cases(*BUDGET)}
    said = re.search(r"RAND's SNR is (\d+) dB above", caption_of(chart(made_up(*BUDGET), y=y)))
    assert int(said[1]) == pytest.approx(snr["rand"] - snr["gpsr"], abs=1)


@pytest.mark.parametrize("change", [{"noise": "scaled"}, {"sigma_w": 0.0}, {"budget": np.nan}])
def test_an_equal_snr_is_not_mentioned(change):
    assert "SNR" not in caption_of(chart(made_up(*BUDGET).assign(**change)))


@pytest.mark.parametrize(("used", "is_said"), [(1e-4, True), (0.01, False)])
def test_a_tolerance_other_than_the_stated_one_is_given(used, is_said):
    rows = with_values(made_up(*SMALL), "extras", gpsr=f'{{"tol_used": {used}}}')
    assert (
        f"GPSR's library was given a tolerance of {used}." in caption_of(chart(rows))
    ) == is_said


@pytest.fixture
def under_octave():
    rows = with_values(made_up(*SMALL), "versions", gpsr='{"octave": "7.3.0"}')
    return with_values(rows, "blas", gpsr="unknown or reference BLAS")


@pytest.mark.parametrize(
    ("y", "is_said"), [("seconds", True), ("speedup", True), ("jaccard", False)]
)
def test_a_time_taken_under_octave_is_said_to_be(under_octave, y, is_said):
    said = "GPSR was timed under GNU Octave 7.3.0."
    assert (said in caption_of(chart(under_octave, y=y))) == is_said
    assert (said in table(under_octave, y=y).footnotes) == is_said


def test_a_solvers_code_tells_curves_apart_without_standing_in_their_labels():
    rows = made_up(*SMALL).query("method == 'gpsr'")
    versions = []
    for code in ("x = first(A, b)", "x = second(A, b)"):
        settings = rows["settings"].str.replace("{", f'{{"_call_": "{code}", ', n=1)
        versions.append(rows.assign(settings=settings, case=rows["case"] + code))
    headings = table(joined(*versions), x="s").methods
    assert len(set(headings)) == 2 and "(A, b)" not in "".join(headings)


@pytest.mark.parametrize(("need", "words"), [("truth", "signal"), ("support", "support")])
def test_a_method_that_is_given_the_truth_is_named(need, words):
    peek = f"+method.peek={{_target_:mine.peek,_needs_:[{need}]}}"
    caption = caption_of(chart(made_up("n=100", "s=2", peek, "methods=[peek,htp,oracle]")))
    assert f" peek is given the true {words}." in caption and "Oracle is given" not in caption


def test_a_setting_that_follows_the_axis_is_equal_to_its_symbol():
    parts = [
        made_up("n=100", "s=2", "methods=fista", f"sigma_w={level}", f"method.fista.eta={level}")
        for level in (0.01, 0.1)
    ]
    assert "FISTA has η = σ_w." in caption_of(chart(joined(*parts), x="sigma_w"))


def test_a_null_setting_is_at_its_default():
    rows = made_up("n=100", "s=2", "methods=gpsr", "method.gpsr.eta=null")
    assert "GPSR has η at its default." in caption_of(chart(rows))


def test_a_failure_is_said_to_be_marked_only_where_its_point_is_drawn():
    rows = made_up("n=100", "s=2", "methods=[htp,sp]")
    rows = failing(rows, rows["method"] == "sp")
    assert "its point is marked" in caption_of(chart(rows, y="jaccard"))
    assert "marked" not in caption_of(chart(rows, y="seconds"))


def test_an_axis_is_said_to_be_stretched_only_where_it_is():
    rows = made_up("n=100", "s=2", "methods=htp")
    assert "stretched" in caption_of(chart(rows, yscale="near_one"))
    assert "stretched" not in caption_of(chart(rows, y="iterations", yscale="near_one"))


@pytest.mark.parametrize(("rival", "has_arrow"), [("biht", True), ("gpsr", False)])
def test_an_arrow_is_explained_only_where_a_range_has_one(rival, has_arrow):
    rows = made_up("n=2000", "s=20", f"methods=[rand,{rival}]")
    assert ("an arrow" in caption_of(chart(rows, y="speedup"))) == has_arrow


def test_a_caption_tells_the_time_limit_from_a_fault_of_the_method():
    rows = made_up(*SMALL, trials=6)
    of_rand = rows["method"] == "rand"
    rows = failing(rows, of_rand & (rows["trial"] < 2))
    assert "time limit" not in caption_of(chart(rows))
    rows["time_limit"] = np.where(of_rand & (rows["trial"] == 0), 2.0, np.nan)
    assert "Of those trials, 2 ran over a time limit of 2 s." in caption_of(chart(rows))
