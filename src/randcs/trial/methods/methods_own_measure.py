"""An entry under `measures`: a function of the user's that scores an answer."""

import json
from dataclasses import asdict, dataclass, replace

from randcs.core.digest import digest
from randcs.core.privacy import without_paths
from randcs.trial.problem.problem_workspace import Step

OF_THE_TRIAL = ("x", "z", "A", "b")  # what a measure may ask for beside a solver's needs


@dataclass(frozen=True)
class OwnMeasure:
    """One of a study's measures.

    Attributes:
        name: that of its column.
        target: the function's dotted name.
        settings: the JSON of its fixed keyword arguments.
        version: a digest of those two and of the function's code, once a run has read that.
        label: its name in figures and tables.
        best: "max" or "min", if either is better.
    """

    name: str
    target: str
    settings: str = "{}"
    version: str = ""
    label: str | None = None
    best: str | None = None

    @property
    def step(self) -> Step:
        return Step(f"measures.{self.name}", self.target)

    @property
    def keywords(self) -> dict[str, object]:
        return dict(json.loads(self.settings))

    def at_version(self, version_of_code: str) -> "OwnMeasure":
        """The measure, with the version that follows from this one of its function's code."""
        return replace(self, version=digest(self.target, self.settings, version_of_code, size=6))

    def as_recorded(self) -> dict[str, str | None]:
        """Its attributes but for the name, as a folder remembers them: with no absolute path."""
        fields = asdict(self) | {"settings": without_paths(self.settings)}
        del fields["name"]
        return fields
