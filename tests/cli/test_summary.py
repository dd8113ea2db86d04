"""The tables and notes that a run ends with."""

import pytest
from drawn import with_values
from made_up import made_up

from randcs.cli.closing import print_summary
from randcs.store.records import Record

TWO = ("n=100", "s=2", "methods=[htp,amp]", "sigma_w=0", "study=mine")


@pytest.fixture
def printed(capsys):
    def run(rows, *records):
        print_summary(rows, list(records))
        return " ".join(capsys.readouterr().out.replace("─", "").split())

    return run


@pytest.mark.parametrize(("threshold", "rate"), [(1e-5, "0.000"), (0.01, "1.000")])
def test_the_success_rate_is_that_of_the_studys_figure(printed, threshold, rate):
    figure = {"y": "success", "success_below": threshold}
    text = printed(made_up(*TWO).assign(relative_error=1e-3), Record("", "mine", "", {"f": figure}))
    assert f"Success rate (relative error below {threshold}) n s AMP HTP 100 2 {rate}" in text
    assert text.count("Success rate") == 1


def test_unconverged_and_diverged_trials_are_counted(printed):
    rows = with_values(made_up(*TWO), "converged", amp=False)
    text = printed(with_values(rows, "relative_error", amp=3e5))
    assert "AMP did not converge in 12 of 12 trials. AMP diverged" in text


def test_times_have_their_own_count_of_trials(printed):
    rows = made_up(*TWO, trials=40)
    text = printed(rows.assign(workers=1 + (rows["trial"] >= 10)))
    assert "success rate: 40." in text and "for the median seconds: 10." in text


def test_a_higher_snr_is_told(printed):
    rows = made_up("n=400", "s=10", "k=700", "budget=1", "noise=plain", "methods=[rand,gpsr]")
    assert "RAND's SNR is 11 dB above" in printed(rows)


def test_the_tables_have_the_measures_values(printed):
    rows = made_up(*TWO, trials=3).query("method == 'htp'")
    text = printed(
        rows.assign(
            sigma_w=0.1, jaccard=[0, 1, 1], relative_error=[1, 1, 28**0.5], seconds=[1, 2, 9]
        )
    )
    for heading, value in (
        ("accuracy R", "0.6667"),
        ("NMSE (dB)", "10.0"),
        ("Median seconds", "2"),
    ):
        assert f"{heading} n s HTP 100 2 {value} " in text


@pytest.mark.parametrize("overrides", [("methods=biht",), ("methods=htp", "noise=flips")])
def test_where_no_answer_can_be_exact_there_is_no_table_of_successes(overrides, capsys):
    print_summary(made_up("n=100", "s=2", "sigma_w=0", *overrides), [])
    printed = capsys.readouterr().out
    assert "NMSE" in printed and "Success" not in printed
