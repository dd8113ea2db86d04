"""Rows that lack a measure, or have an older version of it, are run again."""

import pytest
from commands import here, run, stored

from randcs import load_instance

pytestmark = pytest.mark.slow

MEASURE = "def size(z): return {} * z.sum()"
PROBLEM = """import numpy as np
def make(rng, n, k, s, height):
    A, z = rng.standard_normal((k, n)), {} * height * (np.arange(n) < s)
    return A, A @ z, z
"""
STUDY = ("methods=oracle", "problem=maker.make", "+parameters.height=[1,2]")
SIZE = "+measures.size=scorer.size"


class Story:
    """One folder through a week of work. Each step keeps what was printed, and the rows then."""

    def __init__(self, folder):
        self.folder, self.said, self.rows = folder, {}, {}
        self.write(factor=1, height=1)
        self.step("at first")
        self.step("with a measure", SIZE)
        self.step("again", SIZE)
        self.step("without it")
        self.write(factor=10, height=1)
        self.step("measure edited", SIZE, "trials=2")
        self.write(factor=10, height=5)
        self.step("problem edited", SIZE, "trials=1")

    def write(self, factor, height):
        (self.folder / "scorer.py").write_text(MEASURE.format(factor))
        (self.folder / "maker.py").write_text(PROBLEM.format(height))

    def step(self, name, *more):
        self.said[name] = run(self.folder, *STUDY, *more)
        self.rows[name] = stored(self.folder).sort_values(["height", "trial"])


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    return Story(tmp_path_factory.mktemp("story"))


def test_rows_that_lack_a_measure_are_run_again_and_the_run_says_so(story):
    assert "6 stored rows lack the measure size" in story.said["with a measure"]
    assert story.rows["with a measure"]["size"].tolist() == [3, 3, 3, 6, 6, 6]


@pytest.mark.parametrize("step", ["again", "without it"])
def test_rows_with_every_measure_that_is_asked_for_count_as_done(story, step):
    assert "Nothing to run" in story.said[step] and story.rows[step]["size"].notna().all()


def test_an_edited_measure_is_taken_again_and_its_old_values_are_never_pooled(story):
    rows = story.rows["measure edited"]
    assert "scorer.size has changed" in story.said["measure edited"]
    assert rows["size"].fillna(-1).tolist() == [30, 30, -1, 60, 60, -1]
    assert rows["jaccard"].notna().all()


def test_an_edited_problem_is_run_again_and_its_old_rows_do_not_count(story):
    assert "maker.make has changed" in story.said["problem edited"]
    assert story.rows["problem edited"]["size"].tolist() == [150, 300]


def test_load_instance_draws_the_problem_with_the_rows_parameter(story, monkeypatch):
    monkeypatch.chdir(story.folder)
    A, b, z = load_instance(story.rows["problem edited"].iloc[1])
    assert z.max() == 10 and b == pytest.approx(A @ z)


def test_replay_picks_a_row_by_its_parameter_and_takes_its_measures(story):
    output = here(story.folder, "replay", "out", "--method", "oracle", "height=2")
    assert output.splitlines()[-1].split() == ["size", "300.0"]
