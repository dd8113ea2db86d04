"""A trial's problem: the random generator, the built-in kinds, the user's own, and one instance."""

from randcs.trial.problem.kinds import Kinds
from randcs.trial.problem.matrices import KINDS
from randcs.trial.problem.noises import NOISES
from randcs.trial.problem.signals import SIGNALS

# --- The built-in kinds of each setting, and the names of all their parameters.

KINDS_OF: dict[str, Kinds] = {"matrix": KINDS, "signal": SIGNALS, "noise": NOISES}

BUILT_IN = tuple(
    name for kinds in KINDS_OF.values() for kind in kinds.values() for name in kind.parameters
)
