"""The version of a function of the user's, as far as reading its code can tell.

Versions stand in stored rows, so one that a release gave may never change. Whatever has been learnt
since about what a function reaches goes into its *details*, which a folder's records keep.
"""

from collections.abc import Iterable
from typing import Any

from randcs.trial.code.modules import Files, installed_version, version_of
from randcs.trial.code.reading import HintedFiles


class Reading:
    """Reads the code behind some functions.

    Attributes:
        files: the modules that were read.
        versions: each function's, by its dotted name.
        details: for each function, the digests of what its version passes over, by name.
    """

    def __init__(self) -> None:
        self.files = Files()
        self.versions: dict[str, str] = {}
        self.details: dict[str, dict[str, str]] = {}
        self._hinted = HintedFiles(self.files)

    def add_import(self, name: str, helpers: Iterable[str]) -> None:
        """Read the function with this `name`, if it can be found, and the `helpers` it is given."""
        digests = self.files.digests_behind([name])
        version = version_of(*sorted(digests.items())) if digests else installed_version(name)
        if version:
            self.versions[name] = version
            self.details[name] = self._digests_beyond(digests, [name, *helpers])

    def add_object(self, name: str, thing: Any, helpers: Iterable[str]) -> None:
        """The same for a `thing` that has no file."""
        # Only `randcs.run` has a use for these.
        from randcs.trial.code.objects import CloseDescription, Description

        description = Description(thing)
        digests = self.files.digests_behind(description.modules)
        self.versions[name] = version_of(description.digest, *sorted(digests.items()))

        close = CloseDescription(thing)
        further = self._digests_beyond(digests, [*close.modules, *helpers])
        self.details[name] = further | {name: close.digest}

    def _digests_beyond(self, covered: dict[str, str], names: list[str]) -> dict[str, str]:
        digests = self._hinted.digests_behind(names)
        return {module: digests[module] for module in sorted(digests.keys() - covered.keys())}
