"""The private names that we rely on are still there. Without one, randcs goes on in silence."""

import argparse
import sys

from omegaconf import Container


def test_omegaconf_still_has_the_method_that_counts_references():
    assert callable(Container.resolve_parse_tree)


def test_hydra_still_has_the_class_that_makes_callbacks():
    from hydra._internal.callbacks import Callbacks

    assert callable(Callbacks.on_multirun_start)


def test_argparse_checks_help_in_a_base_class_by_the_name_that_we_hide():
    assert hasattr(argparse.ArgumentParser, "_check_help") or sys.version_info < (3, 14)
    assert "_check_help" not in vars(argparse.ArgumentParser)  # or putting it back would delete it
