"""A trial's problem: the random generator, the built-in kinds, the user's own, and one instance."""

from randcs.trial.problem.kinds import Kinds
from randcs.trial.problem.matrices import MATRICES
from randcs.trial.problem.noises import NOISES
from randcs.trial.problem.signals import SIGNALS

# The built-in kinds of each setting that has some, and all their parameters by name.
KINDS_OF: dict[str, Kinds] = {"matrix": MATRICES, "signal": SIGNALS, "noise": NOISES}
PARAMETERS = {
    name: parameter
    for kinds in KINDS_OF.values()
    for kind in kinds.values()
    for name, parameter in kind.parameters.items()
}
