"""Keeping other libraries' logs off the terminal."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def only_errors_from(library: str) -> Iterator[None]:
    """Inside, the logger of this `library` says nothing short of an error."""
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
