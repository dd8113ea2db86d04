"""Limits on what `${...}` references expand to.

Ten lists that each refer ten times to the one before stand for ten billion values. The text alone
cannot show that, since a reference may lead into another file or an override, be built from another
reference, or go through a resolver such as `oc.select`. So references are counted while OmegaConf
follows them. It has no hook for that, but each one passes through `Container.resolve_parse_tree`,
which is wrapped for as long as the limits hold.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from omegaconf import Container, OmegaConf

from randcs.core.errors import InputError
from randcs.inputs.settings.yaml_file import MOST_BYTES, MOST_VALUES

_MOST_REFERENCES = 2_000  # each takes OmegaConf far longer than a value, as it is parsed anew


class _OverTheLimit(BaseException):
    """No `Exception`, since OmegaConf and Hydra would reword one, or swallow it and go on."""


@dataclass
class _Tally:
    """What the references have stood for so far."""

    references: int = 0
    values: int = 0
    characters: int = 0

    def add_reference(self, target: Any) -> None:
        self.references += 1
        self._add_value(target)
        is_too_large = self.values > MOST_VALUES or self.characters > MOST_BYTES
        if is_too_large or self.references > _MOST_REFERENCES:
            raise _OverTheLimit

    def _add_value(self, value: Any) -> None:
        if OmegaConf.is_config(value):
            # Unresolved: the references inside it are counted when they are followed.
            value = OmegaConf.to_container(value)
        self.values += 1
        if isinstance(value, dict):
            value = list(value.values())
        if isinstance(value, list):
            for item in value:
                self._add_value(item)
        else:
            self.characters += len(str(value))


@contextmanager
def references_limited() -> Iterator[None]:
    """Hold the references of one job's config to the limits. It serves as a decorator too.

    Raises:
        InputError: those that the block follows stand for too much.
    """
    follow = getattr(Container, "resolve_parse_tree", None)
    if follow is None:  # a later OmegaConf may lack it, and good settings must still be read
        yield
        return
    tally = _Tally()

    def follow_and_count(*arguments: Any, **keywords: Any) -> Any:
        target = follow(*arguments, **keywords)
        tally.add_reference(target)
        return target

    Container.resolve_parse_tree = follow_and_count  # type: ignore[method-assign]
    try:
        yield
    except _OverTheLimit:
        raise InputError(
            f"the config has over {MOST_VALUES:,} values, 10 MB of text or {_MOST_REFERENCES:,} "
            "references, once its ${...} are expanded; look for references to other references"
        ) from None
    finally:
        Container.resolve_parse_tree = follow  # type: ignore[method-assign]
