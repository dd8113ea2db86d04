"""A built-in kind of matrix, signal or noise: one function, and all else that is its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from randcs.core.problem import Term

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Parameter:
    """A number that a kind takes by name.

    Attributes:
        default: its value, unless the study gives one.
        accepts: whether a finite number will do.
        expected: the same in words, to follow "is not a number".
        term: what figures call it.
    """

    default: float
    accepts: Callable[[float], bool]
    expected: str
    term: Term = Term()  # noqa: RUF009 (a tuple)


@dataclass(frozen=True)
class Kind:
    """A function, and what a sweep and a caption must know of it.

    Attributes:
        function: draws it. Its module says with what arguments.
        parameters: those that the function takes by name.
        words: what a caption puts before "matrices" or "signals", if not its name.
        complex_words: the same for complex data, with {} for `words`.
        transform: for a matrix whose rows are a random subset of a fast transform's, the name of
            its operator in `linalg.transforms`.
        complex: whether it makes the problem complex.
        spare_matrices: how many more matrices of doubles it holds while it draws.
        random_sparsity: whether a signal may have another number of nonzeros than s.
        has_l1_theory: whether a matrix has the phase transition of a Gaussian one.
        is_scaled: whether a noise's standard deviation is σ_w/√k, and not σ_w.
        corruption: in words, what a noise does to b beyond adding Gaussian numbers.
    """

    function: Callable[..., Any]
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    words: str = ""
    complex_words: str = "{}"
    transform: str | None = None
    complex: bool = False
    spare_matrices: int = 0
    random_sparsity: bool = False
    has_l1_theory: bool = False
    is_scaled: bool = True
    corruption: str = ""

    def draw(self, arguments: tuple[Any, ...], values: Mapping[str, Any]) -> Any:
        """Call the function with these `arguments`, and with its own among the `values`."""
        own = {name: values.get(name, self.parameters[name].default) for name in self.parameters}
        return self.function(*arguments, **own)


class Kinds(dict[str, Kind]):
    """The kinds of one setting, by name."""

    def add(self, **keywords: Any) -> Callable[[F], F]:
        """Make a function a kind of its name. `keywords` are its `Parameter`s and its traits."""
        parameters = {name: v for name, v in keywords.items() if isinstance(v, Parameter)}
        traits = {name: v for name, v in keywords.items() if name not in parameters}

        def register(function: F) -> F:
            self[function.__name__] = Kind(function, parameters, **traits)
            return function

        return register
