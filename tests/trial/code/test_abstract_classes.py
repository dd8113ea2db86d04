"""Python keeps a cache in each abstract class, under a private name that a version passes over."""

from abc import ABC

from randcs.trial.code.objects import _written_members


def test_pythons_cache_is_no_part_of_an_abstract_class():
    class Solver(ABC):  # noqa: B024
        step = 0.5

    assert _written_members(Solver) == {"step": 0.5}
